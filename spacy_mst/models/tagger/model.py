"""A tagger over plain arrays: its templates, tags, lexicon and weights."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from spacy_mst.features.extraction import new_extractor
from spacy_mst.features.tables import TemplateTable, attribute_names, compile_templates
from spacy_mst.features.templates import Section, TemplateSet
from spacy_mst.features.words import ROOT_HASH, Column, Words, encode_words, word_rows
from spacy_mst.learning.weights import new_weights, pack_weights, table_bits, unpack_weights
from spacy_mst.models.tagger.lexicon import ATTRIBUTES, Entries, Lexicon, describe, spell
from spacy_mst.models.tagger.search import FREE, SETTLED, Search, Sentences, tag_sentences
from spacy_mst.models.tagger.tagset import NONE, Analysis, Tagset

SECTIONS = {"tag": Section(("this",), extra_attributes=ATTRIBUTES)}
_UNKNOWN_WORD = 1


@dataclass
class TaggerModel:
    """Training works on a copy, so a model may be shared among threads."""

    templates: TemplateSet
    tagset: Tagset
    lexicon: Lexicon
    weights: np.ndarray
    learned: np.ndarray  # See `Search`.

    @classmethod
    def untrained(cls, templates: TemplateSet, bits: int) -> "TaggerModel":
        learned = np.zeros(1 << bits - 3, np.uint8)
        return cls(templates, Tagset(), Lexicon(), new_weights(bits), learned)

    def tag(self, forms: Column, lengths: np.ndarray, given: Column) -> np.ndarray:
        """int32, (words,). The number of each word's analysis.

        Args:
            lengths: The number of words in each sentence.
            given: Each word's UPOS, XPOS and FEATS, with "" for one that is to be predicted. The
                result means nothing for a word that lacks none.
        """
        sentences = self.encode(forms, lengths, self._entries)
        rows = np.flatnonzero(word_rows(sentences.words.starts))
        limits = np.full(len(given.values), FREE, np.int32)
        allowed: list[np.ndarray] = []
        for number, columns in enumerate(given.values):
            if self.is_complete(columns):
                limits[number] = SETTLED
            elif any(columns):
                limits[number] = len(allowed)
                allowed.append(self.tagset.closest(columns))
        if (limits != FREE).any():
            sentences.limits[rows] = limits[given.choices]
            self._show_given(sentences, rows, given, allowed)
        search = self.new_search(sentences.words, allowed)
        tag_sentences(search, sentences)
        return search.choices[rows]

    def is_complete(self, columns: Analysis) -> bool:
        """Whether a word has each column that training had."""
        return all(value or not had for value, had in zip(columns, self.tagset.filled, strict=True))

    def _show_given(
        self, sentences: Sentences, rows: np.ndarray, given: Column, allowed: list[np.ndarray]
    ) -> None:
        """Let the neighbours of a word see its given tags, in place of the lexicon's guess."""
        limits, width = sentences.limits[rows], len(self._tag_names)
        shown = [
            tuple(
                value if had else NONE for value, had in zip(each, self.tagset.filled, strict=True)
            )
            for each in given.values
        ]
        settled = limits == SETTLED
        attributes = sentences.words.attributes
        attributes[rows[settled], :width] = self._hash_tags(shown)[given.choices[settled]]
        if allowed:
            masks, limited = np.array(allowed), limits >= 0
            hints, own = sentences.hints[rows[limited]], limits[limited]
            fits = masks[own[:, None], hints] & (hints >= 0)
            hinted = hints[np.arange(len(hints)), fits.argmax(axis=1)]
            guesses = np.where(fits.any(axis=1), hinted, masks.argmax(axis=1)[own])
            attributes[rows[limited], :width] = self._tag_attributes[guesses]

    def encode(self, forms: Column, lengths: np.ndarray, entries: Entries) -> Sentences:
        """Work is done once for each distinct form, and then spread over the words."""
        n_forms = len(forms.values)
        each_once = Column(forms.values, np.arange(n_forms))
        table = encode_words(self._names, np.array([n_forms]), each_once).attributes[1:]
        description = describe(entries, spell(forms.values))
        table[:, : len(self._tag_names)] = self._tag_attributes[description.usual]
        for number, name in enumerate(ATTRIBUTES):
            if name in self._names:
                table[:, self._names.index(name)] = description.attributes[:, number]
        # In training this keeps a rare word from being learned by heart, as a new one cannot be.
        for name in ("word", "form"):
            if name in self._names:
                table[description.unknown, self._names.index(name)] = _UNKNOWN_WORD
        starts = np.concatenate([[0], np.cumsum(lengths + 1)])
        choices = np.zeros(starts[-1], np.intp)
        choices[word_rows(starts)] = forms.choices
        attributes = table.take(choices, axis=0)
        attributes[starts[:-1]] = ROOT_HASH
        return Sentences(
            Words(attributes, np.empty((len(choices), 0), np.uint32), starts),
            description.hints.take(choices, axis=0),
            description.strengths.take(choices, axis=0),
            description.closed[choices],
            np.full(len(choices), FREE, np.int32),
        )

    def new_search(self, words: Words, allowed: Sequence[np.ndarray] = ()) -> Search:
        tree, n_rows = self.tagset.tree, len(words.attributes)
        return Search(
            extractor=new_extractor(self._table, table_bits(self.weights), words),
            weights=self.weights,
            learned=self.learned,
            tree=tree,
            tag_attributes=self._tag_attributes,
            allowed=np.array(allowed, bool).reshape(-1, len(tree.ends)),
            features=np.empty(len(self._table.joins), np.uint32),
            part_scores=np.empty(len(tree.costs), np.float32),
            node_scores=np.zeros(len(tree.parents), np.float32),
            scores=np.zeros(len(tree.ends), np.float32),
            choices=np.zeros(n_rows, np.int32),
        )

    @cached_property
    def _tag_names(self) -> tuple[str, ...]:
        return tuple(
            name
            for name in attribute_names(self.templates, SECTIONS)
            if name in ("pos", "tag", "morph", "reduced") or name.startswith("feature:")
        )

    @cached_property
    def _names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._tag_names + attribute_names(self.templates, SECTIONS)))

    @cached_property
    def _table(self) -> TemplateTable:
        return compile_templates(self.templates, SECTIONS, self._names)

    @cached_property
    def _entries(self) -> Entries:
        return self.lexicon.entries(self.tagset, [-1])[0]

    @cached_property
    def _tag_attributes(self) -> np.ndarray:
        return self._hash_tags(self.tagset.analyses)

    def _hash_tags(self, analyses: Sequence[tuple[str, ...]]) -> np.ndarray:
        """uint32, (analyses, tag columns)."""
        numbers = np.arange(len(analyses))
        no_forms, tags = Column([""], numbers * 0), Column(analyses, numbers)
        words = encode_words(self._tag_names, np.array([len(numbers)]), no_forms, tags)
        return words.attributes[1:]

    def to_dict(self) -> dict[str, Any]:
        return {
            "templates": self.templates,
            "analyses": list(map(list, self.tagset.analyses)),
            "parts": self.tagset.parts,
            "lexicon": self.lexicon.to_dict(),
            "weights": pack_weights(self.weights),
            "learned": self.learned.tobytes(),
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "TaggerModel":
        analyses = [(str(upos), str(xpos), str(feats)) for upos, xpos, feats in saved["analyses"]]
        tagset = Tagset(analyses, map(str, saved["parts"]))
        templates = {name: list(saved["templates"][name]) for name in SECTIONS}
        weights = unpack_weights(saved["weights"])
        learned = np.frombuffer(saved["learned"], np.uint8).copy()
        if len(analyses) > len(weights) or 8 * len(learned) != 1 << table_bits(weights):
            raise ValueError("the table of weights has the wrong size")
        attribute_names(templates, SECTIONS)  # Refuses templates that cannot be read.
        return cls(templates, tagset, Lexicon.from_dict(saved["lexicon"], tagset), weights, learned)
