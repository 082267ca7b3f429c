"""The segmenter: it cuts a text into tokens, and then finds the words inside each."""

import re
import unicodedata
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spacy_mst.features.extraction import Extractor
from spacy_mst.features.templates import Section, TemplateSet
from spacy_mst.features.typography import BROKEN_LINE, bare
from spacy_mst.learning.weights import pack_weights, table_bits, unpack_weights
from spacy_mst.models.segmenter import pieces, splits
from spacy_mst.models.segmenter.affixes import Affix
from spacy_mst.models.segmenter.analyses import STEM_END
from spacy_mst.models.segmenter.characters import TABLE, describe, key_of, power_of
from spacy_mst.models.segmenter.cutting import Workspace, cut_text, new_workspace
from spacy_mst.models.segmenter.lexicon import (
    TOKEN,
    WORD,
    Lexicon,
    has_entry,
    highest_affix,
    pack_lexicon,
    unpack_lexicon,
)
from spacy_mst.models.segmenter.markup import mark_up
from spacy_mst.models.segmenter.multiwords import (
    HiddenWord,
    Multiword,
    fold_case,
    slice_offsets,
    unsliced,
    with_case,
)
from spacy_mst.models.segmenter.scoring import row_extractor
from spacy_mst.models.segmenter.segments import Division, Segments, divided
from spacy_mst.models.segmenter.splits import Tokens, list_analyses

SECTIONS = {
    "cut": Section(("this",), extra_attributes=pieces.ATTRIBUTES),
    "split": Section(("this",), extra_attributes=splits.ATTRIBUTES),
}

_SHORT_TEXT = 2000
_MOST_REMEMBERED = 30_000
_BROKEN_LINE = re.compile(BROKEN_LINE)


class Tools(NamedTuple):
    """An extractor for each section of the templates, and room for a short text."""

    cutter: Extractor
    splitter: Extractor
    work: Workspace


