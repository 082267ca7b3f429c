"""Edit rules: how a word in lower case becomes its lemma in lower case.

A rule is a string that is read from left to right along with the word. STEM copies as many
characters as the rest of the rule leaves over, KEEP copies one, DROP skips one, and any other
character is written out. So `STEM DROP DROP DROP y` takes "cities" to "city". A rule without a STEM
spells a whole lemma, whatever the word.
"""

from difflib import SequenceMatcher
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spacy_mst.features.hashing import Texts
from spacy_mst.jit.decorators import inline, kernel

# Unicode sets these code points aside for a program's own use.
STEM, KEEP, DROP = "\ufdd0", "\ufdd1", "\ufdd2"
_STEM, _KEEP, _DROP = map(ord, (STEM, KEEP, DROP))
# The number of the rule that is only a STEM.
IDENTITY = 0
# A longer word is its own lemma.
MAX_LENGTH = 100


class Applied(NamedTuple):
    """What a rule has written.

    Attributes:
        length: The lemma's, or 0 if the word is too short for the rule.
        read_before, written_before: Where the stem starts in the word, and in the lemma.
    """

    length: int
    read_before: int
    written_before: int


def is_spellable(lemma: str) -> bool:
    return 0 < len(lemma) <= MAX_LENGTH and not (STEM in lemma or KEEP in lemma or DROP in lemma)


def is_rule(rule: str) -> bool:
    return rule.count(STEM) == 1 or is_spellable(rule)


def shared_length(first: str, second: str) -> int:
    """The length of the start that two strings have in common."""
    length = min(len(first), len(second))
    while first[:length] != second[:length]:
        length -= 1
    return length


def find_rule(word: str, lemma: str) -> str:
    """A rule that keeps what the two have in common, with the longest such part as its stem."""
    shared = shared_length(word, lemma)
    if shared and set(word[shared:]).isdisjoint(lemma[shared:]):
        return STEM + DROP * (len(word) - shared) + lemma[shared:]
    blocks = SequenceMatcher(None, word, lemma, autojunk=False).get_matching_blocks()
    stem = max(blocks, key=lambda block: block.size)
    if not stem.size:
        return lemma
    rule = ""
    read = 0
    written = 0
    for block in blocks:
        rule += DROP * (block.a - read) + lemma[written : block.b]
        rule += STEM if block is stem else KEEP * block.size
        read = block.a + block.size
        written = block.b + block.size
    return rule


@inline
def span_of(texts: Texts, number: int) -> slice:
    return slice(texts.ends[number - 1] if number else 0, texts.ends[number])


@inline
def apply_rule(rule: np.ndarray, word: np.ndarray, lemma: np.ndarray) -> Applied:
    """Write to `lemma`, which has room for the rule and the word. All are uint32 code points."""
    stem_length = len(word)
    for operation in rule:
        if _KEEP <= operation <= _DROP:
            stem_length -= 1
    if stem_length < 1:
        return Applied(0, 0, 0)
    read = 0
    written = 0
    read_before = 0
    written_before = 0
    for operation in rule:
        if operation == _STEM:
            read_before = read
            written_before = written
            for _ in range(stem_length):
                lemma[written] = word[read]
                read += 1
                written += 1
        elif operation == _DROP:
            read += 1
        elif operation == _KEEP:
            lemma[written] = word[read]
            read += 1
            written += 1
        else:
            lemma[written] = operation
            written += 1
    return Applied(written, read_before, written_before)


def apply_rules(rules: Texts, words: Texts, pairs: np.ndarray) -> list[str]:
    """The lemmas for `pairs`: int64, (2, lemmas), the number of each one's rule and word."""
    room = np.diff(rules.ends, prepend=0)[pairs[0]] + np.diff(words.ends, prepend=0)[pairs[1]]
    lemmas = Texts(np.empty(room.sum(), np.uint32), np.empty(len(room), np.int64))
    _write_lemmas(rules, words, pairs, lemmas)
    ends = [0, *lemmas.ends.tolist()]
    text = lemmas.characters[: ends[-1]].tobytes().decode("utf-32-le", "surrogatepass")
    return [text[start:end] for start, end in pairwise(ends)]


@kernel
def _write_lemmas(rules: Texts, words: Texts, pairs: np.ndarray, lemmas: Texts) -> None:
    end = 0
    for number in range(len(lemmas.ends)):
        rule = rules.characters[span_of(rules, pairs[0, number])]
        word = words.characters[span_of(words, pairs[1, number])]
        end += apply_rule(rule, word, lemmas.characters[end:]).length
        lemmas.ends[number] = end
