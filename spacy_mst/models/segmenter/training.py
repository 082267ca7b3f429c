"""Training the segmenter: the lexicon first, then the cuts, then the words inside tokens."""

import unicodedata
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from spacy_mst.batch.columns import Column
from spacy_mst.features.extraction import Extractor
from spacy_mst.features.templates import read_templates
from spacy_mst.learning.online import averaged, new_difference, new_learner
from spacy_mst.learning.weights import new_weights
from spacy_mst.models.segmenter.abbreviations import listed_entries
from spacy_mst.models.segmenter.affixes import NO_AFFIX, Reading
from spacy_mst.models.segmenter.analyses import PREFIX_NUMBER, SUFFIX_NUMBER
from spacy_mst.models.segmenter.characters import NUMBER_SHAPE, TABLE, WORD_SHAPE
from spacy_mst.models.segmenter.cutting import END, FIRST, START, Workspace, cut_text, new_workspace
from spacy_mst.models.segmenter.entries import TreebankAffixes, word_entries
from spacy_mst.models.segmenter.evidence import Evidence
from spacy_mst.models.segmenter.lexicon import CONTESTED, Entry, new_lexicon
from spacy_mst.models.segmenter.model import SECTIONS, SegmenterModel
from spacy_mst.models.segmenter.multiwords import fold_case
from spacy_mst.models.segmenter.pieces import FORM_SHAPE, RULE, Pieces
from spacy_mst.models.segmenter.places import OPEN, place_kind
from spacy_mst.models.segmenter.scoring import list_features
from spacy_mst.models.segmenter.splits import TOKEN_NUMBER, Tokens, list_analyses
from spacy_mst.models.segmenter.updates import CutLessons, SplitLessons, learn_cuts, learn_splits

_TABLE_BITS = 20
_EPOCHS = 10
_DROPOUT = 0.2
# The model decides in a kind of place if the treebank breaks the rule there this often.
_FEWEST_BREACHES = 2
_LEAST_BREACH_SHARE = 0.001
_LONGEST_CHAIN = 50
_SPANS_AT_ONCE = 10_000


def train_segmenter(evidence: Evidence, listed: Iterable[str]) -> SegmenterModel:
    """A segmenter that divides text as the evidence does.

    Args:
        listed: Strings that are one token in the language, such as its abbreviations.
    """
    templates = read_templates("segmenter", SECTIONS)
    entries = list(listed_entries(evidence, listed))
    weights = new_weights(_TABLE_BITS)
    model = SegmenterModel(templates, weights, new_lexicon(entries), [NO_AFFIX], {})
    characters = model.read(evidence.text)
    cutter, splitter, _ = model.take_tools()
    work = new_workspace(len(evidence.text))
    size, _ = cut_text(characters, TABLE, model.lexicon, cutter, weights, work)
    starts = work.pieces.starts[:size]
    owners = (evidence.starts.searchsorted(starts, "right") - 1).clip(0)
    work.folds[:size] = evidence.folds[owners]
    # With no kind of place contested yet, this gives what the rules say.
    cut_text(characters, TABLE, model.lexicon, cutter, weights, work)
    kinds = work.kinds[:size]
    by_rule = work.chains.places[:size]
    gold = np.where(kinds == 0, by_rule, starts == evidence.starts[owners])
    spans = _spans(work.pieces, gold)

    readings = _readings(evidence, spans[:, START], spans[:, END])
    typos = readings.take(np.isin(owners[spans[:, FIRST]], list(evidence.typos))).counts()
    found = TreebankAffixes(readings, work.folds[spans[:, FIRST]], typos)
    contested = _contested(work.pieces.attributes, kinds, by_rule != gold)
    entries += chain(contested, found.entries(), word_entries(evidence))
    lexicon = new_lexicon(entries)
    model = SegmenterModel(templates, weights, lexicon, found.affixes, evidence.hidden_words)

    random = np.random.default_rng(0)
    cut_text(characters, TABLE, lexicon, cutter, weights, work)
    weights = _train_cuts(cutter, weights, work, gold, random)
    if len(found.affixes) > 1:
        tokens = model.tokens(characters, work, spans)
        weights = _train_splits(splitter, weights, tokens, found.numbers, random)
    model.weights = weights
    return model


def _spans(pieces: Pieces, cuts: np.ndarray) -> np.ndarray:
    """Tokens as in `Workspace.tokens`, given whether there is a cut before each piece."""
    bounds = np.flatnonzero(cuts)
    is_token = pieces.ends[bounds[:-1]] > 0
    firsts = bounds[:-1][is_token]
    lasts = bounds[1:][is_token] - 1
    return np.stack([pieces.starts[firsts], pieces.ends[lasts], firsts, lasts], axis=1)


