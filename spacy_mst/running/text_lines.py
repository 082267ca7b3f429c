"""A parsed Batch of running text as CoNLL-U, joined from columns of shared strings."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spacy_mst.batch.batch import FURTHER_ROOT, Batch
from spacy_mst.batch.columns import Column
from spacy_mst.components.conversion.conllu_cells import (
    NO_SPACE,
    as_cell,
    hidden_rows,
    main_position,
    range_row,
    token_misc,
    with_confidence,
)
from spacy_mst.models.segmenter.multiwords import Multiword
from spacy_mst.treebank.sentence import EMPTY

# The pieces of a word's line, which tabs and line ends join. DEPS is always empty.
_ID, _FORM, _LEMMA, _TAGS, _HEAD, _LABEL, _MISC = range(7)


class Written(NamedTuple):
    """How the words of a batch were written.

    Attributes:
        typed: Each word's text, which is a slice if it is part of a multiword token.
        spaced: bool, (words,). Whether whitespace or the end of the text follows.
        multiwords: By the first word.
        spans: int, (2, words). Where each word starts and ends in the file, if MISC is to say so.
    """

    typed: Column
    spaced: np.ndarray
    multiwords: dict[int, Multiword]
    spans: np.ndarray | None


def format_parse(batch: Batch, written: Written) -> tuple[list[str], int]:
    """Each sentence's lines with its `# text`, and the number of words in them all."""
    typed = _strings(written.typed.map(as_cell))
    numbers = _numbers(batch, written.multiwords)
    is_root = (batch.heads == 0) | batch.labels.apply(lambda name: name.startswith(FURTHER_ROOT))
    labels = batch.labels.map(lambda name: name.removeprefix(FURTHER_ROOT))
    labels = labels.replace(batch.heads == 0, Column.constant(batch.root_label, batch.n_words))
    number_cells = np.array([f"{number}\t" for number in range(numbers.max() + 1)], object)

    pieces = np.empty((batch.n_words, _MISC + 1), object)
    pieces[:, _ID] = number_cells[numbers]
    pieces[:, _FORM] = typed
    pieces[:, _LEMMA] = _strings(batch.lemmas.map(lambda lemma: f"\t{as_cell(lemma) or EMPTY}\t"))
    pieces[:, _TAGS] = _strings(batch.tags.map(lambda tags: "\t".join(tags) + "\t"))
    pieces[:, _HEAD] = number_cells[np.where(is_root, 0, numbers[batch.head_words(batch.heads)])]
    pieces[:, _LABEL] = _strings(labels.map(lambda label: f"{label}\t{EMPTY}\t"))
    pieces[:, _MISC] = _strings(_last_cells(batch, written).map(lambda misc: misc + "\n"))
    n_words = batch.n_words
    for first, (words, hidden) in written.multiwords.items():
        own = pieces[first : first + len(words)]
        own[:, _FORM] = words
        first_id = int(numbers[first])
        last = first + len(words) - 1
        if hidden:
            first_id -= main_position(hidden)
            n_words += len(hidden) - 1
            main = "".join(own[0]).removesuffix("\n").split("\t")
            own[0] = ""
            own[0, _ID] = "".join(map(_line, hidden_rows(main, hidden)))
        last_id = first_id + len(hidden or words) - 1
        form = "".join(typed[first : last + 1])
        token = range_row(first_id, last_id, form, _misc(written, first, last))
        own[0, _ID] = _line(token) + own[0, _ID]

    text = np.column_stack([typed, _strings(Column(["", " "], written.spaced.view(np.uint8)))])
    sentences = []
    for start, end in pairwise(batch.bounds.tolist()):
        comment = "".join(text[start:end].ravel().tolist()).rstrip()
        lines = "".join(pieces[start:end].ravel().tolist())
        sentences.append(f"# text = {comment}\n{lines}\n")
    return sentences, n_words


def _line(row: list[str]) -> str:
    return "\t".join(row) + "\n"


def _strings(column: Column) -> np.ndarray:
    return np.array(column.values, object)[column.choices]


def _numbers(batch: Batch, multiwords: dict[int, Multiword]) -> np.ndarray:
    """int, (words,). Each word's ID, or that of the main one among the words that it hides."""
    sizes = np.ones(batch.n_words, np.int64)
    main_positions = np.zeros(batch.n_words, np.int64)
    for word, (_, hidden) in multiwords.items():
        if hidden:
            sizes[word] = len(hidden)
            main_positions[word] = main_position(hidden)
    before = sizes.cumsum() - sizes
    return before - before[batch.bounds[:-1]].repeat(batch.lengths) + main_positions + 1


def _misc(written: Written, first: int, last: int) -> str:
    """For the written token that runs from one word to another."""
    span = None if written.spans is None else (written.spans[0, first], written.spans[1, last])
    return token_misc(written.spaced[last], span)


def _last_cells(batch: Batch, written: Written) -> Column:
    """MISC. A multiword token's spacing and offsets go on its range line."""
    cells = Column([NO_SPACE, EMPTY], written.spaced.astype(np.intp))
    if written.spans is not None:
        cells = Column.of(_misc(written, word, word) for word in range(batch.n_words))
    inside = [
        word
        for first, multiword in written.multiwords.items()
        for word in range(first, first + len(multiword.words))
    ]
    cells = cells.put(inside, [EMPTY] * len(inside))
    if np.isnan(batch.confidence).all():
        return cells
    return Column.of(map(with_confidence, cells.tolist(), batch.confidence.tolist()))
