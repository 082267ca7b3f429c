"""Multiword tokens on a Doc, and a treebank's Doc with its own text in place of its words."""

from collections.abc import Sequence

import numpy as np
from spacy import attrs
from spacy.tokens import Doc

from spacy_mst.components.conversion.conllu_cells import main_position
from spacy_mst.components.conversion.from_treebank import multiword_ranges
from spacy_mst.components.conversion.roles import copy_roles
from spacy_mst.components.conversion.token_data import (
    HIDDEN_WORDS,
    ROOT_LABEL,
    SLICES,
    WORD,
    doc_value,
    set_doc_value,
    set_token_value,
)
from spacy_mst.components.conversion.tokens import ANALYSIS_ATTRIBUTES
from spacy_mst.components.conversion.trees import write_trees
from spacy_mst.features.typography import is_blank
from spacy_mst.models.segmenter.multiwords import Multiword, hidden_words, slice_offsets
from spacy_mst.treebank.batches import to_batch
from spacy_mst.treebank.sentence import FORM, Sentence


def write_multiword(doc: Doc, first: int, multiword: Multiword) -> None:
    """Note its words on the tokens that start at `first`."""
    words, hidden = multiword
    for index, word in enumerate(words, first):
        set_token_value(doc, index, WORD, word)
    if hidden:
        set_token_value(doc, first, HIDDEN_WORDS, tuple(map(tuple, hidden)))
    else:
        lengths = tuple(len(doc[index]) for index in range(first, first + len(words)))
        set_token_value(doc, first, SLICES, lengths)


def written_doc(words: Doc, sentences: Sequence[Sentence]) -> tuple[Doc, list[int]]:
    """The sentences as they were written, with multiword tokens held as the tokenizer holds them.

    Args:
        words: What `sentences_to_doc` made of them.

    Returns:
        The Doc, and the index in it of each word. A token that is too short to slice stands for
        all its words, and has the tags and the arc of the main one.
    """
    batch = to_batch(sentences)
    texts = batch.forms.tolist()
    spaces = words.to_array(attrs.SPACY).astype(bool)
    shown_as = np.arange(len(words))
    multiwords = {}
    done = 0
    for start, end, columns in multiword_ranges(sentences):
        token = columns[FORM].strip()
        if start < done or end - start < 2 or is_blank(token):
            continue
        done = end
        forms = tuple(texts[start:end])
        if offsets := slice_offsets(token, forms):
            spans = zip([0, *offsets], [*offsets, len(token)], strict=True)
            texts[start:end] = [token[first:last] for first, last in spans]
            multiwords[start] = Multiword(forms)
        else:
            hidden = hidden_words(batch, start, end)
            main = start + main_position(hidden)
            texts[main] = token
            spaces[main] = spaces[end - 1]
            shown_as[start:end] = main
            multiwords[main] = Multiword((forms[main - start],), hidden)
    if not multiwords:
        return words, shown_as.tolist()

    kept, token_of_word = np.unique(shown_as, return_inverse=True)
    doc = Doc(words.vocab, words=[texts[word] for word in kept], spaces=spaces[kept].tolist())
    doc.from_array(ANALYSIS_ATTRIBUTES, words.to_array(ANALYSIS_ATTRIBUTES)[kept])  # type: ignore[arg-type]
    distances, labels = words.to_array([attrs.HEAD, attrs.DEP])[kept].T
    heads = token_of_word[kept + distances.astype(np.int64)] - np.arange(len(kept))
    write_trees(doc, heads, labels, np.diff(batch.sentence_of_word[kept], prepend=-1) > 0)
    set_doc_value(doc, ROOT_LABEL, doc_value(words, ROOT_LABEL))
    for word, multiword in multiwords.items():
        write_multiword(doc, int(token_of_word[word]), multiword)
    copy_roles(words, doc, token_of_word.tolist())
    return doc, token_of_word.tolist()
