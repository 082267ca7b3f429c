"""The words inside a token: from a lexicon of the tokens seen, or by a productive pattern.

A pattern is what is left of a token and its words when the stem is taken out, such as
`-lhe -> (stem, lhe)`. It is applied where most of the word types that fit it were split by it,
judged by the stem's nearest letters and by whether the host is a word in its own right.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from spacy_mst.components.tokenizer.format1.cuts import fold

_CONTEXT_LETTERS = 4
_SHORTEST_STEM = 2


class Analysis(NamedTuple):
    """A token's words; none if it is one word. Without `is_range` they are ordinary tokens."""

    words: tuple[str, ...] = ()
    is_range: bool = False


class Pattern(NamedTuple):
    """The token `prefix + stem + suffix` is the words `*before, lead + stem + trail, *after`."""

    prefix: str
    suffix: str
    before: tuple[str, ...]
    lead: str
    trail: str
    after: tuple[str, ...]
    is_range: bool

    def apply(self, stem: str) -> Analysis:
        return Analysis((*self.before, self.lead + stem + self.trail, *self.after), self.is_range)


class Splitter:
    """Finds a token's words.

    Attributes:
        lexicon: Analyses by folded form, or by exact form where case matters, for the tokens that
            the patterns would get wrong.
        patterns: The productive patterns.
        chances: By context, the percentage of word types that its pattern splits rightly.
        hosts: The folded words of the treebank, if any pattern asks for them.
    """

    def __init__(
        self,
        lexicon: Mapping[str, Analysis],
        patterns: Iterable[Pattern],
        chances: Mapping[str, int],
        hosts: Iterable[str],
    ) -> None:
        self.lexicon = dict(lexicon)
        self.patterns = list(patterns)
        self.chances = dict(chances)
        self.hosts = frozenset(hosts)
        self._by_suffix: dict[str, list[tuple[int, Pattern]]] = {}
        for number, pattern in enumerate(self.patterns):
            self._by_suffix.setdefault(pattern.suffix, []).append((number, pattern))
        self._suffix_lengths = sorted(set(map(len, self._by_suffix)))

    def analyse(self, token: str) -> Analysis:
        """The token's words, folded."""
        folded = fold(token)
        known = self.lexicon.get(token) or self.lexicon.get(folded)
        if known:
            return known
        best = Analysis()
        best_chance = 50
        for analysis, contexts in self.matches(folded):
            chance = next((self.chances[c] for c in reversed(contexts) if c in self.chances), 0)
            if chance > best_chance:
                best = analysis
                best_chance = chance
        return best

    def matches(self, folded: str) -> Iterator[tuple[Analysis, list[str]]]:
        """What each pattern that fits makes of the token, with its contexts from short to long."""
        for length in self._suffix_lengths:
            end = len(folded) - length
            for number, pattern in self._by_suffix.get(folded[end:], ()):
                start = len(pattern.prefix)
                if end - start >= _SHORTEST_STEM and folded.startswith(pattern.prefix):
                    stem = folded[start:end]
                    key = f"{number} {pattern.lead + stem + pattern.trail in self.hosts:d}"
                    edge = stem[::-1] if length else stem
                    letters = range(min(len(stem), _CONTEXT_LETTERS) + 1)
                    yield pattern.apply(stem), [f"{number}", *(key + edge[:n] for n in letters)]
