"""Training the tagger: counting its lexicon, describing each text without it, and updating."""

from copy import copy
from dataclasses import replace

import numpy as np

from spacy_mst.batch.batch import UNTAGGED, Batch
from spacy_mst.batch.columns import Column
from spacy_mst.errors import InputError
from spacy_mst.features.words import join_words
from spacy_mst.learning.online import averaged, new_difference, new_learner
from spacy_mst.models.fingerprints import tag_fingerprints
from spacy_mst.models.folds import FOLDS, Folds
from spacy_mst.models.sequence import SequenceSettings
from spacy_mst.models.tagger.lexicon import NO_ANALYSIS, WIDTH, Entries, Lexicon
from spacy_mst.models.tagger.model import TaggerModel, cut_evenly
from spacy_mst.models.tagger.search import Described, Lesson, learn_sentences

# The folds' entries are made anew when the lexicon has grown by this factor.
_GROWTH = 1.1


class TaggerTrainer:
    """Starts from a model's weights and lexicon, whether new or loaded."""

    def __init__(self, model: TaggerModel, settings: SequenceSettings) -> None:
        self._learner = new_learner(model.weights)
        self._model = _copy(model, self._learner.weights)
        self._dropout = float(settings.dropout)
        self._random = np.random.default_rng(settings.seed)
        self._entries: list[Entries] = []
        self._size_at_folding = 0
        self._finished: TaggerModel | None = None
        self._folds = Folds()
        # By a sentence's fingerprint:
        self._first_guesses: dict[int, np.ndarray] = {}

    def finish(self) -> TaggerModel:
        # Until new words come, each model shares what the last one has made of the lexicon.
        model = copy(self._finished) if self._finished else _copy(self._model, self._model.weights)
        model.weights = averaged(self._learner)
        model.learned = self._model.learned.copy()
        self._finished = model
        return model

    def meet(self, gold: Batch) -> None:
        """Give each new sentence a fold, and add it to the tags and the lexicon."""
        gold = cut_evenly(gold)
        keys = tag_fingerprints(gold)
        new = self._folds.add(keys)
        if len(new):
            self._count(gold.take(new), self._folds.of(keys)[new])

    def train(self, gold: Batch) -> float:
        """One pass over the sentences in a random order. Returns the number of wrong analyses."""
        gold = cut_evenly(gold)
        gold = gold.take(gold.has_any(gold.tags.apply(UNTAGGED.__ne__)))
        if not gold.n_words:
            return 0.0
        self.meet(gold)
        gold, sentences = self._encode_by_fold(gold)
        answers = gold.by_row(self._numbers(gold), NO_ANALYSIS)
        sentences.closed[:] &= (sentences.hints[:, :WIDTH] == answers[:, None]).any(axis=1)
        search = self._model.new_search(sentences.words)
        capacity = (len(search.features) + 1) * len(search.part_scores) + 4 * WIDTH + 2
        noise = np.array([self._random.integers(2**32)])
        lesson = Lesson(self._learner, new_difference(capacity), answers, noise, self._dropout)
        learn_sentences(search, sentences, lesson, self._random.permutation(len(gold.lengths)))
        guesses = np.where(answers == NO_ANALYSIS, NO_ANALYSIS, search.choices)[gold.rows]
        for sentence, key in enumerate(tag_fingerprints(gold)):
            if key not in self._first_guesses:
                self._first_guesses[key] = guesses[gold.words_of(sentence)]
        return float(np.count_nonzero(guesses != answers[gold.rows]))

    def first_guesses(self, gold: Batch) -> Column:
        """The tags that `train` chose on first meeting each word, before it learned the answer."""
        gold = cut_evenly(gold)
        guesses = np.full(gold.n_words, NO_ANALYSIS)
        for sentence, key in enumerate(tag_fingerprints(gold)):
            guesses[gold.words_of(sentence)] = self._first_guesses.get(key, NO_ANALYSIS)
        return Column([UNTAGGED, *self._model.tagset.analyses], guesses - NO_ANALYSIS)

    def _count(self, new: Batch, folds: np.ndarray) -> None:
        self._finished = None
        counts = new.tags.counts()
        del counts[UNTAGGED]
        tagset = self._model.tagset.extended(counts)
        if len(tagset.analyses) > len(self._learner.weights):
            raise InputError(f"table_bits is too small for {len(tagset.analyses)} distinct tags")
        if tagset is not self._model.tagset:
            self._model = replace(self._model, tagset=tagset)
        lexicon = self._model.lexicon
        numbers = self._numbers(new).tolist()
        words = zip(new.forms.tolist(), numbers, folds.repeat(new.lengths).tolist(), strict=True)
        lexicon.counts.update(word for word in words if word[1] != NO_ANALYSIS)
        if len(lexicon.counts) > _GROWTH * self._size_at_folding:
            self._entries = lexicon.entries(tagset, range(FOLDS), self._model.least_folds)
            self._size_at_folding = len(lexicon.counts)

    def _numbers(self, gold: Batch) -> np.ndarray:
        numbers = self._model.tagset.numbers
        return gold.tags.apply(lambda tags: numbers.get(tags, NO_ANALYSIS), np.int32)

    def _encode_by_fold(self, gold: Batch) -> tuple[Batch, Described]:
        """The batch in the order of its folds, each described by the lexicon of the others."""
        folds = self._folds.of(tag_fingerprints(gold))
        encoded = [
            self._model.encode(gold.take(folds == fold), self._entries[fold])
            for fold in np.unique(folds)
        ]
        words, *others = zip(*encoded, strict=True)
        sentences = Described(join_words(words), *map(np.concatenate, others))
        return gold.take(folds.argsort(kind="stable")), sentences


def _copy(model: TaggerModel, weights: np.ndarray) -> TaggerModel:
    lexicon = Lexicon()
    lexicon.counts.update(model.lexicon.counts)
    return replace(model, lexicon=lexicon, weights=weights, learned=model.learned.copy())
