"""Sentence boundaries: a greedy yes or no before each word, from left to right.

A run of text, such as a paragraph, takes the place of a sentence in its batches.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spacy_mst.batch.batch import CONTINUES, STARTS, UNKNOWN, Batch
from spacy_mst.features.arc_values import Context
from spacy_mst.features.encoding import encode_words
from spacy_mst.features.extraction import (
    Extractor,
    fill_keys,
    new_extractor,
    sentence_context,
    write_plain,
)
from spacy_mst.features.tables import TemplateTable, attribute_names, compile_templates
from spacy_mst.features.templates import Section, TemplateSet
from spacy_mst.features.words import Words
from spacy_mst.jit.decorators import kernel, step
from spacy_mst.learning.online import (
    add_feature,
    averaged,
    learn,
    new_difference,
    new_learner,
)
from spacy_mst.learning.weights import (
    new_weights,
    pack_weights,
    sum_weights,
    table_bits,
    unpack_weights,
)
from spacy_mst.models.feature_dropout import drop_features
from spacy_mst.models.sequence import SequenceSettings
from spacy_mst.models.updates import Updates

# The first columns of the attributes. The search fills in `length` and `opening`.
_OWN = ("word", "space", "length", "opening")
_WORD, _SPACE, _LENGTH, _OPENING = range(len(_OWN))
SECTIONS = {"start": Section(("this",), extra_attributes=_OWN)}
_LENGTH_STEPS = np.array([1, 2, 3, 4, 5, 7, 10, 15, 25, 40]).searchsorted(np.arange(41), "right")
# A wider margin for starts, which are rare, evens out the missed ones and the false ones.
_START_MARGIN = 1.5
_CHAIN_LENGTH = 20
# News and fiction differ most in these marks, so in training they stand in for some full stops.
_OTHER_ENDINGS = {".": "!?", "。": "！？"}
_VARIED_SHARE = 0.1


class Runs(NamedTuple):
    """Encoded runs, with the int8 boundary of each row that is given, or in training, right."""

    words: Words
    boundaries: np.ndarray


@dataclass
class SenterModel:
    """Templates and their weights. A positive sum starts a sentence."""

    templates: TemplateSet
    weights: np.ndarray

    @classmethod
    def untrained(cls, settings: SequenceSettings) -> "SenterModel":
        return cls(settings.read(SECTIONS), new_weights(settings.table_bits))

    @property
    def weight_tables(self) -> dict[str, np.ndarray]:
        return {"starts": self.weights}

    def predict(self, batch: Batch, settings: SequenceSettings) -> Batch:
        """Fill in the `boundaries` that are UNKNOWN."""
        runs = self.encode(batch)
        _split_runs(self.new_extractor(runs.words), self.weights, runs)
        return batch.replace(boundaries=runs.boundaries[batch.rows])

    def encode(self, batch: Batch) -> Runs:
        words = encode_words(batch, self._names)
        follows_space = np.roll(batch.spaces, 1) | (batch.positions == 1)
        words.attributes[batch.rows, _SPACE] = 1 + follows_space
        return Runs(words, batch.by_row(batch.boundaries, UNKNOWN))

    def new_extractor(self, words: Words) -> Extractor:
        return new_extractor(self._table, table_bits(self.weights), words)

    @cached_property
    def _names(self) -> tuple[str, ...]:
        used = attribute_names(self.templates, SECTIONS)
        return tuple(dict.fromkeys(_OWN + used))

    @cached_property
    def _table(self) -> TemplateTable:
        return compile_templates(self.templates, SECTIONS, self._names)

    def to_dict(self) -> dict[str, Any]:
        return {"templates": self.templates, "weights": pack_weights(self.weights)}

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "SenterModel":
        templates = {name: list(saved["templates"][name]) for name in SECTIONS}
        attribute_names(templates, SECTIONS)  # Refuses templates that cannot be read.
        return cls(templates, unpack_weights(saved["weights"]))


class SenterTrainer:
    """Starts from a model's weights, whether new or loaded."""

    def __init__(self, model: SenterModel, settings: SequenceSettings) -> None:
        self._model = model
        self._learner = new_learner(model.weights)
        self._dropout = float(settings.dropout)
        self._random = np.random.default_rng(settings.seed)

    def finish(self) -> SenterModel:
        return SenterModel(self._model.templates, averaged(self._learner))

    def meet(self, gold: Batch) -> None:
        """Features are hashed, so there is nothing to count."""

    def train(self, gold: Batch) -> float:
        """One pass over the runs in a random order. Returns the number of wrong decisions."""
        if not gold.n_words:
            return 0.0
        runs = self._model.encode(_vary_endings(_chain_lone_sentences(gold), self._random))
        extractor = self._model.new_extractor(runs.words)
        order = self._random.permutation(len(runs.words.starts) - 1)
        difference = new_difference(len(extractor.features))
        noise = np.array([self._random.integers(2**32)])
        updates = Updates(self._learner, difference, order, self._dropout, noise)
        return _learn_runs(extractor, updates, runs)


