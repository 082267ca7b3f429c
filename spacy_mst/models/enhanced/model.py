"""From labelled trees to labelled graphs: refine the tree's labels, add arcs, and label those."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from spacy_mst.batch.batch import FURTHER_ROOT, NO_HEAD, Batch
from spacy_mst.batch.columns import Column
from spacy_mst.features.encoding import encode_words
from spacy_mst.features.hashing import hash_strings
from spacy_mst.features.tables import attribute_names, compile_templates
from spacy_mst.features.templates import TemplateSet, read_templates
from spacy_mst.features.words import Words
from spacy_mst.learning.weights import new_weights, pack_weights, unpack_weights
from spacy_mst.models.enhanced.climbing import find_further_arcs
from spacy_mst.models.enhanced.features import (
    ARCS,
    LABEL,
    LABEL_COLUMN,
    LABELS,
    RELATION,
    RELATION_COLUMN,
    SECTIONS,
    Arcs,
    Graphs,
)
from spacy_mst.models.enhanced.naming import Choices, name_arcs

_MAX_BITS = 20


def relation_of(label: str) -> str:
    return label.partition(":")[0]


class EnhancedModel:
    """The templates and weights that turn a labelled tree into a graph.

    Attributes:
        attributes: The columns that its `Words` need. LABEL and RELATION come from the tree.
        weights: A table for each section of the templates.
        labels: The graphs' labels. Those of one relation lie together.
    """

    def __init__(
        self, templates: TemplateSet, weights: dict[str, np.ndarray], labels: Iterable[str] = ()
    ) -> None:
        self.templates = templates
        self.weights = weights
        pos, *others = attribute_names(templates, SECTIONS)
        self.attributes = tuple(dict.fromkeys([pos, LABEL, RELATION, *others]))
        self.tables = {
            name: compile_templates(templates, {name: section}, self.attributes)
            for name, section in SECTIONS.items()
        }
        self.labels: list[str] = []
        self.add_labels(labels)

    @classmethod
    def untrained(cls, table_bits: int) -> "EnhancedModel":
        weights = {name: new_weights(min(table_bits, _MAX_BITS)) for name in SECTIONS}
        return cls(read_templates("heads", SECTIONS), weights)

    def to_dict(self) -> dict[str, Any]:
        weights = {name: pack_weights(table) for name, table in self.weights.items()}
        return {"templates": self.templates, "weights": weights, "labels": self.labels}

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "EnhancedModel":
        weights = {name: unpack_weights(saved["weights"][name]) for name in SECTIONS}
        return cls(saved["templates"], weights, map(str, saved["labels"]))

    def add_labels(self, labels: Iterable[str]) -> None:
        """This renumbers the labels. Their weights stay, since features hold a label's hash."""
        names = sorted({*self.labels, *labels})
        relations = hash_strings([relation_of(name) for name in names])
        order = relations.argsort(kind="stable")
        self.labels = [names[number] for number in order]
        self._relations = relations[order]
        self._hashes = hash_strings(self.labels).astype(np.int64)

    def encode(self, batch: Batch) -> Words:
        """The words with the labels of their tree, in which a root has none."""
        labels = batch.labels.replace(batch.heads <= 0, Column.constant("", batch.n_words))
        columns = {LABEL: labels, RELATION: labels.map(relation_of)}
        return encode_words(batch, self.attributes, columns)

    def predict(self, batch: Batch) -> Batch:
        """Fill in `graph`: each word's arc in the tree, perhaps relabelled, then any others."""
        words = self.encode(batch)
        heads = batch.by_row(batch.heads, NO_HEAD)
        rows = np.flatnonzero(heads > 0)
        refined = np.full(len(heads), -1)
        refined[rows] = self._name(words, heads, rows, heads[rows], in_tree=True).labels
        changed = np.flatnonzero(refined >= 0)
        words = relabelled(words, changed, self._hashes[refined[changed]])
        found = find_further_arcs(self.tables[ARCS], self.weights[ARCS], words, heads)
        further = self._name(words, heads, *found, in_tree=False)

        own = refined[batch.rows]
        labels = batch.labels.replace(own >= 0, Column(self.labels, own)).tolist()
        graph = [
            [_tree_arc(head, label, batch.root_label)]
            for head, label in zip(batch.heads.tolist(), labels, strict=True)
        ]
        deps = batch.rows.searchsorted(further.rows).tolist()
        for dep, head, label in zip(deps, further.heads.tolist(), further.labels, strict=True):
            graph[dep].append((head, self.labels[label]))
        return batch.replace(graph=Column.of(map(tuple, graph)))

    def choices(self, graphs: Graphs, *, in_tree: bool) -> Choices:
        """An arc of the tree keeps its relation. A further arc may take any label."""
        rows = graphs.arcs.rows
        if not in_tree:
            first = np.zeros(len(rows), np.int64)
            return Choices(self._hashes, first, first + len(self.labels))
        own = graphs.words.attributes[rows, RELATION_COLUMN]
        known = self._relations
        return Choices(self._hashes, known.searchsorted(own), known.searchsorted(own, "right"))

    def _name(
        self, words: Words, tree: np.ndarray, rows: np.ndarray, heads: np.ndarray, *, in_tree: bool
    ) -> Arcs:
        graphs = Graphs(words, tree, Arcs(rows, heads, np.zeros(len(rows), np.int64)))
        choices = self.choices(graphs, in_tree=in_tree)
        return Arcs(
            rows, heads, name_arcs(self.tables[LABELS], self.weights[LABELS], graphs, choices)
        )


def _tree_arc(head: int, label: str, root_label: str) -> tuple[int, str]:
    """A treebank's further roots hang under the main one in a tree, but not in a graph."""
    if label.startswith(FURTHER_ROOT):
        return 0, label.removeprefix(FURTHER_ROOT)
    return head, label if head else root_label


def relabelled(words: Words, rows: np.ndarray, hashes: np.ndarray) -> Words:
    attributes = words.attributes.copy()
    attributes[rows, LABEL_COLUMN] = hashes
    return words._replace(attributes=attributes)
