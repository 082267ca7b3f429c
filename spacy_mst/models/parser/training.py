"""Online training of the parser and its labeller (McDonald 2006, sections 2.2, 3.3 and 8.1)."""

import os
from itertools import islice

import numpy as np

from spacy_mst.decoders.graph import NO_ARC, ArcMatrices, new_matrices
from spacy_mst.features.words import Words, select_sentences, slice_sentences, word_rows
from spacy_mst.learning.adagrad import new_adagrad
from spacy_mst.learning.online import (
    Difference,
    averaged,
    learn,
    learn_from_several,
    new_difference,
    new_learner,
)
from spacy_mst.learning.weights import rounded
from spacy_mst.models.parser.candidates import chunks, find_candidates
from spacy_mst.models.parser.constraints import constraint_bias
from spacy_mst.models.parser.forest import Forest
from spacy_mst.models.parser.labeller import NO_LABEL, Trees, train_labeller
from spacy_mst.models.parser.model import ParserModel
from spacy_mst.models.parser.pruner import score_all_arcs, train_pruner
from spacy_mst.models.parser.sections import Tables
from spacy_mst.models.parser.settings import Settings

FOLDS = int(os.environ.get("FOLDS", 0))
PRUNER_PASSES = int(os.environ.get("PP", 2))
MAXSTEP = float(os.environ.get("MAXSTEP", "inf"))
LMAXSTEP = float(os.environ.get("LMAXSTEP", "inf"))
LCOST = float(os.environ.get("LCOST", "1"))
_THINNINGS = 32


