"""Online training of the parser and its labeller (McDonald 2006, sections 2.2, 3.3 and 8.1)."""

import dataclasses
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from itertools import islice, pairwise

import numpy as np

from spacy_mst.decoders.graph import NO_ARC
from spacy_mst.decoders.parts import list_all_parts
from spacy_mst.features.words import select_sentences, slice_sentences, word_rows
from spacy_mst.learning.adagrad import new_adagrad
from spacy_mst.learning.online import (
    Learner,
    averaged,
    learn,
    learn_from_several,
    new_difference,
    new_learner,
)
from spacy_mst.learning.weights import rounded
from spacy_mst.models.parser.candidates import chunks, find_candidates
from spacy_mst.models.parser.cascade import Cascade
from spacy_mst.models.parser.constraints import constraint_bias
from spacy_mst.models.parser.dropout import WordDropout
from spacy_mst.models.parser.forest import Forest
from spacy_mst.models.parser.labeller import NO_LABEL, Trees, train_labeller
from spacy_mst.models.parser.part_features import Candidates, learn_parts
from spacy_mst.models.parser.pruner import score_all_arcs, train_pruner
from spacy_mst.models.parser.settings import Settings

_PRUNER_PASSES = 2
_WORDS_WITHOUT_SLACK = 50_000
_MOST_SLACK = 5
# Sentences of about this many words in all are parsed with the same weights, and then each gets its
# own update. That takes Python out of the loop, and loses no accuracy.
_WORDS_TOGETHER = 200


