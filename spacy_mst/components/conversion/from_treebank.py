"""A treebank's sentences as a Doc whose tokens are the syntactic words."""

from collections.abc import Iterator, Sequence

import numpy as np
from spacy.attrs import LEMMA
from spacy.tokens import Doc
from spacy.vocab import Vocab

from spacy_mst.batch.batch import DEFAULT_ROOT_LABEL, Batch
from spacy_mst.components.conversion.conllu_cells import has_space_after
from spacy_mst.components.conversion.tags import TAG_ATTRIBUTES, tag_ids
from spacy_mst.components.conversion.token_data import ROOT_LABEL, set_doc_value
from spacy_mst.components.conversion.trees import write_sentence_starts, write_trees
from spacy_mst.treebank.batches import to_batch
from spacy_mst.treebank.sentence import FORM, ID, MISC, Sentence


def sentences_to_doc(
    vocab: Vocab, sentences: Sequence[Sentence], *, tags: bool = True, trees: bool = True
) -> Doc:
    """One Doc of the sentences' words, with the start of each sentence marked.

    Args:
        tags: Copy UPOS, XPOS, FEATS and LEMMA.
        trees: Copy HEAD and DEPREL.

    Raises:
        InputError: With `trees`, if a head is no word of its sentence or heads form a cycle.
    """
    words = [word for sentence in sentences for word in sentence.words]
    doc = Doc(vocab, words=[word[FORM] for word in words], spaces=_spaces(sentences, words))
    if not words:
        return doc
    batch = to_batch(sentences, trees=trees)
    if tags:
        columns = np.empty((4, len(words)), dtype=np.uint64)
        columns[:3] = tag_ids(vocab, batch.tags.values)[batch.tags.choices].T
        columns[3] = batch.lemmas.apply(vocab.strings.add, np.uint64)
        doc.from_array([*TAG_ATTRIBUTES, LEMMA], columns.T)  # type: ignore[arg-type]
    if trees:
        write_trees(doc, *tree_arrays(vocab, batch), batch.positions == 1)
        if batch.root_label != DEFAULT_ROOT_LABEL:
            set_doc_value(doc, ROOT_LABEL, batch.root_label)
    else:
        write_sentence_starts(doc, batch.positions == 1)
    return doc


def with_starts(sentences: Sequence[Sentence]) -> Iterator[tuple[int, Sentence]]:
    """Each sentence after the index of its first word in their Doc."""
    start = 0
    for sentence in sentences:
        yield start, sentence
        start += len(sentence.words)


def multiword_ranges(sentences: Sequence[Sentence]) -> Iterator[tuple[int, int, list[str]]]:
    """Each range line, after the start and the end of its words in the sentences' Doc."""
    for start, sentence in with_starts(sentences):
        for _, columns in sentence.extras:
            first, _, last = columns[ID].partition("-")
            is_range = first.isdecimal() and last.isdecimal()
            if is_range and 0 < int(first) <= int(last) <= len(sentence.words):
                yield start + int(first) - 1, start + int(last), columns


def _spaces(sentences: Sequence[Sentence], words: list[list[str]]) -> list[bool]:
    spaces = [has_space_after(word[MISC]) for word in words]
    for start, end, columns in multiword_ranges(sentences):
        spaces[start : end - 1] = [False] * (end - 1 - start)
        spaces[end - 1] &= has_space_after(columns[MISC])
    return spaces


def tree_arrays(vocab: Vocab, batch: Batch) -> tuple[np.ndarray, np.ndarray]:
    """The heads and labels that `write_trees` takes, for a Doc whose tokens are the words."""
    offsets = batch.head_words(batch.heads) - np.arange(batch.n_words)
    return offsets, batch.labels.apply(vocab.strings.add, np.uint64)
