"""The words inside a token: from a lexicon of the tokens seen, or by a productive pattern.

A pattern is what is left of a token and its words when the stem is taken out, such as
`-lhe -> (stem, lhe)`. It is applied where most of the word types that fit it were split by it,
judged by the stem's nearest letters and by whether the host is a word in its own right.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from difflib import SequenceMatcher
from typing import NamedTuple

from spacy_mst.components.tokenizer.cuts import fold, is_combining

_FEWEST_TYPES = 2
_CLEAR_LEAD = 2
_CONTEXT_LETTERS = 4
_LONGEST_AFFIX = 12
_SHORTEST_STEM = 2
# A context's estimate leans on that of the next shorter one as on this many word types.
_SMOOTHING = 2.0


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
        best, best_chance = Analysis(), 50
        for analysis, contexts in self.matches(folded):
            chance = next((self.chances[c] for c in reversed(contexts) if c in self.chances), 0)
            if chance > best_chance:
                best, best_chance = analysis, chance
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


def learn_splitter(counts: Mapping[tuple[str, Analysis], int]) -> Splitter:
    """Learn from how often each token, as written, had each analysis, in folded words."""
    types = _majorities(((fold(form), analysis), n) for (form, analysis), n in counts.items())
    patterns = _patterns(types)
    hosts = [form for form, analysis in types.items() if not analysis.words]
    # A host seen in only one split token is no evidence: that token would vouch for itself.
    parts = Counter(word for analysis in types.values() for word in analysis.words)
    hosts += [word for word, count in parts.items() if count > 1]
    chances = _chances(Splitter({}, patterns, {}, hosts), types)
    splitter = Splitter({}, patterns, chances, hosts if chances else ())
    splitter.lexicon = {
        form: each for form, each in types.items() if splitter.analyse(form) != each
    }
    # A spelling with capitals overrules its folded form only by a clear majority.
    for form, analysis in _majorities(counts.items()).items():
        lead = counts[form, analysis] - counts.get((form, types[fold(form)]), 0)
        if form != fold(form) and lead >= _CLEAR_LEAD:
            splitter.lexicon[form] = analysis
    return splitter


def _majorities(counts: Iterable[tuple[tuple[str, Analysis], int]]) -> dict[str, Analysis]:
    votes: dict[str, dict[Analysis, int]] = defaultdict(dict)
    for (form, analysis), count in counts:
        votes[form][analysis] = votes[form].get(analysis, 0) + count
    return {form: max(sorted(each), key=each.__getitem__) for form, each in votes.items()}


def _patterns(types: Mapping[str, Analysis]) -> list[Pattern]:
    parts = Counter(word for analysis in types.values() for word in analysis.words)
    patterns: Counter[Pattern] = Counter()
    for form, (words, is_range) in types.items():
        if not words:
            continue
        # Clitics recur, so the rarest word is the host.
        position = min(range(len(words)), key=lambda i: (parts[words[i]], -len(words[i])))
        host = words[position]
        start, host_start, size = SequenceMatcher(None, form, host).find_longest_match()
        prefix, suffix = form[:start], form[start + size :]
        if size >= _SHORTEST_STEM and 0 < len(prefix + suffix) <= _LONGEST_AFFIX:
            lead, trail = host[:host_start], host[host_start + size :]
            before, after = words[:position], words[position + 1 :]
            patterns[Pattern(prefix, suffix, before, lead, trail, after, is_range)] += 1
    return sorted(pattern for pattern, count in patterns.items() if count >= _FEWEST_TYPES)


def _chances(splitter: Splitter, types: Mapping[str, Analysis]) -> dict[str, int]:
    fitting: Counter[str] = Counter()
    right: Counter[str] = Counter()
    chains = set()
    for form, analysis in types.items():
        for proposal, contexts in splitter.matches(form):
            fitting.update(contexts)
            if proposal == analysis:
                right.update(contexts)
            chains.add(tuple(contexts))
    chances = {}
    for chain in chains:
        chance, applies = 0.25, False
        for context in chain:
            # One type alone is the lexicon's business.
            if fitting[context] < _FEWEST_TYPES:
                break
            chance = (right[context] + _SMOOTHING * chance) / (fitting[context] + _SMOOTHING)
            if applies or chance > 0.5:
                applies = True
                chances[context] = round(100 * chance)
    return dict(sorted(chances.items()))


def slice_offsets(token: str, words: tuple[str, ...]) -> list[int] | None:
    """Where each word after the first starts in the token, or None if the token is too short."""
    offsets = [offset for offset in range(1, len(token)) if not is_combining(token[offset])]
    if len(offsets) < len(words) - 1:
        return None
    folded = fold(token)
    starts = [len(token)]
    for position in range(len(words) - 1, 0, -1):
        # Leave a letter for each word to the left, then take as much of this word as is there.
        free = [offset for offset in offsets[position - 1 :] if offset < starts[0]]
        fitting = (start for start in free if words[position].endswith(folded[start : starts[0]]))
        starts.insert(0, next(fitting, free[-1]))
    return starts[:-1]


def with_case(token: str, words: tuple[str, ...]) -> list[str]:
    """Folded words, spelt as the token spells them where it holds them, else in its case."""
    folded = fold(token)
    cased = []
    done = 0
    for position, word in enumerate(words):
        start = folded.find(word, done)
        if start == 0 or (start > 0 and position > 0):
            done = start + len(word)
            cased.append(token[start:done])
            continue
        done = max(done, 1)
        if len(token) > 1 and token.isupper():
            cased.append(word.upper())
        else:
            cased.append(word.capitalize() if position == 0 and token[0].isupper() else word)
    return cased
