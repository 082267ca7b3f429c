"""spaCy's special cases: a user's overrule the segmenter, and a language's give tokens norms."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

import numpy as np
from spacy.attrs import NORM, ORTH, intify_attrs

from spacy_mst.models.segmenter.characters import is_unspaced
from spacy_mst.models.segmenter.segments import Segments


class SpecialCase(NamedTuple):
    """The tokens of a string, and the norm of each, or ""."""

    texts: tuple[str, ...]
    norms: tuple[str, ...]

    @classmethod
    def of(cls, substrings: Sequence[Mapping[Any, Any]]) -> "SpecialCase":
        """From the list of attributes that spaCy takes."""
        tokens = [intify_attrs(dict(each)) for each in substrings]
        return cls(
            tuple(token[ORTH] for token in tokens), tuple(token.get(NORM, "") for token in tokens)
        )


class SpecialCases:
    """Those that a user added, by their strings, on top of those of a language.

    Its tables wait for the first text, since a user may add thousands of cases one by one.
    """

    def __init__(self, language: Mapping[str, Any], added: dict[str, SpecialCase]) -> None:
        self._language = language
        self.added = added

    def with_added(self, added: dict[str, SpecialCase]) -> "SpecialCases":
        return SpecialCases(self._language, self.added | added)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        longest_first = sorted(self.added, key=len, reverse=True)
        return re.compile("|".join(map(_on_its_own, longest_first)))

    @cached_property
    def _with_norms(self) -> dict[tuple[str, ...], tuple[str, ...]]:
        cases = {
            text: SpecialCase.of(tokens)
            for text, tokens in self._language.items()
            if any(len(token) > 1 for token in tokens)
        }
        return {case.texts: case.norms for case in (cases | self.added).values() if any(case.norms)}

    @cached_property
    def _sizes(self) -> dict[str, set[int]]:
        """By the last token of a case with norms, the numbers of tokens that such cases have."""
        sizes = defaultdict(set)
        for texts in self._with_norms:
            sizes[texts[-1]].add(len(texts))
        return sizes

    def impose(self, segments: Segments) -> Segments:
        """The segments with each added string cut as it was told, unless it is part of a word."""
        text = segments.text
        if not self.added or not (matches := list(self._pattern.finditer(text))):
            return segments
        starts = np.zeros(len(text) + 1, bool)
        ends = np.zeros(len(text) + 1, bool)
        starts[segments.starts] = True
        ends[segments.ends] = True
        is_inside = np.cumsum(starts.astype(np.int8) - ends) > 0
        is_touched = np.zeros(len(text), bool)
        for match in matches:
            start, end = match.span()
            cuts = [*accumulate(map(len, self.added[match[0]].texts), initial=start)]
            starts[start:end] = False
            ends[start + 1 : end + 1] = False
            starts[cuts[:-1]] = True
            ends[cuts[1:]] = True
            is_inside[start:end] = True
            is_touched[start:end] = True
            # What is left of a token that reached into the match is a token too.
            ends[start] = start > 0 and is_inside[start - 1]
            starts[end] = is_inside[end]
        new_starts = np.flatnonzero(starts)
        multiwords = {}
        for first, multiword in segments.multiwords.items():
            start = segments.starts[first]
            if not is_touched[start : segments.ends[first + len(multiword.words) - 1]].any():
                multiwords[int(new_starts.searchsorted(start))] = multiword
        return Segments(text, new_starts.tolist(), np.flatnonzero(ends).tolist(), multiwords)

    def norms(self, texts: list[str], spaces: list[bool]) -> Iterator[tuple[int, str]]:
        """The number and norm of each token that is part of a special case."""
        sizes = self._sizes
        for last in [number for number, text in enumerate(texts) if text in sizes]:
            for size in sorted(sizes[texts[last]]):
                first = max(last + 1 - size, 0)
                norms = self._with_norms.get(tuple(texts[first : last + 1]))
                if norms and not any(spaces[first:last]):
                    yield from (each for each in enumerate(norms, first) if each[1])


def _on_its_own(text: str) -> str:
    """A pattern that starts with the first character, which `re` rules out quickly."""
    before = r"(?<!\w.)" if text[0].isalnum() and not is_unspaced(text[0]) else ""
    after = r"(?!\w)" if text[-1].isalnum() and not is_unspaced(text[-1]) else ""
    return re.escape(text[0]) + before + re.escape(text[1:]) + after