def _contested(attributes: np.ndarray, kinds: np.ndarray, is_breach: np.ndarray) -> Iterator[Entry]:
    """Where the treebank shows a mark beside a word but not beside a number, the two go alike."""
    distinct, rows, numbers, totals = np.unique(
        kinds, return_index=True, return_inverse=True, return_counts=True
    )
    breaches = np.bincount(numbers, is_breach)
    is_contested = breaches >= np.maximum(_FEWEST_BREACHES, _LEAST_BREACH_SHARE * totals)
    contested = set(distinct[is_contested].tolist())
    attested = set(distinct[totals - breaches >= _FEWEST_BREACHES].tolist())
    for row in rows[is_contested].tolist():
        shapes = attributes[row - 1 : row + 1, FORM_SHAPE].tolist()
        left, right = (NUMBER_SHAPE if shape == WORD_SHAPE else shape for shape in shapes)
        contested |= {place_kind(left, right, int(attributes[row, RULE]))} - attested
    return (Entry(CONTESTED, kind) for kind in sorted(contested))


def _readings(evidence: Evidence, starts: np.ndarray, ends: np.ndarray) -> Column:
    """A reading for each span. One that holds several tokens could not be cut between pieces."""
    firsts = evidence.starts.searchsorted(starts)
    written = _written(evidence, starts, ends).map(_folded)
    counts = evidence.starts.searchsorted(ends) - firsts
    is_split = (counts > 1) | ((counts == 1) & np.isin(firsts, list(evidence.words)))
    found = []
    for span in np.flatnonzero(is_split).tolist():
        token = written.at(span)
        first = int(firsts[span])
        if counts[span] == 1:
            found.append(Reading(token, evidence.words[first], True))
            continue
        parts = evidence.tokens[first : first + counts[span]]
        is_inside_word = all(part[0].isalnum() for part in parts[1:])
        found.append(Reading(token, tuple(map(_folded, parts)) if is_inside_word else ()))
    return written.map(Reading).put(np.flatnonzero(is_split), found)


def _written(evidence: Evidence, starts: np.ndarray, ends: np.ndarray) -> Column:
    """The text of each span, with a string for only some spans at a time."""
    columns = []
    for first in range(0, len(starts) + 1, _SPANS_AT_ONCE):
        some = slice(first, first + _SPANS_AT_ONCE)
        spans = zip(starts[some].tolist(), ends[some].tolist(), strict=True)
        columns.append(Column.of(evidence.text[start:end] for start, end in spans))
    return Column.join(columns)


def _folded(text: str) -> str:
    return fold_case(unicodedata.normalize("NFC", text))


def _train_cuts(
    extractor: Extractor,
    weights: np.ndarray,
    work: Workspace,
    gold: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    places = work.chains.places[: len(gold)]
    # Settling a place now and then bounds a chain's length.
    settled = np.flatnonzero(places == OPEN)[_LONGEST_CHAIN - 1 :: _LONGEST_CHAIN]
    places[settled] = work.chains.choices[settled] = gold[settled]
    is_open = places == OPEN
    rows = np.flatnonzero(is_open[:-1] | is_open[1:])
    features = list_features(extractor, work.pieces.attributes[: len(gold)], rows)
    bounds = np.append(np.flatnonzero(~is_open[rows]), len(rows))
    kept = np.empty((_LONGEST_CHAIN + 1, features.shape[1]), np.uint32)
    lessons = CutLessons(features, bounds, np.where(is_open, gold, places), kept)
    learner = new_learner(weights)
    order = _epochs(len(bounds) - 1, random)
    chains = work.chains._replace(rows=rows)
    learn_cuts(learner, new_difference(2 * kept.size), chains, lessons, order, _DROPOUT)
    return averaged(learner)


def _train_splits(
    extractor: Extractor,
    weights: np.ndarray,
    tokens: Tokens,
    right_affixes: np.ndarray,
    random: np.random.Generator,
) -> np.ndarray:
    blocks = list(list_analyses(tokens, extractor, weights, only_best=False))
    if not blocks:
        return weights
    rows = np.concatenate(blocks)
    rows = rows[np.bincount(rows[:, TOKEN_NUMBER])[rows[:, TOKEN_NUMBER]] > 1]
    numbers = rows[:, TOKEN_NUMBER]
    is_right = (rows[:, [PREFIX_NUMBER, SUFFIX_NUMBER]] == right_affixes[numbers]).all(axis=1)
    bounds = [numbers.searchsorted(numbers[is_right], side) for side in ("left", "right")]
    features = list_features(extractor, rows, np.arange(len(rows)))
    is_kept = np.empty(features.shape[1], bool)
    lessons = SplitLessons(features, np.stack(bounds, axis=1), np.flatnonzero(is_right), is_kept)
    learner = new_learner(weights)
    order = _epochs(len(lessons.gold), random)
    learn_splits(learner, new_difference(2 * len(is_kept)), lessons, order, _DROPOUT)
    return averaged(learner)


def _epochs(count: int, random: np.random.Generator) -> np.ndarray:
    return np.concatenate([random.permutation(count) for _ in range(_EPOCHS)])