class Trainer:
    """Holds the weights that training changes. `finish` puts their averages into the model."""

    def __init__(self, model: ParserModel, settings: Settings) -> None:
        self.model = model
        self.settings = settings
        self._random = np.random.default_rng(settings.seed)
        perceptron = settings.learner == "perceptron"
        self._learners = {
            name: new_learner(
                weights, perceptron=perceptron, max_step=MAXSTEP if name == "parts" else LMAXSTEP
            )
            for name, weights in model.weights.items()
            if name != "pruner"
        }
        pruner = model.weights.get("pruner")
        self._pruners = [] if pruner is None else [new_adagrad(pruner) for _ in range(FOLDS + 1)]
        self._thinned = [self._thinned_tables() for _ in range(_THINNINGS * bool(settings.dropout))]

    def finish(self) -> None:
        weights = {name: averaged(learner) for name, learner in self._learners.items()}
        if self._pruners:
            weights["pruner"] = rounded(self._pruners[-1].weights)
        self.model.weights = weights

    def train_pruner(self, trees: Trees) -> None:
        """Call this once for each new sentence, before `train`."""
        folds = _folds(trees.words)
        for fold, pruner in enumerate(self._pruners):
            sentences = np.flatnonzero(folds != fold) if fold < FOLDS else np.arange(len(folds))
            for _ in range(PRUNER_PASSES * bool(len(sentences))):
                words, rows = select_sentences(trees.words, self._random.permutation(sentences))
                train_pruner(self.model.tables.pruner, pruner, words, trees.heads[rows])

    def train(self, trees: Trees) -> float:
        """One pass in a random order. Returns the number of wrong heads that it met."""
        order = self._random.permutation(len(trees.words.starts) - 1)
        words, rows = select_sentences(trees.words, order)
        heads, labels = trees.heads[rows], trees.labels[rows]
        loss = 0.0
        for first, last in chunks(words, pruned=bool(self._pruners)):
            span = slice(words.starts[first], words.starts[last])
            chunk = Trees(slice_sentences(words, first, last), heads[span], labels[span])
            loss += self._train_chunk(chunk)
        return loss

    def _thinned_tables(self) -> Tables:
        """Feature dropout: the tables without a random share of their templates."""
        tables = self.model.tables
        kept = {
            name: [text for text in texts if self._random.random() >= self.settings.dropout]
            for name, texts in tables.templates.items()
        }
        return Tables(kept, tables.attributes)

    def _pruner_scores(self, words: Words) -> ArcMatrices | None:
        if not self._pruners:
            return None
        if not FOLDS:
            return score_all_arcs(self.model.tables.pruner, self._pruners[0].weights, words)
        scores, folds = new_matrices(words.starts, np.float32), _folds(words)
        for fold in np.unique(folds):
            held_out, rows = select_sentences(words, np.flatnonzero(folds == fold))
            cells = score_all_arcs(
                self.model.tables.pruner, self._pruners[fold].weights, held_out
            ).cells
            scores.cells[rows, : cells.shape[1]] = cells
        return scores

    def _train_chunk(self, chunk: Trees) -> float:
        """Also completes `chunk.heads`, for the labeller."""
        model, settings, starts = self.model, self.settings, chunk.words.starts
        unknown = (chunk.heads < 0) & word_rows(starts)
        biases = {
            sentence: constraint_bias(chunk.heads[starts[sentence] : starts[sentence + 1]])
            for sentence in np.flatnonzero(np.add.reduceat(unknown, starts[:-1])).tolist()
        }
        pruned = self._pruner_scores(chunk.words)
        batch = find_candidates(
            chunk.words, pruned, model.tables, settings, biases.items(), chunk.heads
        )
        weights = self._learners["parts"].weights
        forest = Forest(batch, model.tables, weights, model.n_labels, settings)
        arcs = forest.graph.arcs[:-1]
        dep_rows = np.repeat(starts[:-1], np.diff(forest.graph.sides[2 * starts])) + arcs["dep"]
        is_gold = chunk.heads[dep_rows] == arcs["head"]
        costs = np.where(is_gold | unknown[dep_rows], 0, settings.cost).astype(np.float32)
        gold = np.full(len(chunk.heads), NO_ARC)
        gold[dep_rows[is_gold]] = np.flatnonzero(is_gold)
        if forest.joint:
            forest.joint.gold[:-1] = np.where(is_gold, chunk.labels[dep_rows], NO_LABEL)
            forest.joint = forest.joint._replace(cost=float(settings.cost))
        capacity = 8 * len(forest.extractor.facts) * len(forest.extractor.features)
        differences = [new_difference(capacity) for _ in range(settings.k_best)]
        extractors = [forest.extractor._replace(**_thin(forest, t)) for t in self._thinned]
        loss = 0.0
        for sentence in range(len(starts) - 1):
            rows, own_arcs = forest.rows_of(sentence), forest.arcs_of(sentence)
            if extractors:
                forest.extractor = extractors[self._random.integers(len(extractors))]
            forest.score((sentence, sentence + 1))
            target = gold[rows]
            if sentence in biases:
                target = forest.search_with(sentence, biases[sentence])
                chunk.heads[rows] = forest.heads(target)
            forest.scores.arcs[own_arcs] += costs[own_arcs]
            loss += self._update(
                forest, sentence, target, gold[rows], chunk.labels[rows], differences
            )
        if "labeller" in self._learners:
            learner = self._learners["labeller"]
            if self._thinned and os.environ.get("LDROP"):
                n = len(starts) - 1
                for first in range(0, n, 8):
                    last = min(n, first + 8)
                    span = slice(starts[first], starts[last])
                    table = self._thinned[self._random.integers(_THINNINGS)].labeller
                    train_labeller(
                        table,
                        learner,
                        model.n_labels,
                        Trees(
                            slice_sentences(chunk.words, first, last),
                            chunk.heads[span],
                            chunk.labels[span],
                        ),
                        settings.cost * LCOST,
                    )
            else:
                train_labeller(
                    model.tables.labeller, learner, model.n_labels, chunk, settings.cost * LCOST
                )
        return loss

    def _update(
        self,
        forest: Forest,
        sentence: int,
        target: np.ndarray,
        gold: np.ndarray,
        labels: np.ndarray,
        differences: list[Difference],
    ) -> float:
        """Move towards `target`, which is `gold` with its gaps filled, and away from the best trees."""
        if len(differences) == 1:
            rivals = [forest.search((sentence, sentence + 1))]
        else:
            rivals = [tree for _, tree in islice(forest.ranked(sentence), len(differences))]
        losses = []
        for rival, difference in zip(rivals, differences, strict=False):
            wrong = (rival != gold) & (gold != NO_ARC)
            if forest.joint:
                wrong |= (forest.joint_labels(sentence, rival) != labels) & (labels != NO_LABEL)
            losses.append(float(np.count_nonzero(wrong)))
            difference.size[0] = 0
            if losses[-1]:
                forest.subtract(sentence, (target, rival), difference, labels)
        if len(rivals) == 1:
            learn(self._learners["parts"], differences[0], losses[0])
        else:
            learn_from_several(self._learners["parts"], differences[: len(rivals)], losses)
        return losses[0]


def _thin(forest, tables):
    return {
        "table": tables.parts,
        "keys": np.empty((len(forest.extractor.keys), len(tables.parts.seeds)), np.uint32),
    }


def _folds(words: Words) -> np.ndarray:
    """A fold for each sentence that depends on its words alone."""
    sums = np.add.reduceat(words.attributes.sum(axis=1, dtype=np.uint32), words.starts[:-1])
    return (sums >> 8) % max(FOLDS, 1)