class CascadeTrainer:
    """Holds the weights that training changes. `finish` puts their averages into the model."""

    def __init__(self, model: Cascade, settings: Settings) -> None:
        self._model = model
        self._settings = settings
        self._n_words = 0
        self._random = np.random.default_rng(settings.seed)
        self._dropout = WordDropout(model.tables.attributes, settings.word_dropout)
        perceptron = settings.learner == "perceptron"
        # The thesis's learners, which have no cost to hold late weights back, keep its plain mean.
        favours_late = settings.cost > 0 and not perceptron
        self._learners = {
            name: new_learner(weights, perceptron=perceptron, favours_late=favours_late)
            for name, weights in model.weights.items()
            if name != "pruner"
        }
        self._pruner = new_adagrad(model.weights["pruner"]) if "pruner" in model.weights else None
        if perceptron:
            # Its step is 1 for each weight of a part, where MIRA's is about 1 for all together.
            model.unit = 3.0 * len(model.tables.parts.joins)

    def finish(self) -> None:
        weights = {name: averaged(learner) for name, learner in self._learners.items()}
        if self._pruner:
            weights["pruner"] = rounded(self._pruner.weights)
        self._model.weights = weights

    def count_words(self, trees: Trees) -> None:
        self._dropout.count(trees.words)
        self._n_words += len(trees.heads)

    def train_pruner(self, trees: Trees, passes: int = _PRUNER_PASSES) -> None:
        if self._pruner:
            for _ in range(passes):
                words, heads, _ = self._shuffled(trees)
                train_pruner(self._model.tables.pruner, self._pruner, words, heads)

    def train(self, trees: Trees) -> float:
        """One pass in a random order. Returns the number of wrong heads that it met."""
        words, heads, labels = self._shuffled(trees)
        self._dropout.hide(words, self._random)
        parts = []
        for first, last in chunks(words, pruned=bool(self._pruner)):
            rows = slice(words.starts[first], words.starts[last])
            parts.append(Trees(slice_sentences(words, first, last), heads[rows], labels[rows]))
        loss = 0.0
        labelled = []
        # Pruning and labelling have weights of their own, so a second core changes no result.
        with ThreadPoolExecutor(1) as second_core:
            pruned = second_core.submit(self._prune, parts[0])
            for chunk, following in zip(parts, [*parts[1:], None], strict=True):
                candidates, biases = pruned.result()
                if following:
                    pruned = second_core.submit(self._prune, following)
                loss += self._train_parts(chunk, candidates, biases)
                labelled.append(second_core.submit(self._train_labeller, chunk))
        for job in labelled:
            job.result()
        return loss

    def _shuffled(self, trees: Trees) -> Trees:
        order = self._random.permutation(len(trees.words.starts) - 1)
        words, rows = select_sentences(trees.words, order)
        return Trees(words, trees.heads[rows], trees.labels[rows])

    def _prune(self, chunk: Trees) -> tuple[Candidates, dict[int, np.ndarray]]:
        """The chunk's candidates, and the constraints of the sentences that have gaps."""
        model = self._model
        # The pruner is too sure of the sentences that it learned from, so it is given more slack,
        # and the more so the fewer they were.
        slack = min(max(_WORDS_WITHOUT_SLACK / max(self._n_words, 1), 1) ** 2, _MOST_SLACK)
        settings = dataclasses.replace(
            self._settings,
            candidates=min(self._settings.candidates * 3 // 2, 1000),
            threshold=self._settings.threshold / slack,
        )
        starts = chunk.words.starts
        gaps = np.add.reduceat((chunk.heads < 0) & word_rows(starts), starts[:-1])
        biases = {
            sentence: constraint_bias(chunk.heads[starts[sentence] : starts[sentence + 1]])
            for sentence in np.flatnonzero(gaps).tolist()
        }
        scores = None
        if self._pruner:
            scores = score_all_arcs(model.tables.pruner, self._pruner.weights, chunk.words)
        candidates = find_candidates(
            chunk.words, scores, model.tables, settings, biases.items(), chunk.heads
        )
        return candidates, biases

    def _train_parts(
        self, chunk: Trees, candidates: Candidates, biases: Mapping[int, np.ndarray]
    ) -> float:
        model = self._model
        learner = self._learners["parts"]
        forest = Forest(candidates, model.tables, learner.weights, model.n_labels, self._settings)
        return _Lesson(forest, chunk, learner).learn(biases)

    def _train_labeller(self, chunk: Trees) -> None:
        if learner := self._learners.get("labeller"):
            table = self._model.tables.labeller
            train_labeller(table, learner, self._model.n_labels, chunk, self._settings.cost)


class _Lesson:
    """One chunk's gold trees, laid over its forest."""

    def __init__(self, forest: Forest, gold: Trees, learner: Learner) -> None:
        self._forest = forest
        self._gold = gold
        self._learner = learner
        graph = forest.graph
        cost = forest.settings.cost
        arcs = graph.arcs[:-1]
        rows = forest.roots_of_arcs() + arcs["dep"]
        is_gold = gold.heads[rows] == arcs["head"]
        self._costs = np.where(is_gold | (gold.heads[rows] < 0), 0, cost).astype(np.float32)
        self._gold_arcs = np.full(len(gold.heads), NO_ARC)
        self._gold_arcs[rows[is_gold]] = np.flatnonzero(is_gold)
        if forest.joint:
            forest.joint.gold[:-1] = np.where(is_gold, gold.labels[rows], NO_LABEL)
            forest.joint = forest.joint._replace(cost=float(cost))
        extractors = [forest.extractor, *([forest.joint.extractor] if forest.joint else [])]
        # Two trees, and three weights for each feature of each word.
        capacity = sum(6 * len(each.keys) * len(each.features) for each in extractors)
        self._differences = [new_difference(capacity) for _ in range(forest.settings.k_best)]

    def learn(self, biases: Mapping[int, np.ndarray]) -> float:
        """Update on every sentence, and return the loss. `biases` has those with gaps."""
        starts = self._forest.graph.starts
        n_sentences = len(starts) - 1
        if biases or self._forest.joint or len(self._differences) > 1:
            return sum(self._learn_one(each, biases.get(each)) for each in range(n_sentences))
        # A small treebank needs each of its few updates to see those before it.
        together = min(_WORDS_TOGETHER, starts[-1] // 16 + 1)
        cuts = np.flatnonzero(np.diff(starts[:-1] // together)) + 1
        return sum(map(self._learn_together, pairwise([0, *cuts.tolist(), n_sentences])))

    def _learn_together(self, sentences: tuple[int, int]) -> float:
        forest = self._forest
        graph = forest.graph
        rows = slice(graph.starts[sentences[0]], graph.starts[sentences[1]])
        arcs = slice(graph.sides[2 * rows.start], graph.sides[2 * rows.stop])
        forest.score(sentences)
        forest.scores.arcs[arcs] += self._costs[arcs]
        parts = (
            list_all_parts(graph, sentences, self._gold_arcs[rows]),
            list_all_parts(graph, sentences, forest.search(sentences)),
        )
        difference = self._differences[0]
        return learn_parts(
            forest.extractor, forest.candidates, sentences, parts, self._learner, difference
        )

    def _learn_one(self, sentence: int, bias: np.ndarray | None) -> float:
        """Update on one sentence. With a `bias`, its gaps are filled first, in the chunk too."""
        forest, only = self._forest, (sentence, sentence + 1)
        rows, arcs = forest.rows_of(sentence), forest.arcs_of(sentence)
        forest.score(only)
        target = self._gold_arcs[rows]
        if bias is not None:
            target = forest.obey(sentence, bias)
            self._gold.heads[rows] = forest.heads(target)
        forest.scores.arcs[arcs] += self._costs[arcs]
        if len(self._differences) == 1:
            rivals = [forest.search(only)]
        else:
            rivals = [tree for _, tree in islice(forest.ranked(sentence), len(self._differences))]
        losses = [self._loss(sentence, rival) for rival in rivals]
        differences = self._differences[: len(rivals)]
        for rival, difference, loss in zip(rivals, differences, losses, strict=True):
            difference.size[0] = 0
            if loss:
                forest.subtract(sentence, (target, rival), difference, self._gold.labels[rows])
        if len(rivals) == 1:
            learn(self._learner, differences[0], losses[0])
        else:
            learn_from_several(self._learner, differences, losses)
        return losses[0]

    def _loss(self, sentence: int, tree: np.ndarray) -> float:
        """Hamming loss over the words that are annotated."""
        rows = self._forest.rows_of(sentence)
        arcs, labels = self._gold_arcs[rows], self._gold.labels[rows]
        wrong = (tree != arcs) & (arcs != NO_ARC)
        if self._forest.joint:
            wrong |= (self._forest.joint_labels(sentence, tree) != labels) & (labels != NO_LABEL)
        return float(np.count_nonzero(wrong))
