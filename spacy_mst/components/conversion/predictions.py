"""Writing the columns that a model has filled in to the Docs that its batch came from."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from spacy.attrs import LEMMA
from spacy.parts_of_speech import SPACE
from spacy.tokens import Doc
from spacy.vocab import Vocab

from spacy_mst.batch.batch import DEFAULT_ROOT_LABEL, NO_TAG, PLAIN_LABEL, ROOT, Batch
from spacy_mst.batch.columns import Column
from spacy_mst.components.conversion.noun_chunks import use_ud_noun_chunks
from spacy_mst.components.conversion.sentences import DocSentences
from spacy_mst.components.conversion.tags import TAG_ATTRIBUTES, tag_ids
from spacy_mst.components.conversion.token_data import (
    CONFIDENCE,
    HEADS,
    PREDICTED_TAGS,
    ROOT_LABEL,
    set_arc_values,
    set_doc_value,
)
from spacy_mst.components.conversion.trees import write_trees

_SPACE_TAGS = (NO_TAG, "_SP", NO_TAG)


class Prediction(NamedTuple):
    """A model's answer, and the Docs' sentences that it is about."""

    sentences: DocSentences
    batch: Batch

    def by_token(self, column: Column, for_whitespace: Any) -> Column:
        choices = np.full(len(self.sentences.tokens), len(column.values))
        choices[self.sentences.tokens.word_tokens] = column.choices
        return Column([*column.values, for_whitespace], choices)

    def arcs(self) -> tuple[np.ndarray, Column]:
        """Each token's offset to its head, and its label."""
        offsets = self.sentences.head_offsets(self.batch.heads)
        labels = self.by_token(self.batch.labels, PLAIN_LABEL)
        return offsets, labels.replace(offsets == 0, Column.constant(ROOT, len(offsets)))

    def by_vocab(self, docs: Sequence[Doc]) -> Iterator[tuple[Vocab, list[tuple[Doc, slice]]]]:
        """Runs of Docs that share a vocabulary and have tokens, with the span of each.

        A sourced pipe or a memory zone may have left a vocabulary without the model's strings,
        so they are added at each writing.
        """
        pairs = zip(docs, self.sentences.tokens.spans(), strict=True)
        filled = (pair for pair in pairs if len(pair[0]))
        for _, group in groupby(filled, lambda pair: id(pair[0].vocab)):
            own = list(group)
            yield own[0][0].vocab, own


def write_tags(docs: Sequence[Doc], prediction: Prediction) -> None:
    """Set each `pos`, `tag` and `morph` that is unset, or that the model has changed."""
    tokens = prediction.sentences.tokens
    present = tokens.analysis_ids[:, :3]
    if prediction.batch.tags is tokens.tags and present[:, 2].all():
        return
    before = prediction.by_token(tokens.tags, _SPACE_TAGS)
    after = prediction.by_token(prediction.batch.tags, _SPACE_TAGS)
    for vocab, own in prediction.by_vocab(docs):
        ids = tag_ids(vocab, after.values)[after.choices]
        is_kept = (present != 0) & (ids == tag_ids(vocab, before.values)[before.choices])
        ids[tokens.is_space, 0] = SPACE
        ids[is_kept] = present[is_kept]
        for doc, span in own:
            doc.from_array(TAG_ATTRIBUTES, ids[span])  # type: ignore[arg-type]
    votes = np.where(prediction.batch.tags_predicted, 1, -1)
    totals = np.bincount(tokens.doc_of_token[tokens.word_tokens], votes, len(docs))
    for number in np.flatnonzero(totals > 0).tolist():
        set_doc_value(docs[number], PREDICTED_TAGS, True)


def write_lemmas(docs: Sequence[Doc], prediction: Prediction) -> None:
    """Set each `lemma` that is unset. Whitespace is its own lemma, as in spaCy."""
    if not any(prediction.batch.lemmas.values):
        return
    tokens = prediction.sentences.tokens
    present = tokens.analysis_ids[:, 3]
    lemmas = prediction.by_token(prediction.batch.lemmas, "")
    if tokens.is_space.any():
        spaces = np.flatnonzero(tokens.is_space)
        lemmas = lemmas.put(spaces, tokens.texts.take(spaces).tolist())
    for vocab, own in prediction.by_vocab(docs):
        ids = np.where(present == 0, lemmas.apply(vocab.strings.add, np.uint64), present)
        for doc, span in own:
            doc.from_array([LEMMA], ids[span])  # type: ignore[arg-type]


def write_parses(docs: Sequence[Doc], prediction: Prediction) -> None:
    """Set heads, labels and boundaries, and any confidence and further heads that were found."""
    sentences, batch = prediction
    offsets, labels = prediction.arcs()
    for vocab, own in prediction.by_vocab(docs):
        use_ud_noun_chunks(vocab)
        label_ids = labels.apply(vocab.strings.add, np.uint64)
        for doc, span in own:
            doc.noun_chunks_iterator = vocab.get_noun_chunks  # type: ignore[attr-defined]
            write_trees(doc, offsets[span], label_ids[span], sentences.is_start[span])
    if batch.root_label == DEFAULT_ROOT_LABEL:
        for number in sentences.tokens.docs_with(ROOT_LABEL):
            set_doc_value(docs[number], ROOT_LABEL, None)
    else:
        for doc in docs:
            set_doc_value(doc, ROOT_LABEL, batch.root_label)
    if not np.isnan(batch.confidence).all():
        values = np.full(len(offsets), np.nan)
        values[sentences.tokens.word_tokens] = batch.confidence
        known = [None if math.isnan(value) else value for value in values.tolist()]
        _write_arc_values(docs, sentences, CONFIDENCE, known)
    if any(batch.graph.values):
        _write_arc_values(docs, sentences, HEADS, _token_graph(prediction))


def _write_arc_values(
    docs: Sequence[Doc], sentences: DocSentences, name: str, values: list
) -> None:
    for doc, span in zip(docs, sentences.tokens.spans(), strict=True):
        set_arc_values(doc, name, values[span])


def _token_graph(prediction: Prediction) -> list[list[tuple[int, str]]]:
    """Each token's arcs, with heads as indices in its Doc. A root is its own head."""
    tokens = prediction.sentences.tokens
    offsets, labels = prediction.arcs()
    indices = np.arange(len(tokens)) - tokens.doc_starts[tokens.doc_of_token]
    labels = labels.replace(offsets == 0, Column.constant(prediction.batch.root_label, len(tokens)))
    graph = [[arc] for arc in zip((indices + offsets).tolist(), labels.tolist(), strict=True)]
    index_of_word = indices[tokens.word_tokens].tolist()
    positions = prediction.batch.positions.tolist()
    for word, arcs in enumerate(prediction.batch.graph.tolist()):
        graph[tokens.word_tokens[word]] = [
            (index_of_word[word + head - positions[word] if head else word], label)
            for head, label in arcs
        ]
    return graph
