"""All that the segmenter looks up, in one table of keys and values.

An entry remembers if a single fold of the training text showed it, and training does not see the
entries of the fold that it is reading. Rare words then look as unknown as they will in new text.
"""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from spacy_mst.jit.decorators import inline
from spacy_mst.models.folds import FOLDS
from spacy_mst.models.segmenter.characters import LOW_32

# In place of an entry's fold, and of the fold being read.
SEVERAL_FOLDS = FOLDS
NO_FOLD = FOLDS + 1

# Kinds of entry, each with what its value is. No value is 0.
TOKEN = 1  # A token as written: OPEN_TOKEN, CLOSED_TOKEN or WHOLE_TOKEN.
WORD = 2  # A syntactic word: its usual tag.
ABBREVIATION = 3  # With its stop: IN_ANY_CASE or WITH_CAPITAL.
EMOTICON = 4
CONTESTED = 5  # A kind of place where the treebank departs from the rules.
PREFIX = 6  # The number of each affix that is written so.
SUFFIX = 7
CONTRACTION = 8  # A whole token, with the number of each affix that holds all its words.
ANALYSIS = 9  # A token with a prefix and a suffix that it was seen with.
INITIALS = 10  # Key 0, if single letters keep their stops, as in "p.m.".

IN_ANY_CASE, WITH_CAPITAL = range(1, 3)
# A token may have analyses that it was not seen with; may not; or is always one word.
OPEN_TOKEN, CLOSED_TOKEN, WHOLE_TOKEN = range(1, 4)

_MULTIPLIER = 0x2C1B3C6D
_KIND_BITS = 4


class Lexicon(NamedTuple):
    """Entries in the order of their keys. A key may repeat.

    Attributes:
        keys: int64, (entries,). A key's hash, then its kind, so that no two kinds share a key.
        values, folds: int64, (entries,).
        buckets: int32. The first entry with each value of `key >> shift`, then the end.
    """

    keys: np.ndarray
    values: np.ndarray
    folds: np.ndarray
    buckets: np.ndarray
    shift: int


class Entry(NamedTuple):
    """A key of one kind, with its value and the fold that showed it."""

    kind: int
    key: int
    value: int = 1
    fold: int = SEVERAL_FOLDS


def new_lexicon(entries: Iterable[Entry]) -> Lexicon:
    kinds, keys, values, folds = np.array(list(entries), np.int64).reshape(-1, 4).T
    return _indexed(np.stack([_stored_key(kinds, keys), values, folds]))


def pack_lexicon(lexicon: Lexicon) -> dict[str, bytes]:
    return {
        "hashes": (lexicon.keys >> _KIND_BITS).astype("<u4").tobytes(),
        "kinds": _kinds(lexicon).astype("u1").tobytes(),
        "values": lexicon.values.astype("<u4").tobytes(),
    }


def unpack_lexicon(packed: dict[str, bytes]) -> Lexicon:
    hashes = np.frombuffer(packed["hashes"], "<u4").astype(np.int64)
    keys = hashes << _KIND_BITS | np.frombuffer(packed["kinds"], "u1")
    values = np.frombuffer(packed["values"], "<u4")
    return _indexed(np.stack([keys, values, np.full(len(keys), SEVERAL_FOLDS)]))


def has_entry(lexicon: Lexicon, kind: int, key: int) -> bool:
    stored = _stored_key(kind, key)
    index = lexicon.keys.searchsorted(stored)
    return bool(index < len(lexicon.keys) and lexicon.keys[index] == stored)


def highest_affix(lexicon: Lexicon) -> int:
    is_affix = np.isin(_kinds(lexicon), [PREFIX, SUFFIX, CONTRACTION])
    return int(lexicon.values[is_affix].max(initial=0))


def _kinds(lexicon: Lexicon) -> np.ndarray:
    return lexicon.keys % (1 << _KIND_BITS)


def _stored_key(kind: Any, key: Any) -> Any:
    return (key * _MULTIPLIER & LOW_32) << _KIND_BITS | kind


_compiled_stored_key = inline(_stored_key)


def _indexed(columns: np.ndarray) -> Lexicon:
    order = np.lexsort(columns[::-1])
    keys, values, folds = (column[order] for column in columns)
    bits = len(keys).bit_length() + 1
    shift = 32 + _KIND_BITS - bits
    counts = np.bincount(keys >> shift, minlength=1 << bits)
    return Lexicon(keys, values, folds, np.append(0, counts.cumsum()).astype(np.int32), shift)


@inline
def find(lexicon: Lexicon, kind: int, key: int) -> tuple[int, int]:
    """The range of the entries that have this kind and key."""
    stored = _compiled_stored_key(kind, np.int64(key))
    first = lexicon.buckets[stored >> lexicon.shift]
    end = lexicon.buckets[(stored >> lexicon.shift) + 1]
    while first < end and lexicon.keys[first] != stored:
        first += 1
    last = first
    while last < end and lexicon.keys[last] == stored:
        last += 1
    return first, last


@inline
def look_up(lexicon: Lexicon, kind: int, key: int, fold: int) -> int:
    """The entry's value, or 0 if there is none outside `fold`."""
    first, last = find(lexicon, kind, key)
    if first == last or lexicon.folds[first] == fold:
        return 0
    return lexicon.values[first]
