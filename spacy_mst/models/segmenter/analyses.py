"""A token's analyses: each way in which the lexicon's affixes can come off it."""

from typing import Any

import numpy as np

from spacy_mst.jit.decorators import inline, step
from spacy_mst.models.segmenter.affixes import LONGEST_AFFIX, SHORTEST_STEM
from spacy_mst.models.segmenter.characters import KEY, LOW_32, POWER
from spacy_mst.models.segmenter.lexicon import (
    ANALYSIS,
    CLOSED_TOKEN,
    CONTRACTION,
    PREFIX,
    SUFFIX,
    TOKEN,
    WHOLE_TOKEN,
    Lexicon,
    find,
    look_up,
)
from spacy_mst.models.segmenter.pieces import followed_by, is_inside_cluster

# The first columns of an analysis. The stem's offsets count from the token's start.
COLUMN_NAMES = ("prefix", "suffix", "stem_start", "stem_end", "seen")
PREFIX_NUMBER, SUFFIX_NUMBER, STEM_START, STEM_END, _SEEN = range(len(COLUMN_NAMES))

MOST_ANALYSES = 32


def analysis_key(token_key: Any, prefix: Any, suffix: Any) -> Any:
    return (token_key + prefix * 0x632BE5AB + suffix * 0x5BD1E995) & LOW_32


_analysis_key = inline(analysis_key)


@step
def span_key(text: np.ndarray, start: int, end: int) -> int:
    key = 0
    for position in range(start, end):
        key = followed_by(text, key, position)
    return key


@step
def fill_analyses(token: np.ndarray, lexicon: Lexicon, fold: int, analyses: np.ndarray) -> int:
    """Write those that the lexicon allows outside `fold`, and return their number.

    Args:
        token: The rows of its characters.
        analyses: uint32, (MOST_ANALYSES, columns).
    """
    end = len(token)
    key = span_key(token, 0, end)
    kind = look_up(lexicon, TOKEN, key, fold)
    if kind == WHOLE_TOKEN:
        return 0
    count = 0
    first, last = find(lexicon, CONTRACTION, key)
    for entry in range(first, last):
        if lexicon.folds[entry] != fold:
            count = _add(analyses, count, lexicon.values[entry], 0, end, end)
    count = _add_suffixes(token, lexicon, analyses, count, 0, 0)
    prefix_key = 0
    for stem_start in range(1, min(LONGEST_AFFIX, end - SHORTEST_STEM) + 1):
        prefix_key = followed_by(token, prefix_key, stem_start - 1)
        if not is_inside_cluster(token, stem_start):
            first, last = find(lexicon, PREFIX, prefix_key)
            for entry in range(first, last):
                prefix = lexicon.values[entry]
                count = _add_suffixes(token, lexicon, analyses, count, prefix, stem_start)
    kept = 0
    for row in range(count):
        seen = _analysis_key(key, analyses[row, PREFIX_NUMBER], analyses[row, SUFFIX_NUMBER])
        is_seen = look_up(lexicon, ANALYSIS, seen, fold)
        if is_seen or kind != CLOSED_TOKEN:
            for column in range(_SEEN):
                analyses[kept, column] = analyses[row, column]
            analyses[kept, _SEEN] = is_seen + 2 * kind
            kept += 1
    return kept


@step
def _add_suffixes(
    token: np.ndarray,
    lexicon: Lexicon,
    analyses: np.ndarray,
    count: int,
    prefix: int,
    stem_start: int,
) -> int:
    """Add the analyses with this prefix, and return how many there are now."""
    end = len(token)
    count = _add(analyses, count, prefix, 0, stem_start, end)
    key = 0
    power = 1
    for stem_end in range(end - 1, max(end - LONGEST_AFFIX, stem_start + SHORTEST_STEM) - 1, -1):
        key = (key + power * token[stem_end, KEY]) & LOW_32
        power = (power * token[stem_end, POWER]) & LOW_32
        if not is_inside_cluster(token, stem_end):
            first, last = find(lexicon, SUFFIX, key)
            for entry in range(first, last):
                count = _add(analyses, count, prefix, lexicon.values[entry], stem_start, stem_end)
    return count


@step
def _add(
    analyses: np.ndarray, count: int, prefix: int, suffix: int, stem_start: int, stem_end: int
) -> int:
    if count == MOST_ANALYSES:
        return count
    analyses[count, PREFIX_NUMBER] = prefix
    analyses[count, SUFFIX_NUMBER] = suffix
    analyses[count, STEM_START] = stem_start
    analyses[count, STEM_END] = stem_end
    return count + 1