def _chain_lone_sentences(gold: Batch) -> Batch:
    """Join neighbouring runs of one sentence each, which by themselves show no boundary."""
    is_lone = np.add.reduceat(gold.boundaries == STARTS, gold.bounds[:-1], dtype=int) == 1
    joined = is_lone & np.roll(is_lone, 1) & (np.arange(len(is_lone)) % _CHAIN_LENGTH > 0)
    spaces = gold.spaces.copy()
    spaces[gold.bounds[1:] - 1] = True
    lengths = np.add.reduceat(gold.lengths, np.flatnonzero(~joined))
    return Batch.of(gold.forms, lengths, spaces=spaces, boundaries=gold.boundaries)


def _vary_endings(gold: Batch, random: np.random.Generator) -> Batch:
    """End a few sentences with an exclamation or a question mark in place of their full stop."""
    is_last = np.roll(gold.boundaries == STARTS, -1)
    is_stop = is_last & gold.forms.apply(_OTHER_ENDINGS.__contains__)
    words = np.flatnonzero(is_stop & (random.random(gold.n_words) < _VARIED_SHARE))
    endings = [_OTHER_ENDINGS[stop][random.integers(2)] for stop in gold.forms.take(words).tolist()]
    forms = gold.forms.put(words, endings)
    return Batch.of(forms, gold.lengths, spaces=gold.spaces, boundaries=gold.boundaries)


@kernel
def _split_runs(extractor: Extractor, weights: np.ndarray, runs: Runs) -> None:
    for run in range(len(runs.words.starts) - 1):
        context = sentence_context(extractor, runs.words, run)
        first = 1
        starts = runs.boundaries[runs.words.starts[run] :]
        starts[1] = STARTS
        for word in range(2, len(context.attributes)):
            if starts[word] == UNKNOWN:
                count = _write_features(extractor, context, first, word)
                is_start = sum_weights(weights, extractor.features, count) > 0
                starts[word] = STARTS if is_start else CONTINUES
            if starts[word] == STARTS:
                first = word


@kernel
def _learn_runs(extractor: Extractor, updates: Updates, runs: Runs) -> float:
    learner = updates.learner
    difference = updates.difference
    errors = 0.0
    for run in updates.order:
        context = sentence_context(extractor, runs.words, run)
        first = 1
        gold = runs.boundaries[runs.words.starts[run] :]
        for word in range(2, len(context.attributes)):
            count = _write_features(extractor, context, first, word)
            count = drop_features(extractor.features, count, updates.dropout, updates.noise)
            score = 0.0
            for feature in extractor.features[:count]:
                score += learner.weights[feature]
                add_feature(difference, feature, gold[word])
            if gold[word] != UNKNOWN and (score > 0) != (gold[word] == STARTS):
                errors += 1
            loss = _START_MARGIN if gold[word] == STARTS else 1.0
            if score * gold[word] >= loss:
                difference.size[0] = 0
            learn(learner, difference, loss)
            if score > 0:
                first = word
    return errors


@step
def _write_features(extractor: Extractor, context: Context, first: int, word: int) -> int:
    """The features for ending, before `word`, the sentence that began at `first`."""
    context.attributes[word, _LENGTH] = _LENGTH_STEPS[min(word - first, len(_LENGTH_STEPS) - 1)]
    context.attributes[word, _OPENING] = context.attributes[first, _WORD]
    fill_keys(extractor, context, word)
    return write_plain(extractor, 0, word, -1, -1, 0)
