"""A Doc's annotation, written into the sentences of a treebank that the Doc was made from."""

from collections.abc import Sequence
from itertools import chain, compress
from operator import itemgetter

import numpy as np
from spacy import attrs
from spacy.tokens import Doc

from spacy_mst.components.conversion.conllu_cells import as_cell, with_confidence
from spacy_mst.components.conversion.from_treebank import with_starts
from spacy_mst.components.conversion.roles import doc_propositions, has_roles, roles_to_treebank
from spacy_mst.components.conversion.tags import read_tags
from spacy_mst.components.conversion.to_treebank import UNKNOWN_HEAD, conll_arcs, deps_cell
from spacy_mst.components.conversion.token_data import (
    CONFIDENCE,
    HEADS,
    token_values,
)
from spacy_mst.errors import InputError
from spacy_mst.treebank.sentence import (
    DEPREL,
    DEPS,
    EMPTY,
    FEATS,
    HEAD,
    LEMMA,
    MISC,
    UPOS,
    XPOS,
    Sentence,
)


def update_sentences(doc: Doc, sentences: Sequence[Sentence]) -> None:
    """Copy the Doc's trees, and any tags and lemmas that its sentences lack, into them."""
    words = [word for sentence in sentences for word in sentence.words]
    if len(words) != len(doc):
        raise InputError(
            f"the pipeline turned {len(words)} words into {len(doc)} tokens; "
            "disable the components that merge or split tokens"
        )
    if any(EMPTY in map(itemgetter(column), words) for column in (UPOS, XPOS)):
        _fill_tags(doc, words)
    if EMPTY in map(itemgetter(LEMMA), words):
        _fill_lemmas(doc, words)
    update_trees(doc, sentences)
    update_extensions(doc, sentences)


def _fill_tags(doc: Doc, words: list[list[str]]) -> None:
    for word, (upos, xpos, feats) in zip(words, read_tags(doc), strict=True):
        if word[UPOS] == EMPTY:
            if word[XPOS] == word[FEATS] == EMPTY:
                word[FEATS] = feats
            word[UPOS] = upos
        if word[XPOS] == EMPTY:
            word[XPOS] = xpos


def _fill_lemmas(doc: Doc, words: list[list[str]]) -> None:
    ids = doc.to_array(attrs.LEMMA).tolist()
    cells = {key: as_cell(doc.vocab.strings[key]) or EMPTY for key in set(ids)}
    for word, key in zip(words, ids, strict=True):
        if word[LEMMA] == EMPTY:
            word[LEMMA] = cells[key]


def update_trees(doc: Doc, sentences: Sequence[Sentence]) -> None:
    """Copy HEAD and DEPREL, leaving them as they are for a word whose head the Doc lacks."""
    heads, labels = conll_arcs(doc)
    lengths = np.array([len(sentence.words) for sentence in sentences], np.int64)
    ends = np.cumsum(lengths)
    numbers = np.where(heads >= 0, heads - np.repeat(ends - lengths, lengths) + 1, 0)
    strays = (heads >= 0) & ((numbers < 1) | (numbers > np.repeat(lengths, lengths)))
    for index in np.flatnonzero(strays).tolist():
        sentence = sentences[int(ends.searchsorted(index, "right"))]
        raise InputError(
            f"{sentence.source}, sentence at line {sentence.line}: the pipeline attached "
            f"{doc[index].text!r} to another sentence; disable whatever moves the boundaries"
        )
    cells = np.array(list(map(str, range(lengths.max(initial=0) + 1))), object)[numbers]
    words = chain.from_iterable(sentence.words for sentence in sentences)
    arcs = zip(words, cells.tolist(), labels.tolist(), strict=True)
    for word, head, label in compress(arcs, (heads != UNKNOWN_HEAD).tolist()):
        word[HEAD] = head
        word[DEPREL] = label


def update_extensions(doc: Doc, sentences: Sequence[Sentence]) -> None:
    """Copy `token._.mst_confidence` to MISC and `token._.mst_heads` to DEPS, where they are set."""
    confidences = token_values(doc, CONFIDENCE)
    graph = token_values(doc, HEADS)
    if not confidences and not graph:
        return
    for start, sentence in with_starts(sentences):
        sentence.free_last_columns()
        numbers = {start + i: i + 1 for i in range(len(sentence.words))}
        for index, word in enumerate(sentence.words, start):
            if index in confidences:
                word[MISC] = with_confidence(word[MISC], confidences[index])
            if index in graph:
                word[DEPS] = deps_cell(index, graph[index], numbers)


def update_roles(doc: Doc, sentences: Sequence[Sentence]) -> None:
    """Copy `token._.mst_sense` and `token._.mst_roles` to the columns after the tenth."""
    if has_roles(doc):
        propositions = doc_propositions(doc)
        for start, sentence in with_starts(sentences):
            numbers = {start + i: i + 1 for i in range(len(sentence.words))}
            roles_to_treebank(propositions, sentence, numbers)
