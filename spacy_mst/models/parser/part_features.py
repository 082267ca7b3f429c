"""The features of a tree's parts: their scores for a whole graph, and their indices for one tree."""

from typing import NamedTuple

import numpy as np

from spacy_mst.compiling import inline, kernel, step
from spacy_mst.decoders.graph import NO_ARC, ArcGraph, PartScores, sentence_graph
from spacy_mst.decoders.parts import ARC, CROSSING, GRANDPARENT, KINDS, OUTERMOST, SIBLING
from spacy_mst.features.arc_values import Context
from spacy_mst.features.extraction import (
    RIGHTWARD,
    Extractor,
    open_sentence,
    write_arc,
    write_plain,
)
from spacy_mst.features.tree_facts import distance_bucket
from spacy_mst.features.words import Words
from spacy_mst.learning.online import Difference, add_feature
from spacy_mst.learning.weights import sum_pairs


class Candidates(NamedTuple):
    """A batch after pruning.

    Attributes:
        sketch: int32, (rows,). The pruner's trees, or -1 throughout where there is no pruner.
    """

    words: Words
    sketch: np.ndarray
    graph: ArcGraph


@inline
def _write_part(
    extractor: Extractor, context: Context, graph: ArcGraph, kind: int, arc: int, other: int
) -> tuple[int, int]:
    """Write a part's features, and return their number and their variant. See `list_parts`.

    Each feature is joined with the arc's direction. Its variant adds a distance, from the sibling
    if there is one, or for a grandparent the side that it lies on.
    """
    head, dep = graph.arcs[arc].head, graph.arcs[arc].dep
    salt, nobody = RIGHTWARD * (head < dep), len(context.attributes)
    variant = 1 + distance_bucket(abs(head - dep))
    if kind == ARC:
        return write_arc(extractor, context, ARC, head, dep, salt, graph.arcs[arc].prior), variant
    third = -1
    if kind == SIBLING:
        third = nobody if other == arc else graph.arcs[other].dep
        variant = variant if other == arc else 1 + distance_bucket(abs(third - dep))
    elif kind == GRANDPARENT:
        third = nobody if other == NO_ARC else graph.arcs[other].head
        variant = 1 + (third < head) + 2 * (third < dep)
    return write_plain(extractor, kind, head, dep, third, salt), variant


@inline
def _has_templates(extractor: Extractor, kind: int) -> bool:
    return extractor.table.sections[kind].first < extractor.table.sections[kind].last


@kernel
def score_parts(
    extractor: Extractor,
    weights: np.ndarray,
    batch: Candidates,
    sentences: tuple[int, int],
    scores: PartScores,
) -> None:
    """Score every part that the candidate arcs of a range of sentences can form."""
    features = extractor.features
    for sentence in range(sentences[0], sentences[1]):
        context = open_sentence(extractor, batch.words, sentence, batch.sketch)
        graph = sentence_graph(batch.graph, sentence)
        for arc in range(graph.sides[0], graph.sides[-1]):
            count, variant = _write_part(extractor, context, graph, ARC, arc, NO_ARC)
            scores.arcs[arc] = sum_pairs(weights, features, count, variant)
            count, variant = _write_part(extractor, context, graph, OUTERMOST, arc, NO_ARC)
            scores.outermost[arc] = sum_pairs(weights, features, count, variant)
            count, variant = _write_part(extractor, context, graph, CROSSING, arc, NO_ARC)
            scores.crossing[arc] = sum_pairs(weights, features, count, variant)
        _score_siblings(extractor, weights, context, graph, scores.siblings)
        if _has_templates(extractor, GRANDPARENT):
            _score_grandparents(extractor, weights, context, graph, scores.grandparents)


@step
def _score_siblings(
    extractor: Extractor, weights: np.ndarray, context: Context, graph: ArcGraph, scores: np.ndarray
) -> None:
    for side in range(len(graph.sides) - 1):
        for arc in range(graph.sides[side], graph.sides[side + 1]):
            for other in range(graph.sides[side], arc + 1):
                count, variant = _write_part(extractor, context, graph, SIBLING, arc, other)
                score = sum_pairs(weights, extractor.features, count, variant)
                scores[graph.arcs[arc].siblings + other] = score


@step
def _score_grandparents(
    extractor: Extractor, weights: np.ndarray, context: Context, graph: ArcGraph, scores: np.ndarray
) -> None:
    for arc in range(graph.sides[0], graph.sides[-1]):
        record = graph.arcs[arc]
        for slot in range(graph.arcs[arc + 1].grandparents - record.grandparents):
            entry = graph.first_incoming[record.head] + slot
            other = graph.incoming[entry] if record.head else NO_ARC
            count, variant = _write_part(extractor, context, graph, GRANDPARENT, arc, other)
            score = sum_pairs(weights, extractor.features, count, variant)
            scores[record.grandparents + slot] = score


@kernel
def subtract_parts(
    extractor: Extractor,
    batch: Candidates,
    sentence: int,
    parts: tuple[np.ndarray, np.ndarray],
    difference: Difference,
) -> None:
    """Add the features of one tree's parts, less those of another's. Shared parts are skipped."""
    context = open_sentence(extractor, batch.words, sentence, batch.sketch)
    for word in range(len(parts[0])):
        for kind in range(len(KINDS)):
            one, two = parts[0][word, kind], parts[1][word, kind]
            if one[0] == two[0] and one[1] == two[1]:
                continue
            for part, sign in ((one, 1), (two, -1)):
                if part[0] != NO_ARC:
                    count, variant = _write_part(
                        extractor, context, batch.graph, kind, part[0], part[1]
                    )
                    for index in extractor.features[:count]:
                        add_feature(difference, index, sign)
                        add_feature(difference, index ^ variant, sign)
