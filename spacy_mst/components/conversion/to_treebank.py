"""A Doc's annotation as new sentences of a treebank."""

from collections.abc import Iterable, Mapping
from itertools import pairwise

import numpy as np
from spacy import attrs
from spacy.tokens import Doc

from spacy_mst.batch.batch import DEFAULT_ROOT_LABEL, FURTHER_ROOT
from spacy_mst.components.conversion.conllu_cells import (
    as_cell,
    hidden_rows,
    main_position,
    range_row,
    token_misc,
    with_confidence,
)
from spacy_mst.components.conversion.roles import doc_propositions, has_roles, roles_to_treebank
from spacy_mst.components.conversion.tags import read_tags
from spacy_mst.components.conversion.token_data import (
    CONFIDENCE,
    HEADS,
    HIDDEN_WORDS,
    ROOT_LABEL,
    SLICES,
    WORD,
    doc_value,
    token_values,
)
from spacy_mst.models.segmenter.multiwords import HiddenWord
from spacy_mst.treebank.sentence import (
    EMPTY,
    Sentence,
)

# In place of the index of a head:
_TOP = -1
UNKNOWN_HEAD = -2


def conll_arcs(doc: Doc) -> tuple[np.ndarray, np.ndarray]:
    """Each token's head (an index in the Doc, _TOP or UNKNOWN_HEAD), and its label in CoNLL."""
    offsets, label_ids = doc.to_array([attrs.HEAD, attrs.DEP]).T
    distinct, choices = np.unique(label_ids, return_inverse=True)
    names = [doc.vocab.strings[key] or EMPTY for key in distinct.tolist()]
    labels = np.array([name.removeprefix(FURTHER_ROOT) for name in names], object)[choices]
    is_further_root = np.array([name.startswith(FURTHER_ROOT) for name in names], bool)[choices]
    is_root = (offsets == 0) & (label_ids != 0)
    labels[is_root & ~is_further_root] = doc_value(doc, ROOT_LABEL) or DEFAULT_ROOT_LABEL
    heads = np.where(offsets == 0, UNKNOWN_HEAD, offsets.astype(np.int64) + np.arange(len(doc)))
    heads[is_root | is_further_root] = _TOP
    return heads, labels


def deps_cell(index: int, arcs: Iterable[tuple[int, str]], numbers: Mapping[int, int]) -> str:
    """The DEPS column of the token at `index`, given each token's number in the sentence."""
    numbered = {(0 if h == index else numbers[h], label) for h, label in arcs if h in numbers}
    return "|".join(f"{head}:{label}" for head, label in sorted(numbered)) or EMPTY


def doc_to_sentences(doc: Doc, *, offset: int | None = None) -> list[Sentence]:
    """New sentences for a Doc that was made from text. They have no `# sent_id`.

    Whitespace tokens are left out, and each run of whitespace is one space in `# text`.

    Args:
        offset: Where the Doc starts in its file, if MISC is to have each token's `TokenRange`.
    """
    tokens = _Tokens(doc, offset)
    starts = np.flatnonzero(doc.to_array(attrs.SENT_START) == 1).tolist()
    sentences: list[Sentence] = []
    for start, end in pairwise([0, *starts, len(doc)]):
        indices = [index for index in range(start, end) if tokens.forms[index]]
        if indices:
            sentences.append(tokens.sentence(indices))
    return sentences