@dataclass
class SegmenterModel:
    """Divides text as a treebank does.

    Attributes:
        affixes: Those that the lexicon's entries number. The first is the empty one.
        hidden_words: By bare form, the words of each token that is too short to slice.
    """

    templates: TemplateSet
    weights: np.ndarray
    lexicon: Lexicon
    affixes: list[Affix]
    hidden_words: dict[str, tuple[HiddenWord, ...]]
    _divisions: dict[tuple[Any, ...], Division] = field(default_factory=dict, init=False)
    _spare_tools: list[Tools] = field(default_factory=list, init=False)

    def segment(self, text: str) -> Segments:
        """The text's tokens and words. No decision looks past a blank line."""
        characters = self.read(text)
        tools = self.take_tools()
        work = tools.work if len(text) <= _SHORT_TEXT else new_workspace(len(text))
        _, count = cut_text(characters, TABLE, self.lexicon, tools.cutter, self.weights, work)
        tokens = self.tokens(characters, work, work.tokens[:count])
        starts, ends = tokens.spans.T[:2].tolist()
        segments = divided(text, starts, ends, self._divide(text, tokens, tools))
        self._spare_tools.append(tools)
        return segments

    def split(self, text: str, starts: list[int], ends: list[int]) -> Segments:
        """Given tokens, with the words of those that are multiword tokens."""
        characters = describe(text)
        tools = self.take_tools()
        work = new_workspace(len(text))
        size, _ = cut_text(characters, TABLE, self.lexicon, tools.cutter, self.weights, work)
        # The last row is an empty one, which serves for a token with no piece of its own.
        rows = np.append(np.flatnonzero(work.pieces.ends[:size]), size - 2)
        firsts = rows[work.pieces.ends[rows[:-1]].searchsorted(starts, "right")]
        lasts = rows[work.pieces.starts[rows[:-1]].searchsorted(ends) - 1]
        spans = np.array([starts, ends, firsts, lasts], np.int64).T.copy()
        divisions = self._divide(text, self.tokens(characters, work, spans), tools)
        self._spare_tools.append(tools)
        return divided(text, starts, ends, [each for each in divisions if each[1].multiword])

    def read(self, text: str) -> np.ndarray:
        """The rows of the text's characters, marked up."""
        characters = describe(text)
        mark_up(text, characters, self._is_word)
        return characters

    def take_tools(self) -> Tools:
        """Scratch that no other thread is using."""
        try:
            return self._spare_tools.pop()
        except IndexError:
            bits = table_bits(self.weights)
            cutter = row_extractor(self.templates, "cut", pieces.ATTRIBUTES, bits)
            splitter = row_extractor(self.templates, "split", splits.ATTRIBUTES, bits)
            return Tools(cutter, splitter, new_workspace(_SHORT_TEXT))

    def tokens(self, characters: np.ndarray, work: Workspace, spans: np.ndarray) -> Tokens:
        attributes = work.pieces.attributes
        return Tokens(characters, spans, attributes, work.folds, self.lexicon, self._mends)

    def _is_word(self, text: str) -> bool:
        key = key_of(text)
        return has_entry(self.lexicon, TOKEN, key) or has_entry(self.lexicon, WORD, key)

    def _divide(self, text: str, tokens: Tokens, tools: Tools) -> list[tuple[int, Division]]:
        if len(self.affixes) == 1:
            return []
        if len(self._divisions) >= _MOST_REMEMBERED:
            self._divisions = {}
        known = self._divisions
        divisions = []
        for best in list_analyses(tokens, tools.splitter, self.weights, only_best=True):
            numbers = best[:, splits.TOKEN_NUMBER]
            spans = tokens.spans[numbers, :2].tolist()
            choices = best[:, : STEM_END + 1].tolist()
            for token, (start, end), choice in zip(numbers.tolist(), spans, choices, strict=True):
                key = (text[start:end], *choice)
                if key not in known:
                    known[key] = self._division(text[start:end], *choice)
                divisions.append((token, known[key]))
        return divisions

    def _division(
        self, token: str, prefix_number: int, suffix_number: int, stem_start: int, stem_end: int
    ) -> Division:
        prefix = self.affixes[prefix_number]
        suffix = self.affixes[suffix_number]
        stem = fold_case(token[stem_start:stem_end])
        host = (stem + suffix.mend,) if stem else ()
        words = (*prefix.words, *host, *suffix.words)
        offsets = slice_offsets(token, words)
        if offsets is None:
            hidden = self.hidden_words.get(bare(token))
            return Division((), unsliced(token, hidden) if hidden else None)
        if not prefix.is_range and not suffix.is_range:
            return Division(tuple(offsets))
        forms = (_BROKEN_LINE.sub("", word) for word in with_case(token, words))
        composed = tuple(unicodedata.normalize("NFC", form) for form in forms)
        return Division(tuple(offsets), Multiword(composed))

    @cached_property
    def _mends(self) -> np.ndarray:
        mends = [(power_of(affix.mend), key_of(affix.mend)) for affix in self.affixes]
        return np.array(mends, np.uint32)

    def to_dict(self) -> dict[str, Any]:
        return {
            "templates": self.templates,
            "weights": pack_weights(self.weights),
            "lexicon": pack_lexicon(self.lexicon),
            "affixes": [[each.written, list(each.words), *each[2:]] for each in self.affixes],
            "hidden_words": {
                form: [list(word) for word in words] for form, words in self.hidden_words.items()
            },
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "SegmenterModel":
        affixes = [
            Affix(written, tuple(words), mend, is_range)
            for written, words, mend, is_range in saved["affixes"]
        ]
        lexicon = unpack_lexicon(saved["lexicon"])
        if highest_affix(lexicon) >= len(affixes):
            raise ValueError("an affix is missing")
        hidden_words = {
            form: tuple(HiddenWord(*word) for word in words)
            for form, words in saved["hidden_words"].items()
        }
        templates = {name: list(saved["templates"][name]) for name in SECTIONS}
        weights = unpack_weights(saved["weights"])
        return cls(templates, weights, lexicon, affixes, hidden_words)
