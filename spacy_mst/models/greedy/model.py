"""A greedy parser over batches: all that it has learned, which is all that it saves."""

import dataclasses
from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np

from spacy_mst.batch.batch import Batch
from spacy_mst.errors import ModelError
from spacy_mst.features.encoding import LEMMA, encode_words
from spacy_mst.features.hashing import hash_strings
from spacy_mst.features.tables import TemplateTable, attribute_names, compile_templates
from spacy_mst.features.templates import TemplateSet
from spacy_mst.features.tree_facts import FUNCTION_TAGS
from spacy_mst.features.words import Words
from spacy_mst.jit.lanes import LANES
from spacy_mst.learning.weights import (
    MAX_CLASSES,
    new_weights,
    pack_weights,
    table_bits,
    unpack_weights,
)
from spacy_mst.models.greedy.classifier import Arcs, Classifier, Teacher
from spacy_mst.models.greedy.engine import SYSTEMS, Plan, build_trees
from spacy_mst.models.greedy.forest import MEASURES
from spacy_mst.models.greedy.reading import FocusTable, focus_table, new_reader
from spacy_mst.models.greedy.settings import (
    DIRECTIONS,
    SECTIONS,
    SYSTEM_SECTIONS,
    GreedySettings,
)
from spacy_mst.models.greedy.transitions import N_MOVES
from spacy_mst.models.labels import name_labels, usual_root_label
from spacy_mst.models.parser.constraints import checked_biases, nearest_allowed
from spacy_mst.models.parser.input_check import InputCheck
from spacy_mst.models.pieces import parse_in_pieces


@dataclasses.dataclass
class GreedyModel:
    """One table of weights for a system's moves, heads and labels.

    Attributes:
        reach: How far from a word the search for its head goes, in `pairs` and in repair.
        labels: The name of each label that the kernels number.
        root_labels: How often the treebank gave each label to a sentence's root.
    """

    system: str
    direction: str
    templates: TemplateSet
    weights: np.ndarray
    reach: int = 0
    labels: list[str] = dataclasses.field(default_factory=list)
    root_labels: Counter[str] = dataclasses.field(default_factory=Counter)
    input_check: InputCheck = dataclasses.field(default_factory=InputCheck)

    @classmethod
    def untrained(cls, settings: GreedySettings) -> "GreedyModel":
        weights = new_weights(settings.table_bits)
        return cls(settings.system, settings.direction, settings.read_templates(), weights)

    @property
    def is_trained(self) -> bool:
        return bool(self.input_check.counts)

    @property
    def reads_lemmas(self) -> bool:
        return LEMMA in self.attributes

    @property
    def root_label(self) -> str:
        return usual_root_label(self.root_labels)

    @property
    def weight_tables(self) -> dict[str, np.ndarray]:
        return {"greedy": self.weights}

    @cached_property
    def attributes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(["pos", *MEASURES, *attribute_names(self.templates, SECTIONS)]))

    @cached_property
    def _table(self) -> TemplateTable:
        # A system with no moves, or no choice of heads, gets an empty section in that place.
        sections = {name: SECTIONS[name or "label"] for name in SYSTEM_SECTIONS[self.system]}
        return compile_templates(self.templates, sections, self.attributes)

    @cached_property
    def _focus_table(self) -> FocusTable:
        return focus_table(self._table)

    def check_settings(self, settings: GreedySettings, name: str) -> None:
        """Raise ModelError if a saved model cannot be used with the settings of a pipe."""
        if (self.system, self.direction) != (settings.system, settings.direction):
            raise ModelError(
                f"the saved {name} was trained as {self.system!r}, reading {self.direction}. "
                "Its settings system and direction cannot change without training a new one."
            )

    def predict(self, batch: Batch, settings: GreedySettings) -> Batch:
        """Fill in `heads` and `labels`. Constraints are met afterwards, by the fewest changes."""
        biases = checked_biases(batch)

        def parse(pieces: Batch) -> Arcs:
            return self.build(encode_words(pieces, self.attributes), self.weights)

        heads, numbers = parse_in_pieces(batch, settings.max_length, parse)
        heads = heads[batch.rows]
        for sentence, bias in biases.items():
            words = batch.words_of(sentence)
            heads[words] = nearest_allowed(heads[words], bias)
        labels = name_labels(self.labels, batch, heads, numbers[batch.rows])
        return batch.replace(heads=heads, labels=labels, root_label=self.root_label)

    def build(
        self,
        words: Words,
        weights: np.ndarray,
        teacher: Teacher | None = None,
        gold: Arcs | None = None,
    ) -> Arcs:
        """Like `build_trees`, in the model's direction."""
        n_classes = max(len(self.labels), N_MOVES)
        classifier = Classifier(
            reader=new_reader(self._focus_table, table_bits(weights)),
            weights=weights,
            scores=np.empty(n_classes + 2 * LANES, np.float32),
            costs=np.empty(n_classes, np.float32),
            n_labels=len(self.labels),
            function_tags=hash_strings(FUNCTION_TAGS),
        )
        plan = Plan(SYSTEMS.index(self.system), self.reach)
        if self.direction == "forward":
            return build_trees(plan, self._table, classifier, words, teacher, gold)
        mirror = _Mirror(words.starts)
        gold = mirror.arcs(gold) if gold else None
        found = build_trees(plan, self._table, classifier, mirror.words(words), teacher, gold)
        return mirror.arcs(found)

    def to_dict(self) -> dict[str, Any]:
        return {
            "system": self.system,
            "direction": self.direction,
            "templates": self.templates,
            "weights": pack_weights(self.weights),
            "reach": self.reach,
            "labels": self.labels,
            "root_labels": dict(sorted(self.root_labels.items())),
            "columns": dict(sorted(self.input_check.counts.items())),
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "GreedyModel":
        if saved["direction"] not in DIRECTIONS or len(saved["labels"]) > MAX_CLASSES:
            raise ValueError("the direction or the number of labels is out of range")
        names = filter(None, SYSTEM_SECTIONS[saved["system"]])
        model = cls(
            saved["system"],
            saved["direction"],
            {name: list(map(str, saved["templates"][name])) for name in names},
            unpack_weights(saved["weights"]),
            int(saved["reach"]),
            list(map(str, saved["labels"])),
            Counter({str(name): int(count) for name, count in saved["root_labels"].items()}),
            InputCheck(saved["columns"]),
        )
        attribute_names(model.templates, SECTIONS)  # Refuses templates that cannot be read.
        return model


class _Mirror:
    """Reverses the words of each sentence, and leaves its root first. Twice over, it is undone."""

    def __init__(self, starts: np.ndarray) -> None:
        self._sizes = np.diff(starts).repeat(np.diff(starts))
        roots = starts[:-1].repeat(np.diff(starts))
        self._rows = roots + (roots - np.arange(starts[-1])) % self._sizes

    def words(self, words: Words) -> Words:
        return Words(words.attributes[self._rows], words.morphology[self._rows], words.starts)

    def arcs(self, arcs: Arcs) -> Arcs:
        heads = arcs.heads[self._rows]
        heads = np.where(heads > 0, self._sizes - heads, heads).astype(np.int32)
        return Arcs(heads, arcs.labels[self._rows])
