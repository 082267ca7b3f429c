"""The one kernel that parses a batch with any of the systems, and that trains them."""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.arc_values import index_tags_between
from spacy_mst.features.extraction import Extractor, new_extractor, sentence_context
from spacy_mst.features.tables import TemplateTable
from spacy_mst.features.words import Words
from spacy_mst.jit.decorators import kernel
from spacy_mst.learning.online import new_difference, new_learner
from spacy_mst.learning.weights import MIN_BITS, new_weights, table_bits
from spacy_mst.models.greedy.cascade import PROPOSAL, Round, run_cascade
from spacy_mst.models.greedy.classifier import Arcs, Classifier, Teacher
from spacy_mst.models.greedy.forest import LABEL, LINKS, PARENT, clear_forest
from spacy_mst.models.greedy.pairs import Pairs, attach_headless
from spacy_mst.models.greedy.transitions import N_EAGER_MOVES, N_MOVES, make_moves

SYSTEMS = ("arc-eager", "list", "cascade", "pairs")
_ARC_EAGER, _LIST, _CASCADE, _PAIRS = range(4)


class Plan(NamedTuple):
    """How to parse.

    Attributes:
        system: A number in SYSTEMS.
        reach: See `Pairs`.
    """

    system: int
    reach: int


def build_trees(
    plan: Plan,
    table: TemplateTable,
    classifier: Classifier,
    words: Words,
    teacher: Teacher | None = None,
    gold: Arcs | None = None,
) -> Arcs:
    """A tree for each sentence, in order. With a teacher, the classifier learns `gold` meanwhile.

    The measures in `words.attributes` are overwritten.
    """
    # The reader has its own keys. This lends each forest its scratch, with room for the LINKS.
    extractor = new_extractor(table, table_bits(classifier.weights), words)
    size = len(extractor.facts)
    extractor = extractor._replace(facts=np.empty((size, len(LINKS)), np.int32))
    pairs = Pairs(
        reach=plan.reach,
        may_cross=plan.system != _ARC_EAGER,
        is_repair=plan.system in (_ARC_EAGER, _LIST),
        scores=np.empty((size, size), np.float32),
        best=np.empty(size, np.float32),
        words=np.empty(size, np.int64),
    )
    round_ = Round(pairs.words, np.empty(size, PROPOSAL))
    found = Arcs(*np.full((2, len(words.attributes)), -1, np.int32))
    teacher = teacher or _no_teacher()
    _build(plan, classifier, teacher, extractor, words, gold or found, pairs, round_, found)
    return found


def _no_teacher() -> Teacher:
    """Parsing shares its kernel with training, which halves the time spent compiling."""
    counters = np.zeros((2, 1), np.int64)
    return Teacher(
        False, new_learner(new_weights(MIN_BITS)), new_difference(0), 0.0, 0.0, *counters
    )


@kernel
def _build(
    plan: Plan,
    classifier: Classifier,
    teacher: Teacher,
    extractor: Extractor,
    words: Words,
    gold: Arcs,
    pairs: Pairs,
    round_: Round,
    found: Arcs,
) -> None:
    for sentence in range(len(words.starts) - 1):
        start = words.starts[sentence]
        stop = words.starts[sentence + 1]
        forest = sentence_context(extractor, words, sentence)
        tree = Arcs(gold.heads[start:stop], gold.labels[start:stop])
        clear_forest(forest)
        if extractor.table.reads_between:
            index_tags_between(forest)
        if plan.system == _CASCADE:
            run_cascade(classifier, teacher, forest, tree, round_)
        elif plan.system != _PAIRS:
            n_moves = N_MOVES if plan.system == _LIST else N_EAGER_MOVES
            make_moves(classifier, teacher, forest, tree, n_moves, round_.words)
        attach_headless(classifier, teacher, forest, tree, pairs)
        for word in range(1, stop - start):
            found.heads[start + word] = forest.facts[word, PARENT]
            found.labels[start + word] = np.int32(forest.attributes[word, LABEL]) - 1
