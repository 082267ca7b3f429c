"""Scoring the arcs that a tree may gain, climbing, and learning from the climb's mistakes."""

import numpy as np

from spacy_mst.decoders.further_arcs import ADDED, Offers, add_arcs, new_offers
from spacy_mst.features.extraction import Extractor, new_extractor, open_sentence
from spacy_mst.features.tables import TemplateTable
from spacy_mst.features.words import Words
from spacy_mst.jit.decorators import kernel, step
from spacy_mst.learning.online import Difference, Learner, add_feature, learn, new_difference
from spacy_mst.learning.weights import sum_weights, table_bits
from spacy_mst.models.enhanced.features import FAR, REACH, Graphs, find_twin, route, write_features


def find_further_arcs(
    table: TemplateTable, weights: np.ndarray, words: Words, heads: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the added arcs' dependents, in order, and their heads."""
    extractor, offers = _scratch(table, weights, words)
    found = [np.empty((2, 0), np.int64)]
    sentence = 0
    while sentence < len(words.starts) - 1:
        room = np.empty((2, len(offers.arcs) + len(heads)), np.int64)
        sentence, count = _climb_batch(extractor, weights, words, heads, offers, sentence, room)
        found.append(room[:, :count])
    rows, further = np.concatenate(found, axis=1)
    return rows, further.astype(np.int32)


def train_further_arcs(table: TemplateTable, learner: Learner, graphs: Graphs) -> float:
    """One pass, with an update for each sentence. Returns its false positives and negatives."""
    extractor, offers = _scratch(table, learner.weights, graphs.words)
    difference = new_difference(len(offers.arcs) * len(extractor.features))
    first_arcs = graphs.arcs.rows.searchsorted(np.arange(len(graphs.heads) + 1))
    return _learn_batch(extractor, learner, graphs, first_arcs, offers, difference)


def _scratch(table: TemplateTable, weights: np.ndarray, words: Words) -> tuple[Extractor, Offers]:
    size = int(np.diff(words.starts).max(initial=1))
    extractor = new_extractor(table, table_bits(weights), words)
    return extractor, new_offers(size, size * min(size, 2 * REACH))


@step
def _score_offers(
    extractor: Extractor,
    weights: np.ndarray,
    words: Words,
    heads: np.ndarray,
    sentence: int,
    offers: Offers,
) -> int:
    """Offer each word the heads that are near it in the tree, and return the number of offers."""
    attributes = open_sentence(extractor, words, sentence, heads).attributes
    tree = heads[words.starts[sentence] :]
    count = 0
    for dep in range(1, len(attributes)):
        for head in range(max(1, dep - REACH), min(len(attributes), dep + REACH + 1)):
            shape = route(tree, head, dep)
            if shape != FAR and head != tree[dep]:
                twin = find_twin(extractor, attributes, head, dep)
                n_features = write_features(extractor, head, dep, twin, shape, 0)
                arc = offers.arcs[count]
                arc.head = head
                arc.dep = dep
                arc.score = sum_weights(weights, extractor.features, n_features)
                count += 1
    return count


@kernel
def _climb_batch(
    extractor: Extractor,
    weights: np.ndarray,
    words: Words,
    heads: np.ndarray,
    offers: Offers,
    sentence: int,
    room: np.ndarray,
) -> tuple[int, int]:
    """Go on from `sentence` while `room` lasts. Returns the next one, and the arcs' count."""
    used = 0
    while sentence < len(words.starts) - 1 and used + len(offers.arcs) <= room.shape[1]:
        start = words.starts[sentence]
        stop = words.starts[sentence + 1]
        count = _score_offers(extractor, weights, words, heads, sentence, offers)
        add_arcs(heads[start:stop], offers, count)
        for arc in offers.arcs[:count]:
            if arc.state == ADDED:
                room[0, used] = start + arc.dep
                room[1, used] = arc.head
                used += 1
        sentence += 1
    return sentence, used


@step
def _is_gold(gold_heads: np.ndarray, first_arcs: np.ndarray, row: int, head: int) -> bool:
    found = False
    for number in range(first_arcs[row], first_arcs[row + 1]):
        found |= gold_heads[number] == head
    return found


@kernel
def _learn_batch(
    extractor: Extractor,
    learner: Learner,
    graphs: Graphs,
    first_arcs: np.ndarray,
    offers: Offers,
    difference: Difference,
) -> float:
    """The loss leaves out gold arcs that are not on offer, since no weights could find them."""
    words = graphs.words
    gold_heads = graphs.arcs.heads
    total = 0.0
    for sentence in range(len(words.starts) - 1):
        start = words.starts[sentence]
        stop = words.starts[sentence + 1]
        tree = graphs.heads[start:stop]
        attributes = words.attributes[start:stop]
        count = _score_offers(extractor, learner.weights, words, graphs.heads, sentence, offers)
        for arc in offers.arcs[:count]:
            arc.score += -1 if _is_gold(gold_heads, first_arcs, start + arc.dep, arc.head) else 1
        add_arcs(tree, offers, count)
        loss = 0.0
        for arc in offers.arcs[:count]:
            wanted = _is_gold(gold_heads, first_arcs, start + arc.dep, arc.head)
            if wanted != (arc.state == ADDED):
                loss += 1
                twin = find_twin(extractor, attributes, arc.head, arc.dep)
                shape = route(tree, arc.head, arc.dep)
                for i in range(write_features(extractor, arc.head, arc.dep, twin, shape, 0)):
                    add_feature(difference, extractor.features[i], 1 if wanted else -1)
        learn(learner, difference, loss)
        total += loss
    return total