class _Tokens:
    """A Doc's annotation as lists and dictionaries by token index."""

    def __init__(self, doc: Doc, offset: int | None) -> None:
        strings = doc.vocab.strings
        orths, lemmas, spaces = doc.to_array([attrs.ORTH, attrs.LEMMA, attrs.SPACY]).T.tolist()
        starts, self.lengths = doc.to_array([attrs.IDX, attrs.LENGTH]).T.tolist()
        self.offsets = None if offset is None else [offset + start for start in starts]
        tidy = {key: as_cell(strings[key]) for key in {*orths, *lemmas}}
        self.forms = [tidy[key] for key in orths]
        self.lemmas = [tidy[key] or EMPTY for key in lemmas]
        self.spaced = [
            space or not following
            for space, following in zip(spaces, [*self.forms[1:], ""], strict=False)
        ]
        self.tags = read_tags(doc)
        self.heads, self.labels = (column.tolist() for column in conll_arcs(doc))
        self.root_label = doc_value(doc, ROOT_LABEL) or DEFAULT_ROOT_LABEL
        self.full_words = token_values(doc, WORD)
        self.slices = token_values(doc, SLICES)
        self.hidden = {
            index: [HiddenWord(*word) for word in words]
            for index, words in token_values(doc, HIDDEN_WORDS).items()
            # A token that has grown since was merged with its neighbours.
            if sum(map(str.isalnum, self.forms[index])) < len(words)
        }
        self.confidences = token_values(doc, CONFIDENCE)
        self.graph = token_values(doc, HEADS)
        self.propositions = doc_propositions(doc) if has_roles(doc) else None

    def sentence(self, indices: list[int]) -> Sentence:
        numbers = self._numbers(indices)
        words: list[list[str]] = []
        ranges = []
        sliced_until = 0
        for index in indices:
            if index < sliced_until:
                continue
            count = len(words)
            last = index
            if index in self.slices and self._is_intact(index, indices[-1]):
                sliced_until = index + len(self.slices[index])
                last = sliced_until - 1
                parts = range(index, sliced_until)
                words += [self._word(i, self.full_words[i], numbers) for i in parts]
            elif index in self.hidden:
                words += hidden_rows(self._word(index, "", numbers), self.hidden[index])
            else:
                misc = self._misc(index, index)
                words.append(self._word(index, self.forms[index], numbers, misc))
                continue
            form = "".join(self.forms[index : last + 1])
            ranges.append((count, range_row(count + 1, len(words), form, self._misc(index, last))))
        text = "".join([self.forms[i] + " " if self.spaced[i] else self.forms[i] for i in indices])
        sentence = Sentence(words, [f"# text = {text.rstrip()}"], ranges)
        if self.propositions is not None:
            roles_to_treebank(self.propositions, sentence, numbers)
        return sentence

    def _misc(self, first: int, last: int) -> str:
        """For the written token that runs from one of the Doc's tokens to another."""
        if self.offsets is None:
            return token_misc(self.spaced[last], None)
        end = self.offsets[last] + self.lengths[last]
        return token_misc(self.spaced[last], (self.offsets[first], end))

    def _numbers(self, indices: list[int]) -> dict[int, int]:
        """The ID of each token's word, or of its main word."""
        numbers = {}
        count = 0
        for index in indices:
            if index in self.hidden:
                numbers[index] = count + main_position(self.hidden[index]) + 1
                count += len(self.hidden[index])
            else:
                count += 1
                numbers[index] = count
        return numbers

    def _is_intact(self, first: int, last_of_sentence: int) -> bool:
        """Whether no boundary or retokenizing has broken up the slices that start here."""
        lengths = list(self.slices[first])
        last = first + len(lengths) - 1
        return (
            last <= last_of_sentence
            and self.lengths[first : last + 1] == lengths
            and all(index in self.full_words for index in range(first, last + 1))
            and not any(self.spaced[first:last])
        )

    def _word(self, index: int, form: str, numbers: dict[int, int], misc: str = EMPTY) -> list[str]:
        head = self.heads[index]
        label = self.labels[index]
        # Other parsers attach words to whitespace.
        while head >= 0 and not self.forms[head]:
            head = self.heads[head]
        if head in numbers:
            head_id = str(numbers[head])
        elif head == UNKNOWN_HEAD:
            head_id = EMPTY
        else:
            head_id = "0"
            if self.heads[index] != _TOP:
                label = self.root_label
        if index in self.confidences:
            misc = with_confidence(misc, self.confidences[index])
        deps = deps_cell(index, self.graph[index], numbers) if index in self.graph else EMPTY
        lemma = self.lemmas[index]
        return [str(numbers[index]), form, lemma, *self.tags[index], head_id, label, deps, misc]
