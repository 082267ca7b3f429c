"""Training the tagger: counting its lexicon, describing each text without it, and updating."""

import zlib
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spacy_mst.errors import InputError
from spacy_mst.features.words import Column, join_words, slice_sentences, word_rows
from spacy_mst.learning.online import averaged, new_difference, new_learner
from spacy_mst.models.sequence import SequenceSettings
from spacy_mst.models.tagger.lexicon import FOLDS, NO_ANALYSIS, WIDTH, Entries, Lexicon
from spacy_mst.models.tagger.model import TaggerModel
from spacy_mst.models.tagger.search import Lesson, Sentences, learn_sentences
from spacy_mst.models.tagger.tagset import NONE, Analysis

_UNTAGGED = (NONE, NONE, NONE)
# Neighbouring sentences share their rare words, so they share a fold.
_SENTENCES_TOGETHER = 20
# The folds' entries are made anew when the lexicon has grown by this factor.
_GROWTH = 1.1


class Text(NamedTuple):
    """Tagged sentences, with a form and an analysis for each word."""

    forms: list[str]
    analyses: list[Analysis]
    lengths: np.ndarray
    first: int = 0


class Passage(NamedTuple):
    """A few sentences of a text, encoded.

    Attributes:
        first: The number in the text of the first word.
        gold: int32, (rows,). NO_ANALYSIS where it is unknown.
        guesses: int32, (rows,). What the tagger chose the first time, before it learned the answer.
    """

    first: int
    sentences: Sentences
    gold: np.ndarray
    guesses: np.ndarray


class TaggerTrainer:
    """Starts from a model's weights and lexicon, whether new or loaded."""

    def __init__(self, model: TaggerModel, settings: SequenceSettings) -> None:
        self._learner = new_learner(model.weights)
        self._model = _copy(model, self._learner.weights)
        self._dropout = float(settings.dropout)
        self._random = np.random.default_rng(settings.seed)
        self._folds: list[Entries] = []
        self._size_at_folding = 0

    def finish(self) -> TaggerModel:
        return _copy(self._model, averaged(self._learner))

    def meet(self, texts: Sequence[Text]) -> list[list[Passage]]:
        """Add new texts to the tags and the lexicon, and encode each."""
        counts = Counter(analysis for text in texts for analysis in text.analyses)
        del counts[_UNTAGGED]
        tagset = self._model.tagset.extended(counts)
        if len(tagset.analyses) > len(self._learner.weights):
            raise InputError(f"table_bits is too small for {len(tagset.analyses)} distinct tags")
        if tagset is not self._model.tagset:
            self._model = replace(self._model, tagset=tagset)
        by_fold: dict[int, list[tuple[int, Text]]] = {}
        for number, text in enumerate(texts):
            for piece in _pieces(text):
                fold = zlib.crc32(" ".join(piece.forms).encode(errors="replace")) % FOLDS
                by_fold.setdefault(fold, []).append((number, piece))
                self._model.lexicon.counts.update(
                    (form, tagset.numbers[analysis], fold)
                    for form, analysis in zip(piece.forms, piece.analyses, strict=True)
                    if analysis != _UNTAGGED
                )
        if len(self._model.lexicon.counts) > _GROWTH * self._size_at_folding:
            self._folds = self._model.lexicon.entries(tagset, range(FOLDS))
            self._size_at_folding = len(self._model.lexicon.counts)
        passages: list[list[Passage]] = [[] for _ in texts]
        for fold, members in by_fold.items():
            numbers, pieces = zip(*members, strict=True)
            for number, passage in zip(numbers, self._encode(pieces, fold), strict=True):
                passages[number].append(passage)
        return passages

    def train(self, passages: Sequence[Passage]) -> float:
        """One pass over the sentences in a random order. Returns the number of wrong analyses."""
        if not passages:
            return 0.0
        words, *others = zip(*(passage.sentences for passage in passages), strict=True)
        sentences = Sentences(join_words(words), *map(np.concatenate, others))
        gold = np.concatenate([passage.gold for passage in passages])
        search = self._model.new_search(sentences.words)
        capacity = (len(search.features) + 1) * len(search.part_scores) + 4 * WIDTH + 2
        noise = int(self._random.integers(2**32))
        lesson = Lesson(self._learner, new_difference(capacity), gold, noise, self._dropout)
        order = self._random.permutation(len(sentences.words.starts) - 1)
        learn_sentences(search, sentences, lesson, order)
        ends = np.cumsum([len(passage.gold) for passage in passages])
        for passage, choices in zip(passages, np.split(search.choices, ends), strict=False):
            is_new = (passage.guesses == NO_ANALYSIS) & (passage.gold != NO_ANALYSIS)
            passage.guesses[is_new] = choices[is_new]
        return float(np.count_nonzero((search.choices != gold) & (gold != NO_ANALYSIS)))

    def mistakes(self, passages: Sequence[Passage]) -> dict[int, Analysis]:
        """The wrong guesses in a text that `train` has seen, by the number of the word."""
        analyses, wrong = self._model.tagset.analyses, {}
        for passage in passages:
            is_word = word_rows(passage.sentences.words.starts)
            guesses = passage.guesses[is_word]
            for word in np.flatnonzero(guesses != passage.gold[is_word]).tolist():
                wrong[passage.first + word] = analyses[guesses[word]]
        return wrong

    def _encode(self, pieces: Sequence[Text], fold: int) -> list[Passage]:
        distinct: dict[str, int] = {}
        choices = [distinct.setdefault(f, len(distinct)) for piece in pieces for f in piece.forms]
        lengths = np.concatenate([piece.lengths for piece in pieces])
        forms = Column(list(distinct), np.array(choices))
        words, hints, strengths, closed, limits = self._model.encode(
            forms, lengths, self._folds[fold]
        )
        numbers = self._model.tagset.numbers
        gold = np.full(len(limits), NO_ANALYSIS, np.int32)
        gold[word_rows(words.starts)] = [
            numbers.get(analysis, NO_ANALYSIS) for piece in pieces for analysis in piece.analyses
        ]
        closed &= (hints[:, :WIDTH] == gold[:, None]).any(axis=1)
        guesses = np.full_like(gold, NO_ANALYSIS)
        passages, first = [], 0
        for piece in pieces:
            last = first + len(piece.lengths)
            rows = slice(words.starts[first], words.starts[last])
            own = slice_sentences(words, first, last)
            sentences = Sentences(own, hints[rows], strengths[rows], closed[rows], limits[rows])
            passages.append(Passage(piece.first, sentences, gold[rows], guesses[rows]))
            first = last
        return passages


def _pieces(text: Text) -> list[Text]:
    """Runs of sentences, without those that have no tag to learn from."""
    bounds = np.append(0, text.lengths.cumsum())
    pieces = []
    for first in range(0, len(text.lengths), _SENTENCES_TOGETHER):
        lengths = text.lengths[first : first + _SENTENCES_TOGETHER]
        words = slice(bounds[first], bounds[first + len(lengths)])
        if any(analysis != _UNTAGGED for analysis in text.analyses[words]):
            pieces.append(Text(text.forms[words], text.analyses[words], lengths, int(words.start)))
    return pieces


def _copy(model: TaggerModel, weights: np.ndarray) -> TaggerModel:
    lexicon = Lexicon()
    lexicon.counts.update(model.lexicon.counts)
    return replace(model, lexicon=lexicon, weights=weights, learned=model.learned.copy())
