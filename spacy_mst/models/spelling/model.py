"""Spelling: a treebank's way of typing, and any batch respelt in it.

A model is trained and run on respelt words, so text that differs only in its typography gets the
same analysis. Nothing here changes what is written out.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from operator import itemgetter
from typing import Any, NamedTuple
from weakref import WeakValueDictionary

import numpy as np

from spacy_mst.batch.batch import STARTS, Batch
from spacy_mst.batch.columns import Column, Forms, used_choices
from spacy_mst.features.encoding import extended_forms
from spacy_mst.models.spelling.letters import Letters, learn_characters, name_as_mark
from spacy_mst.models.spelling.marks import (
    IN_CONTEXT,
    learn_marks,
    own_mark,
    roles_in_context,
    tells_role,
)
from spacy_mst.models.spelling.styles import sentence_openers, words_to_restore
from spacy_mst.models.spelling.vocabulary import Casing, Vocabulary, learn_vocabulary

_MOST_REMEMBERED = 100_000


class Described(NamedTuple):
    """Distinct forms respelt out of context, with each one's name as a mark and kind of case."""

    forms: Forms
    names: list[str]
    kinds: np.ndarray


@dataclass(eq=False)
class Spelling:
    """How a treebank is typed.

    Attributes:
        characters: What the treebank has inside words for a plain character, and each character
            that is part of its spelling, such as Persian's zero-width non-joiner, for itself.
        marks: Its form for each role of punctuation.
    """

    characters: dict[str, str]
    marks: dict[str, str]
    vocabulary: Vocabulary
    _described: dict[str, tuple[str, str, int]] = field(default_factory=dict, init=False)
    _last_described: tuple[Forms, Described] | None = field(default=None, init=False)
    _last_respelt: tuple[Batch, Column] | None = field(default=None, init=False)

    @classmethod
    def learn(cls, batch: Batch) -> "Spelling":
        sentences = batch.cut(batch.boundaries == STARTS)
        characters = learn_characters(sentences)
        plain = list(map(Letters(characters, lambda word: False).plain, batch.spellings))
        marks = learn_marks(sentences, list(map(name_as_mark, batch.spellings)))
        return _shared(cls(characters, marks, learn_vocabulary(sentences, plain)))

    def with_marks_of(self, batch: Batch) -> "Spelling":
        """A spelling that also has the marks that later training meets, or else this one."""
        sentences = batch.cut(batch.boundaries == STARTS)
        marks = learn_marks(sentences, self._describe_forms(batch.spellings).names)
        if marks.keys() <= self.marks.keys():
            return self
        return _shared(Spelling(self.characters, marks | self.marks, self.vocabulary))

    def respell(self, batch: Batch) -> Batch:
        """The batch with other forms. The next model gets the same ones, and so their hashes."""
        if not batch.n_words:
            return batch
        last = self._last_respelt
        if last is None or not _has_same_words(last[0], batch):
            last = batch, self._respelt_forms(batch)
            self._last_respelt = last
        return batch.replace(forms=last[1])

    def respell_letters(self, batch: Batch) -> Batch:
        """Like `respell`, for making lemmas, which keep what a model of syntax can do without.

        Punctuation stays as it is typed, and so does letter case, unless a word is in capitals.
        """
        if not batch.n_words:
            return batch
        typed = batch.spellings
        respelt = self.respell(batch)
        # The respelt forms start with these, in the order of the typed ones.
        plain, names, _ = self._describe_forms(typed)
        marks = [n for n, name in enumerate(names) if name and plain[n] != typed[n]]
        numbers = np.arange(len(typed))
        numbers[marks] = len(respelt.spellings) + np.arange(len(marks))
        is_capitals = batch.forms.apply(str.isupper)
        choices = np.where(is_capitals, respelt.forms.choices, numbers[batch.forms.choices])
        forms = extended_forms(respelt.spellings, [typed[number] for number in marks])
        return batch.replace(forms=Column(forms, choices))

    def _respelt_forms(self, batch: Batch) -> Column:
        forms, names, kinds = self._describe_forms(batch.spellings)
        changes = {}
        for word, role, is_shown in roles_in_context(batch, names):
            typed = batch.forms.at(word)
            if is_shown or not tells_role(self.marks, typed, role):
                changes[word] = self._own_mark(role) or typed
        by_word = kinds[batch.forms.choices]
        opens = sentence_openers(batch, by_word)
        words = np.flatnonzero(words_to_restore(batch, by_word, opens))
        if len(words):
            restored = self._restore_case(batch, forms, words, opens[words])
            changes.update(zip(words.tolist(), restored, strict=True))
        column = Column(forms, batch.forms.choices)
        changes = {word: form for word, form in changes.items() if form != column.at(word)}
        if not changes:
            return column
        values, choices = column.put(list(changes), changes.values())
        return Column(Forms(values), choices)

    def _restore_case(
        self, batch: Batch, forms: Forms, words: np.ndarray, opens: np.ndarray
    ) -> list[str]:
        around = batch.forms.choices.take(words + np.array([[0], [-1], [1]]), mode="clip")
        used, choices = used_choices(around.ravel())
        casings = [self._casing(forms[number]) for number in used.tolist()]
        own, previous, following = choices.reshape(3, -1)
        odds = np.array([casing[2:] for casing in casings])
        positions = batch.positions[words]
        is_last = positions == batch.lengths[batch.sentence_of_word[words]]
        totals = odds[own, 0] + np.where(positions == 1, 0, odds[previous, 1])
        totals += np.where(is_last, 0, odds[following, 2])
        vocabulary = self.vocabulary
        restored = [
            casings[number].capital if total > 0 else casings[number].lower
            for number, total in zip(own.tolist(), totals.tolist(), strict=True)
        ]
        for place in np.flatnonzero(opens & vocabulary.capitalises).tolist():
            restored[place] = vocabulary.capitalised(restored[place])
        return restored

    def _describe_forms(self, typed: Forms) -> Described:
        last = self._last_described
        if last and last[0] is typed:
            return last[1]
        if len(self._described) > _MOST_REMEMBERED:
            self._described = {}
        known = self._described
        for form in typed:
            if form not in known:
                known[form] = self._describe(form)
        rows = list(map(known.__getitem__, typed))
        forms = Forms(map(itemgetter(0), rows))
        kinds = np.fromiter(map(itemgetter(2), rows), np.intp, len(rows))
        names = list(map(itemgetter(1), rows))
        described = Described(typed if forms == typed else forms, names, kinds)
        self._last_described = typed, described
        return described

    def _describe(self, form: str) -> tuple[str, str, int]:
        name = name_as_mark(form)
        if name and name not in IN_CONTEXT:
            form = self._own_mark(name) or form
        elif not name:
            form = self._letters.plain(form)
        return form, name, self.vocabulary.kind(name or form)

    def _own_mark(self, role: str) -> str:
        return self.marks.get(role) or own_mark(self.marks, role)

    @cached_property
    def _casing(self) -> Callable[[str], Casing]:
        return lru_cache(_MOST_REMEMBERED)(self.vocabulary.casing)

    @cached_property
    def _letters(self) -> Letters:
        return Letters(self.characters, self.vocabulary.has)

    def to_dict(self) -> dict[str, Any]:
        return {
            "characters": self.characters,
            "marks": self.marks,
            "vocabulary": self.vocabulary.to_dict(),
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "Spelling":
        vocabulary = Vocabulary.from_dict(saved["vocabulary"])
        return _shared(cls(dict(saved["characters"]), dict(saved["marks"]), vocabulary))


def _has_same_words(first: Batch, second: Batch) -> bool:
    return (
        first.forms.values is second.forms.values
        and np.array_equal(first.lengths, second.lengths)
        and np.array_equal(first.forms.choices, second.forms.choices)
        and np.array_equal(first.spaces, second.spaces)
    )


_IN_USE: WeakValueDictionary[tuple[Any, ...], Spelling] = WeakValueDictionary()


def _shared(spelling: Spelling) -> Spelling:
    """Each model saves its own spelling. Those of one treebank are equal, and share their work."""
    vocabulary = spelling.vocabulary
    tables = repr((spelling.characters, spelling.marks, vocabulary.capitalises))
    key = (tables, vocabulary.odds.tobytes(), *vocabulary.words)
    return _IN_USE.setdefault(key, spelling)
