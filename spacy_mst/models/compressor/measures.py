"""Attributes that place a word in its sentence, its segment and its tree.

A segment is a stretch between two punctuation marks, not counting those inside words. Segments
show asides and attributions where the parser has missed them.
"""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.hashing import hash_strings
from spacy_mst.features.words import POS_COLUMN, Words
from spacy_mst.jit.decorators import inline, kernel, step

LABEL = "dep"
SPACING = "spacing"
# The attributes that measures are made from.
INPUTS = ("word", LABEL, SPACING)
# Indexed by 2 * (a space before the word) + (a space after it).
SPACINGS = ("inside", "last", "first", "alone")

_PLACE = ("position", "remaining", "total", "marks_before", "marks_after", "lead", "leads")
_SEGMENT = ("segment_word", "segment_pos", "segment_marks", "segment_length", "segment_verbs")
SURFACE_MEASURES = (*_PLACE, *_SEGMENT, "segment_position", "segment_next")
TREE_MEASURES = ("depth", "subtree", "path", "branch", "from_root", "root_segment")

_NAMES = (*SURFACE_MEASURES, *TREE_MEASURES)
_RECORD = np.dtype([(name, np.uint32) for name in _NAMES], align=True)
_LEADING_TAGS = ("ADP", "SCONJ", "CCONJ", "PART")
_MIXER = 0x01000193


class _Tokens(NamedTuple):
    """A value for each row. `forms`, `tags` and `labels` are hashes."""

    forms: np.ndarray
    tags: np.ndarray
    labels: np.ndarray
    heads: np.ndarray
    is_verb: np.ndarray
    is_lead: np.ndarray
    is_break: np.ndarray


def fill_measures(
    words: Words, attributes: tuple[str, ...], heads: np.ndarray, is_mark: np.ndarray
) -> None:
    """Write the columns of `words.attributes` that name a measure. The rows are `Padded`."""
    columns = (POS_COLUMN, *map(attributes.index, INPUTS))
    tags, forms, labels, spacings = (words.attributes[:, column].copy() for column in columns)
    verb, inside, *leading = hash_strings(["VERB", SPACINGS[0], *_LEADING_TAGS])
    is_break = is_mark & (spacings != inside)
    is_lead = is_break | np.isin(tags, leading)
    measures = np.zeros(len(heads), _RECORD)
    tokens = _Tokens(forms, tags, labels, heads, tags == verb, is_lead, is_break)
    _measure(words.starts, tokens, measures)
    for column, name in enumerate(attributes):
        if name in _NAMES:
            words.attributes[:, column] = measures[name]


@inline
def _bucket(count: int) -> int:
    """0 to 4 stay as they are. Each further class is half as wide again: 5-6, 7-9, 10-13..."""
    number = limit = 4
    while count > limit:
        number += 1
        limit += limit // 2
    return min(count, number)


@kernel
def _measure(starts: np.ndarray, tokens: _Tokens, measures: np.ndarray) -> None:
    for sentence in range(len(starts) - 1):
        start = starts[sentence]
        end = starts[sentence + 1] - 1
        _measure_places(tokens, start, end, measures)
        opening = start
        for closing in range(start + 1, end + 1):
            if closing == end or tokens.is_break[closing]:
                _measure_segment(tokens, opening, closing, end, measures)
                opening = closing
        _measure_tree(tokens, start, end, measures)


@step
def _measure_places(tokens: _Tokens, start: int, end: int, measures: np.ndarray) -> None:
    n_marks = marks_seen = leads_seen = 0
    for row in range(start + 1, end):
        n_marks += tokens.is_break[row]
    lead = start
    for row in range(start + 1, end):
        own = measures[row]
        own.position = _bucket(row - start)
        own.remaining = _bucket(end - row)
        own.total = _bucket(end - start)
        own.lead = tokens.forms[lead]
        own.leads = 1 + min(leads_seen, 4)
        own.marks_before = 1 + min(marks_seen, 4)
        marks_seen += tokens.is_break[row]
        own.marks_after = 1 + min(n_marks - marks_seen, 4)
        lead = row if tokens.is_lead[row] else lead
        leads_seen = 0 if tokens.is_verb[row] else leads_seen + tokens.is_lead[row]


@step
def _measure_segment(
    tokens: _Tokens, opening: int, closing: int, end: int, measures: np.ndarray
) -> None:
    """The segment takes in the mark that closes it, and not the one that opens it."""
    n_verbs = 0
    for row in range(opening + 1, closing):
        n_verbs += tokens.is_verb[row]
    for row in range(opening + 1, min(closing + 1, end)):
        own = measures[row]
        own.segment_word = tokens.forms[opening + 1]
        own.segment_pos = tokens.tags[opening + 1]
        own.segment_marks = tokens.forms[opening] * _MIXER + tokens.forms[closing]
        own.segment_length = _bucket(closing - opening)
        own.segment_verbs = 1 + min(n_verbs, 2)
        own.segment_position = _bucket(row - opening)
        own.segment_next = tokens.forms[min(closing + 1, end)]


@step
def _measure_tree(tokens: _Tokens, start: int, end: int, measures: np.ndarray) -> None:
    for row in range(start + 1, end):
        top = row
        depth = 0
        path = 1
        branch = 1
        measures[row].subtree += 1
        # The bound on the depth stops a cycle, which spaCy lets a user write.
        while tokens.heads[top] > 0 and depth < end - start:
            head = start + tokens.heads[top]
            branch = tokens.labels[top] + (head < top)
            top = head
            depth += 1
            path = path * _MIXER + branch
            measures[top].subtree += 1
        own = measures[row]
        own.depth = 1 + _bucket(depth)
        own.path = path
        own.branch = branch
        own.from_root = 1 + 2 * _bucket(abs(row - top)) + (row < top)
        is_apart = False
        for between in range(min(row, top), max(row, top)):
            is_apart |= tokens.is_break[between]
        own.root_segment = 1 + is_apart * (1 + (row < top))
    for row in range(start + 1, end):
        measures[row].subtree = _bucket(measures[row].subtree)
