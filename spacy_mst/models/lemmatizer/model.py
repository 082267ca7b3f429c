"""The lemmatizer over batches: its templates, lexicon and weights."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from itertools import starmap
from typing import Any

import numpy as np

from spacy_mst.batch.batch import Batch
from spacy_mst.batch.columns import Column
from spacy_mst.features.encoding import encode_words
from spacy_mst.features.extraction import new_extractor
from spacy_mst.features.hashing import Texts, join_texts
from spacy_mst.features.tables import TemplateTable, attribute_names, compile_templates
from spacy_mst.features.templates import Section, TemplateSet
from spacy_mst.learning.weights import new_weights, pack_weights, table_bits, unpack_weights
from spacy_mst.models.lemmatizer.candidates import N_EVIDENCE, NO_RULE, Proposer
from spacy_mst.models.lemmatizer.casing import LOWER, N_CASINGS
from spacy_mst.models.lemmatizer.description import lemma_room, write_keys
from spacy_mst.models.lemmatizer.entries import WIDTH, Entries, new_entries
from spacy_mst.models.lemmatizer.lexicon import Lexicon, is_editable
from spacy_mst.models.lemmatizer.listed import listed_lemmas, with_whole_rules
from spacy_mst.models.lemmatizer.rules import apply_rules
from spacy_mst.models.lemmatizer.search import (
    FREE,
    SKIPPED,
    Ranker,
    Search,
    Sentences,
    lemmatize_sentences,
)
from spacy_mst.models.lemmatizer.sources import (
    CANDIDATE_ATTRIBUTES,
    WORD_ATTRIBUTES,
    Sources,
    compile_sources,
)
from spacy_mst.models.sequence import SequenceSettings

_SECTION = Section(("this",), extra_attributes=CANDIDATE_ATTRIBUTES)
SECTIONS = {"rule": _SECTION, "casing": _SECTION}


@dataclass
class LemmatizerModel:
    """Templates, a lexicon and weights. Training works on a copy."""

    templates: TemplateSet
    lexicon: Lexicon
    weights: np.ndarray

    @classmethod
    def untrained(cls, settings: SequenceSettings) -> "LemmatizerModel":
        return cls(settings.read(SECTIONS), Lexicon.empty(), new_weights(settings.table_bits))

    @property
    def weight_tables(self) -> dict[str, np.ndarray]:
        return {"lemmas": self.weights}

    def with_weights(self, weights: np.ndarray) -> "LemmatizerModel":
        """A model that shares this one's entries, which are slow to count."""
        if len(self.lexicon):
            _ = self.entries
        model = copy(self)
        model.weights = weights
        return model

    def predict(self, batch: Batch, settings: SequenceSettings) -> Batch:
        """Fill in the `lemmas` that are missing. If training had none, only the listed ones."""
        is_missing = ~batch.lemmas.apply(bool)
        if not is_missing.any():
            return batch
        listed_words, listed = listed_lemmas(batch)
        lemmas = batch.lemmas
        if len(self.lexicon):
            is_open = is_missing & is_editable(batch)
            lemmas = self._choose(batch, is_open, listed_words, listed)
            if not is_open.all():
                lemmas = lemmas.replace(~is_open, batch.forms).replace(~is_missing, batch.lemmas)
        if len(listed_words):
            pairs = zip(listed.tolist(), lemmas.take(listed_words).tolist(), strict=True)
            lemmas = lemmas.put(listed_words, starmap(self._nearest, pairs))
        return batch.replace(lemmas=lemmas)

    def _choose(
        self, batch: Batch, is_open: np.ndarray, listed_words: np.ndarray, listed: Column
    ) -> Column:
        sentences = self.encode(batch, is_open)
        rules = self._rules
        is_limited = is_open[listed_words] & listed.apply(lambda lemmas: len(lemmas) > 1)
        if is_limited.any():
            limited = listed.take(is_limited).compact()
            rules, allowed = with_whole_rules(rules, limited.values, self.lexicon.alphabet)
            sentences.limits[batch.rows[listed_words[is_limited]]] = 1 + limited.choices
            sentences = sentences._replace(allowed=allowed)
        search = self.new_search(batch, sentences, self.entries, rules)
        lemmatize_sentences(search, sentences)
        return self._spell(batch, search.proposer, sentences.choices[batch.rows])

    def _nearest(self, listed: tuple[str, ...], chosen: str) -> str:
        """The listed lemma that was chosen, whose letter case may have been another."""
        lower = self.lexicon.alphabet.lower
        if len(listed) == 1:
            return listed[0]
        return max(listed, key=lambda lemma: (lemma == chosen, lower(lemma) == lower(chosen)))

    def _spell(self, batch: Batch, proposer: Proposer, choices: np.ndarray) -> Column:
        """Each distinct form and choice is spelt once."""
        forms = batch.spellings.composed
        distinct, places = np.unique(
            choices * len(forms) + batch.forms.choices, return_inverse=True
        )
        codes, numbers = np.divmod(distinct, len(forms))
        rules, casings = np.divmod(codes, N_CASINGS)
        lemmas = apply_rules(proposer.rules, proposer.words, np.array([rules, numbers]))
        cased = np.flatnonzero(casings != LOWER)
        for place, casing, number in np.array([cased, casings[cased], numbers[cased]]).T.tolist():
            lemmas[place] = self.lexicon.alphabet.cased(lemmas[place], casing, forms[number])
        return Column(lemmas, places)

    def encode(self, batch: Batch, is_open: np.ndarray) -> Sentences:
        """The words that are not marked in the bool array are skipped."""
        limits = batch.by_row(np.where(is_open, FREE, SKIPPED).astype(np.int32), SKIPPED)
        without_lemmas = batch.replace(lemmas=Column.constant("", batch.n_words))
        return Sentences(
            words=encode_words(without_lemmas, self._names),
            forms=batch.by_row(batch.forms.choices, 0),
            limits=limits,
            allowed=np.full((1, 1), NO_RULE, np.int32),
            choices=np.zeros(len(limits), np.int64),
        )

    def new_search(
        self, batch: Batch, sentences: Sentences, entries: Entries, rules: Texts | None = None
    ) -> Search:
        n_allowed = sentences.allowed.shape[1]
        proposer = self._new_proposer(batch, entries, rules or self._rules, n_allowed)
        rankers = []
        for table in self._tables:
            extractor = new_extractor(table, table_bits(self.weights), sentences.words)
            features = np.empty((len(proposer.values), len(table.joins)), np.uint32)
            scores = np.empty(len(proposer.values), np.float32)
            rankers.append(Ranker(extractor, self.weights, features, scores))
        return Search(proposer, *rankers)

    def _new_proposer(
        self, batch: Batch, entries: Entries, rules: Texts, n_allowed: int
    ) -> Proposer:
        words = self.lexicon.alphabet.lower_all(batch.spellings)
        capacity = n_allowed + WIDTH * sum(map(len, self._sources))
        return Proposer(
            entries=entries,
            sources=self._sources,
            rules=rules,
            words=words,
            lemma=lemma_room(rules, words),
            evidence=np.empty((capacity, N_EVIDENCE), np.uint32),
            values=np.empty(capacity, np.int32),
            tried=np.empty((2, capacity), np.int32),
            sizes=np.zeros(2, np.int64),
        )

    def count_entries(self, counts: np.ndarray) -> Entries:
        """The lexicon's entries, from `counts`: int, (folds or 1, records)."""
        lexicon = self.lexicon
        batch = Batch.of(lexicon.forms, [len(lexicon)], tags=lexicon.tags)
        attributes = encode_words(batch, self._names).attributes[1:]
        sources = np.concatenate(self._sources)
        keys = np.empty((len(sources), len(lexicon)), np.int64)
        pairs = np.array([lexicon.rules.choices, lexicon.forms.choices])
        words = lexicon.alphabet.lower_all(batch.spellings)
        room = lemma_room(self._rules, words)
        write_keys(self._rules, words, pairs, attributes, sources, room, keys)
        return new_entries(lexicon.tallies(keys, counts))

    @cached_property
    def entries(self) -> Entries:
        return self.count_entries(self.lexicon.counts.sum(axis=0, keepdims=True))

    @cached_property
    def _rules(self) -> Texts:
        return join_texts(self.lexicon.rules.values)

    @cached_property
    def _names(self) -> tuple[str, ...]:
        used = attribute_names(self.templates, SECTIONS)
        return tuple(dict.fromkeys(CANDIDATE_ATTRIBUTES + WORD_ATTRIBUTES + used))

    @cached_property
    def _sources(self) -> Sources:
        return compile_sources(self._names)

    @cached_property
    def _tables(self) -> Sequence[TemplateTable]:
        return [
            compile_templates(self.templates, {name: _SECTION}, self._names) for name in SECTIONS
        ]

    def to_dict(self) -> dict[str, Any]:
        return {
            "templates": self.templates,
            "lexicon": self.lexicon.to_dict(),
            "weights": pack_weights(self.weights),
        }

    @classmethod
    def from_dict(cls, saved: dict[str, Any]) -> "LemmatizerModel":
        templates = {name: list(saved["templates"][name]) for name in SECTIONS}
        attribute_names(templates, SECTIONS)  # Refuses templates that cannot be read.
        return cls(templates, Lexicon.from_dict(saved["lexicon"]), unpack_weights(saved["weights"]))
