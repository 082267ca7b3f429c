"""Roles: each candidate in turn gets one, or none (Choi 2012, sections 6.3 and 6.4).

Each feature owns a row of weights, one for each role. Those of the section `one side` have a row
for the left of the predicate and another for its right, which makes Choi's two models.
"""

from typing import NamedTuple

import numpy as np

from spacy_mst.features.arc_values import Context
from spacy_mst.features.extraction import (
    RIGHTWARD,
    Extractor,
    fill_keys,
    open_sentence,
    write_arc,
)
from spacy_mst.features.tree_facts import distance_bucket
from spacy_mst.jit.decorators import inline, kernel, step
from spacy_mst.jit.intrinsics import prefetch
from spacy_mst.jit.lanes import LANES
from spacy_mst.learning.online import add_feature, learn
from spacy_mst.learning.weights import add_rows, best_class
from spacy_mst.models.feature_dropout import drop_features
from spacy_mst.models.roles.candidates import Candidates, count_paths, find_candidates
from spacy_mst.models.roles.sections import (
    BOTH_SIDES,
    DISTANCE,
    HEIGHTS,
    LAST_ROLE,
    LAST_ROLES,
    ONE_SIDE,
    PATH,
    POS_PATH,
    TAKEN,
)
from spacy_mst.models.roles.sentences import Trees, extend
from spacy_mst.models.updates import Updates

NO_ROLE = 0
_MARGIN = 1.0


class RoleTable(NamedTuple):
    """A column for each predicate, with a cell for each row of its sentence.

    Attributes:
        starts: int64, (rows,). Where a predicate's column starts. Negative for other words.
        cells: int16. Numbers of roles.
    """

    starts: np.ndarray
    cells: np.ndarray


class Search(NamedTuple):
    """What labelling a predicate needs, besides the weights.

    Attributes:
        open_paths: See `find_candidates`.
        role_bits: int64, (roles,). A bit of its own for each numbered role, and 0 for the others.
        features: uint32. Those of one candidate, from both sections.
        scores: float32. One for each role, then -inf up to a multiple of LANES.
        history: int64, (3,). The last numbered role, the last two, and the bits of all so far.
    """

    extractor: Extractor
    candidates: Candidates
    open_paths: np.ndarray
    role_bits: np.ndarray
    features: np.ndarray
    scores: np.ndarray
    history: np.ndarray


@kernel
def label_arguments(search: Search, weights: np.ndarray, trees: Trees, table: RoleTable) -> int:
    """Fill a table that is all NO_ROLE. Returns the number of candidates."""
    n_candidates = 0
    for sentence in range(len(trees.words.starts) - 1):
        context = _open(search, trees, sentence)
        columns = table.starts[trees.words.starts[sentence] :]
        for predicate in range(1, len(context.attributes)):
            if columns[predicate] < 0:
                continue
            for entry in range(1, _begin(search, context, predicate)):
                _score(search, weights, _write_features(search, context, entry))
                role = best_class(search.scores)
                table.cells[columns[predicate] + search.candidates.words[entry]] = role
                _remember(search, role)
                n_candidates += 1
    return n_candidates


@kernel
def learn_arguments(search: Search, updates: Updates, trees: Trees, gold: RoleTable) -> int:
    """Update after each candidate, against its best wrong role. Returns the number of mistakes."""
    n_wrong = 0
    for sentence in updates.order:
        context = _open(search, trees, sentence)
        columns = gold.starts[trees.words.starts[sentence] :]
        for predicate in range(1, len(context.attributes)):
            if columns[predicate] < 0:
                continue
            for entry in range(1, _begin(search, context, predicate)):
                right = gold.cells[columns[predicate] + search.candidates.words[entry]]
                count = _write_features(search, context, entry)
                count = drop_features(search.features, count, updates.dropout, updates.noise)
                _score(search, updates.learner.weights, count)
                found = best_class(search.scores)
                n_wrong += found != right
                _update(search, updates, count, right)
                # Going on from its own answer shows the model the histories that it will meet.
                _remember(search, found)
    return n_wrong


@kernel
def count_argument_paths(search: Search, trees: Trees, gold: RoleTable, counts: np.ndarray) -> None:
    """Add to `counts`, int64, PATH_TABLE, the paths to the arguments that `search` can reach."""
    for sentence in range(len(trees.words.starts) - 1):
        context = _open(search, trees, sentence)
        columns = gold.starts[trees.words.starts[sentence] :]
        for predicate in range(1, len(context.attributes)):
            if columns[predicate] < 0:
                continue
            for entry in range(1, _begin(search, context, predicate)):
                if gold.cells[columns[predicate] + search.candidates.words[entry]] != NO_ROLE:
                    count_paths(search.candidates, entry, counts)


@step
def _open(search: Search, trees: Trees, sentence: int) -> Context:
    return open_sentence(search.extractor, trees.words, sentence, trees.heads)


@step
def _begin(search: Search, context: Context, predicate: int) -> int:
    for i in range(len(search.history)):
        search.history[i] = 0
    return find_candidates(context, predicate, search.open_paths, search.candidates)


@inline
def _remember(search: Search, role: int) -> None:
    if search.role_bits[role]:
        search.history[1] = extend(search.history[0] << 16, role)
        search.history[0] = role
        search.history[2] |= search.role_bits[role]


@step
def _write_features(search: Search, context: Context, entry: int) -> int:
    found = search.candidates
    predicate = found.words[0]
    word = found.words[entry]
    own = context.attributes[word]
    own[PATH] = found.paths[entry]
    own[POS_PATH] = found.pos_paths[entry]
    own[HEIGHTS] = found.ups[entry] << 16 | found.downs[entry]
    own[DISTANCE] = distance_bucket(abs(word - predicate))
    own[LAST_ROLE] = search.history[0]
    own[LAST_ROLES] = search.history[1]
    own[TAKEN] = search.history[2]
    fill_keys(search.extractor, context, word)
    count = 0
    for section in range(BOTH_SIDES + 1):
        salt = RIGHTWARD if section == ONE_SIDE and word > predicate else 0
        for i in range(write_arc(search.extractor, context, section, predicate, word, salt)):
            search.features[count] = search.extractor.features[i]
            count += 1
    return count


@step
def _score(search: Search, weights: np.ndarray, count: int) -> None:
    for i in range(count):
        for role in range(0, len(search.scores), LANES):
            prefetch(weights, np.int64(search.features[i]) + role)
    for role in range(len(search.scores)):
        search.scores[role] = 0 if role < len(search.role_bits) else -np.inf
    add_rows(weights, search.features, count, search.scores)


@step
def _update(search: Search, updates: Updates, count: int, right: int) -> None:
    right_score = search.scores[right]
    search.scores[right] = -np.inf
    rival = best_class(search.scores)
    if right_score - search.scores[rival] < _MARGIN:
        for row in search.features[:count]:
            add_feature(updates.difference, row + right, 1)
            add_feature(updates.difference, row + rival, -1)
    learn(updates.learner, updates.difference, _MARGIN)
