"""Docs as a Batch, and the way back from its words to their tokens."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from spacy.attrs import DEP, HEAD
from spacy.tokens import Doc, Token

from spacy_mst.batch.batch import NO_HEAD, Batch
from spacy_mst.components.conversion.token_data import PREDICTED_TAGS
from spacy_mst.components.conversion.tokens import Tokens

_MORPH = 2
_LEMMA = 3


class DocSentences:
    """Tokens divided into sentences. Those that have a word are the sentences of `batch`.

    Attributes:
        is_start: bool, (tokens,).
        batch: Forms, spaces and tags.
    """

    def __init__(self, tokens: Tokens, is_start: np.ndarray) -> None:
        self.tokens = tokens
        self.is_start = is_start
        words = tokens.word_tokens
        lengths = np.bincount(is_start.cumsum()[words])
        is_tagged = np.zeros(len(tokens.docs), bool)
        is_tagged[tokens.docs_with(PREDICTED_TAGS)] = True
        self.batch = Batch.of(
            tokens.texts.take(words),
            lengths[lengths > 0],
            spaces=tokens.spaces[words],
            tags=tokens.tags,
            has_feats=tokens.analysis_ids[words, _MORPH] != 0,
            tags_predicted=is_tagged[tokens.doc_of_token[words]],
        )

    @classmethod
    def of(cls, docs: Sequence[Doc]) -> "DocSentences":
        """With the boundaries that are set, and where none is, those after final punctuation."""
        tokens = Tokens(docs)
        return cls(tokens, tokens.sentence_starts())

    @cached_property
    def word_of_token(self) -> np.ndarray:
        """-1 for whitespace."""
        words = np.full(len(self.tokens), -1)
        words[self.tokens.word_tokens] = np.arange(self.batch.n_words)
        return words

    def token(self, word: int) -> Token:
        return self.tokens.token(self.tokens.word_tokens[word])

    def with_lemmas(self, batch: Batch) -> Batch:
        ids = self.tokens.analysis_ids[self.tokens.word_tokens, _LEMMA]
        return batch.replace(lemmas=self.tokens.strings(ids))

    def with_trees(self, batch: Batch) -> Batch:
        """Add the Docs' trees exactly as annotated, with their crossing arcs and their gaps."""
        offsets, label_ids = self.tokens.read([HEAD, DEP]).T
        heads = self.heads_of_words(offsets.astype(np.int64), label_ids != 0)
        labels = self.tokens.strings(label_ids[self.tokens.word_tokens])
        return batch.replace(heads=heads, labels=labels)

    def heads_of_words(self, offsets: np.ndarray, is_labelled: np.ndarray) -> np.ndarray:
        """`Batch.heads`, from spaCy's relative heads. A word with no label is no root."""
        batch = self.batch
        tokens = self.tokens.word_tokens
        own = offsets[tokens]
        head_words = self.word_of_token[np.clip(tokens + own, 0, len(offsets) - 1)]
        is_inside = batch.sentence_of_word[head_words] == batch.sentence_of_word
        heads = np.where(own == 0, 0, batch.positions[head_words]).astype(np.int32)
        heads[~is_inside | (head_words < 0) | ((own == 0) & ~is_labelled[tokens])] = NO_HEAD
        roots = np.flatnonzero(heads == 0)
        heads[roots[1:][np.diff(batch.sentence_of_word[roots]) == 0]] = NO_HEAD
        return heads

    def head_offsets(self, heads: np.ndarray) -> np.ndarray:
        """int, (tokens,). spaCy's relative heads, from `Batch.heads`.

        Whitespace depends on the word before it, or failing that, on its sentence's first word.
        """
        tokens = self.tokens.word_tokens
        head_tokens = tokens[self.batch.head_words(heads)]
        if len(tokens) == len(self.tokens):
            return head_tokens - tokens
        indices = np.arange(len(self.tokens))
        sentences = self.is_start.cumsum() - 1
        firsts = np.flatnonzero(self.is_start)
        first_words = firsts.copy()
        opening = tokens[self.batch.bounds[:-1]]
        first_words[sentences[opening]] = opening
        before = np.maximum.accumulate(np.where(self.tokens.is_space, -1, indices))
        targets = np.where(before >= firsts[sentences], before, first_words[sentences])
        targets[tokens] = head_tokens
        return targets - indices
