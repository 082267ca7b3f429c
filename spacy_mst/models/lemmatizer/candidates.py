"""A word's candidates: the distinct lemmas that the lexicon proposes, and the evidence for each."""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.hashing import Texts
from spacy_mst.jit.decorators import inline
from spacy_mst.models.lemmatizer.description import CASING, LEMMA, describe_lemma
from spacy_mst.models.lemmatizer.entries import Entries, find_entry
from spacy_mst.models.lemmatizer.rules import span_of
from spacy_mst.models.lemmatizer.sources import CANDIDATE_ATTRIBUTES, SPELLING, Sources, source_key

_N_SPELLING = len(SPELLING)
N_EVIDENCE = len(CANDIDATE_ATTRIBUTES)
_KNOWN_LEMMA_POS = CANDIDATE_ATTRIBUTES.index("known_lemma_pos")
NO_CANDIDATE = -1
NO_RULE = -1
# In `Proposer.sizes`.
_TRIED, _FOUND = range(2)

# How many sources must know a new candidate's lemma or its edit.
_ANY = 0
_FAMILIAR = 1
_NEVER = 100
# No more sources are asked after an entry of this size that is the word's own with its tag, or that
# leaves one candidate, and that a known lemma.
_COMMON = 3
# A rule, or a casing, with a smaller share of an entry is not proposed.
_LEAST_RULE_SHARE = 0.1
_LEAST_CASING_SHARE = 0.02
_COUNT_STEPS = np.array([1, 2, 3, 6, 20]).searchsorted(np.arange(21), "right")
_SHARE_STEPS = np.array([1, 3, 7, 13, 18]).searchsorted(np.arange(21), "right")


class Proposer(NamedTuple):
    """A lexicon, and scratch for one word's candidates.

    Attributes:
        words: The batch's distinct forms in lower case.
        lemma: uint32. Room for any lemma.
        evidence: uint32, (capacity, N_EVIDENCE). Each candidate's attributes.
        values: int32, (capacity,). Each candidate's rule, or its casing.
        tried: int32, (2, capacity). The rules tried on the word, and the candidate each gave.
        sizes: int64, (2,). How many rules have been tried, and how many candidates there are.
    """

    entries: Entries
    sources: Sources
    rules: Texts
    words: Texts
    lemma: np.ndarray
    evidence: np.ndarray
    values: np.ndarray
    tried: np.ndarray
    sizes: np.ndarray


class Word(NamedTuple):
    """The word in hand.

    Attributes:
        letters: uint32. Its code points in lower case.
        attributes: uint32. Its row of `Words.attributes`, which starts with a candidate's.
        fold: The row of the lexicon's counts that it may see.
    """

    letters: np.ndarray
    attributes: np.ndarray
    fold: int


@inline
def propose_rules(proposer: Proposer, word: Word, allowed: np.ndarray) -> int:
    """Gather the word's candidates, with the evidence for each, and return their number.

    Args:
        allowed: The only rules that it may take, then NO_RULE. With none, the lexicon proposes.
    """
    entries = proposer.entries
    proposer.sizes[_TRIED] = 0
    proposer.sizes[_FOUND] = 0
    for rule in allowed:
        if rule != NO_RULE:
            _try_rule(proposer, word, rule, _ANY)
    least_familiar = _NEVER if proposer.sizes[_FOUND] else _FAMILIAR
    for number in range(len(proposer.sources.proposing)):
        source = proposer.sources.proposing[number]
        entry = look_up(entries, word, source)
        total = entries.totals[word.fold, entry]
        for cell in range(entries.firsts[entry], entries.firsts[entry + 1]):
            count = entries.counts[word.fold, cell]
            if count > _LEAST_RULE_SHARE * total:
                found = _try_rule(proposer, word, entries.values[cell], least_familiar)
                if found != NO_CANDIDATE and not proposer.evidence[found, source[0]]:
                    proposer.evidence[found, source[0]] = _strength(count, total)
        is_known = proposer.sizes[_FOUND] == 1 and proposer.evidence[0, _KNOWN_LEMMA_POS] > 0
        if total >= _COMMON and least_familiar == _FAMILIAR and (number == 0 or is_known):
            break
    return proposer.sizes[_FOUND]


@inline
def propose_casings(proposer: Proposer, word: Word) -> int:
    """Gather the casings for the lemma in the word's attributes, and return their number."""
    entries = proposer.entries
    n_casings = 0
    for number in range(len(proposer.sources.casings)):
        source = proposer.sources.casings[number]
        entry = look_up(entries, word, source)
        total = entries.totals[word.fold, entry]
        for cell in range(entries.firsts[entry], entries.firsts[entry + 1]):
            count = entries.counts[word.fold, cell]
            if count > _LEAST_CASING_SHARE * total:
                found = find_value(proposer.values, n_casings, entries.values[cell])
                evidence = proposer.evidence[found]
                if found == n_casings:
                    for column in range(N_EVIDENCE):
                        evidence[column] = word.attributes[column]
                    proposer.values[found] = entries.values[cell]
                    evidence[CASING] = entries.values[cell]
                    n_casings += 1
                evidence[source[0]] = _strength(count, total)
    return n_casings


@inline
def look_up(entries: Entries, word: Word, source: np.ndarray) -> int:
    return find_entry(entries, source_key(source, word.attributes))


@inline
def find_value(values: np.ndarray, count: int, wanted: int) -> int:
    """Its place among the first `count` values, or `count`."""
    for place in range(count):
        if values[place] == wanted:
            return place
    return count


@inline
def _try_rule(proposer: Proposer, word: Word, rule: int, least_familiar: int) -> int:
    """The candidate that a rule gives, which may be a new one, or NO_CANDIDATE."""
    n_tried = proposer.sizes[_TRIED]
    place = find_value(proposer.tried[0], n_tried, rule)
    if place < n_tried:
        return proposer.tried[1, place]
    found = NO_CANDIDATE
    operations = proposer.rules.characters[span_of(proposer.rules, rule)]
    if describe_lemma(operations, word.letters, proposer.lemma, word.attributes):
        n_candidates = proposer.sizes[_FOUND]
        found = find_value(proposer.evidence[:, LEMMA], n_candidates, word.attributes[LEMMA])
        if found == n_candidates:
            if _fill_slot(proposer, word, rule, found) >= least_familiar:
                proposer.sizes[_FOUND] += 1
            else:
                found = NO_CANDIDATE
    proposer.tried[0, place] = rule
    proposer.tried[1, place] = found
    proposer.sizes[_TRIED] += 1
    return found


@inline
def _fill_slot(proposer: Proposer, word: Word, rule: int, slot: int) -> int:
    """Store the candidate just described. Returns how many sources find it familiar."""
    evidence = proposer.evidence[slot]
    for column in range(N_EVIDENCE):
        evidence[column] = word.attributes[column] if column < _N_SPELLING else 0
    proposer.values[slot] = rule
    n_familiar = 0
    for number in range(len(proposer.sources.familiarity)):
        source = proposer.sources.familiarity[number]
        total = proposer.entries.totals[word.fold, look_up(proposer.entries, word, source)]
        if total:
            evidence[source[0]] = _count_step(total)
            n_familiar += 1
        elif number:
            break
    return n_familiar


@inline
def _count_step(count: int) -> int:
    return _COUNT_STEPS[min(count, len(_COUNT_STEPS) - 1)]


@inline
def _strength(count: int, total: int) -> int:
    """A number above 0 for the size of an entry and for one value's share of it."""
    return 8 * _count_step(total) + _SHARE_STEPS[(len(_SHARE_STEPS) - 1) * count // total]
