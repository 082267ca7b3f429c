"""Training the role labeller: counting senses, roles and paths, and then MIRA."""

from collections import Counter
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spacy_mst.batch.batch import Batch
from spacy_mst.batch.columns import Column
from spacy_mst.errors import InputError
from spacy_mst.learning.online import Learner, averaged, new_difference, new_learner
from spacy_mst.learning.weights import MAX_CLASSES
from spacy_mst.models.pieces import cut_pieces
from spacy_mst.models.roles.arguments import RoleTable, count_argument_paths, learn_arguments
from spacy_mst.models.roles.candidates import PATH_TABLE
from spacy_mst.models.roles.model import MAX_LENGTH, RoleModel, open_table
from spacy_mst.models.roles.predicates import NO_SENSE, learn_predicates
from spacy_mst.models.roles.sentences import Trees, lemmas_of
from spacy_mst.models.roles.settings import Settings
from spacy_mst.models.tagger.tagset import coarse_tag
from spacy_mst.models.updates import Updates

_MAX_STEP = 0.05


class _Encoded(NamedTuple):
    """A batch of gold sentences. `predicates` holds indices of words, and `lemmas` is theirs."""

    batch: Batch
    predicates: np.ndarray
    lemmas: Column
    trees: Trees
    table: RoleTable


class RoleTrainer:
    """Learns from `senses` and `roles`. It starts from a model's weights, whether new or loaded.

    Attributes:
        cutoffs: A path down, and one up, is opened if a batch has it more often than this.
    """

    cutoffs = (5.0, 0.0)

    def __init__(self, model: RoleModel, settings: Settings) -> None:
        self._model = model
        self._predicates = new_learner(model.predicate_weights, max_step=_MAX_STEP)
        self._arguments = new_learner(model.argument_weights, max_step=_MAX_STEP)
        self._dropout = float(settings.dropout)
        self._random = np.random.default_rng(settings.seed)

    def meet(self, gold: Batch) -> None:
        if gold.n_words:
            self._meet(gold)

    def train(self, gold: Batch) -> float:
        """One pass in a random order. Returns the number of wrong decisions."""
        if not gold.n_words:
            return 0.0
        batch, predicates, lemmas, trees, table = self._meet(gold)
        model = self._model
        rows = batch.rows[predicates]
        senses = np.full(len(trees.heads), NO_SENSE)
        names = batch.senses.take(predicates).tolist()
        senses[rows] = list(map(model.inventory.number, lemmas.tolist(), names))
        options = model.inventory.options(lemmas, rows, len(senses))
        extractor = model.predicate_extractor(trees)
        updates = self._updates(self._predicates, batch, extractor.features)
        marks = model.may_be_predicate(batch)
        n_wrong = learn_predicates(extractor, updates, trees, marks, options, senses)
        search = model.new_search(trees)
        updates = self._updates(self._arguments, batch, search.features)
        return float(n_wrong + learn_arguments(search, updates, trees, table))

    def finish(self) -> RoleModel:
        return replace(
            self._model,
            predicate_weights=averaged(self._predicates),
            argument_weights=averaged(self._arguments),
        )

    def _updates(self, learner: Learner, batch: Batch, features: np.ndarray) -> Updates:
        return Updates(
            learner=learner,
            # Two senses, each with its kind, take the most room.
            difference=new_difference(4 * len(features)),
            order=self._random.permutation(len(batch.lengths)),
            dropout=self._dropout,
            noise=self._random.integers(2**32, size=1),
        )

    def _meet(self, gold: Batch) -> _Encoded:
        batch = cut_pieces(gold, MAX_LENGTH)
        lemmas = lemmas_of(batch)
        predicates = np.flatnonzero(batch.senses.apply(bool))
        senses = batch.senses.take(predicates).tolist()
        self._add_names(batch, predicates, lemmas.take(predicates), senses)
        trees = self._model.encode(batch, lemmas)
        table = open_table(batch, trees, predicates, senses)
        self._fill(table, batch, predicates)
        self._open_paths(trees, table)
        return _Encoded(batch, predicates, lemmas.take(predicates), trees, table)

    def _add_names(
        self, batch: Batch, predicates: np.ndarray, lemmas: Column, senses: list[str]
    ) -> None:
        model = self._model
        tags = {*model.predicate_tags, *map(coarse_tag, batch.tags.take(predicates).counts())}
        inventory = model.inventory.extended(zip(lemmas.tolist(), senses, strict=True))
        counts = Counter(role for each in batch.roles.take(predicates).tolist() for role, _ in each)
        # The commonest roles come first, where they share a cache line.
        roles = list(dict.fromkeys([*model.roles, *(role for role, _ in counts.most_common())]))
        if len(roles) > MAX_CLASSES:
            raise InputError(
                f"the data has {len(roles) - 1:,} roles, and the limit is {MAX_CLASSES - 1:,}"
            )
        if (sorted(tags), inventory, roles) != (model.predicate_tags, model.inventory, model.roles):
            self._model = replace(
                model, predicate_tags=sorted(tags), inventory=inventory, roles=roles
            )

    def _fill(self, table: RoleTable, batch: Batch, predicates: np.ndarray) -> None:
        """An argument in another piece of the sentence is left out."""
        numbers = {role: number for number, role in enumerate(self._model.roles)}
        arguments = batch.roles.take(predicates).tolist()
        owners = predicates.repeat(list(map(len, arguments)))
        roles = np.array([numbers[role] for each in arguments for role, _ in each], np.int16)
        offsets = np.array([offset for each in arguments for _, offset in each], np.int64)
        positions = batch.positions[owners] + offsets
        is_inside = (positions > 0) & (positions <= batch.lengths[batch.sentence_of_word[owners]])
        cells = table.starts[batch.rows[owners]] + positions
        table.cells[cells[is_inside]] = roles[is_inside]

    def _open_paths(self, trees: Trees, table: RoleTable) -> None:
        counts = np.zeros(PATH_TABLE, np.int64)
        unpruned = self._model.new_search(trees)._replace(open_paths=np.ones(PATH_TABLE, bool))
        count_argument_paths(unpruned, trees, table, counts)
        open_paths = self._model.open_paths | (counts > np.array(self.cutoffs)[:, None])
        if not np.array_equal(open_paths, self._model.open_paths):
            self._model = replace(self._model, open_paths=open_paths)
