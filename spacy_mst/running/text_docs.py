"""A chunk of plain text as Docs, with as much of its division as the user has given."""

import re
import warnings
from collections.abc import Iterator

import numpy as np
from spacy.attrs import IDX, ORTH
from spacy.language import Language
from spacy.tokens import Doc

from spacy_mst.components.conversion.trees import write_sentence_starts
from spacy_mst.components.tokenizer.docs import make_doc
from spacy_mst.components.tokenizer.tokenizer import TreebankTokenizer, control_warning
from spacy_mst.errors import DataWarning
from spacy_mst.features.hashing import code_points
from spacy_mst.features.typography import PARAGRAPH_SEPARATOR, is_blank
from spacy_mst.models.segmenter.segments import Segments
from spacy_mst.running.chunks import BLANK_LINE, Chunk
from spacy_mst.running.options import TextForm
from spacy_mst.treebank.decoding import CONTROL_CHARACTER

# A no-break space is part of a word.
_GIVEN_WORD = re.compile(r"\S+(?:[\u00a0\u2007\u202f]\S+)*")


def text_docs(nlp: Language, chunk: Chunk, form: TextForm) -> Iterator[tuple[Doc, int]]:
    """Each Doc, with its offset in the file."""
    if form is TextForm.TEXT:
        for start, end in paragraphs(chunk.text):
            yield _tokenized(nlp, chunk.text[start:end]), chunk.offset + start
    elif not is_blank(chunk.text):
        yield _lines_doc(nlp, chunk.text, form), chunk.offset


def warn_of_controls(chunk: Chunk) -> None:
    if control := CONTROL_CHARACTER.search(chunk.text):
        line = chunk.line + chunk.text.count("\n", 0, control.start())
        place = f"{chunk.source}, line {line},"
        warnings.warn(control_warning(control[0], place), DataWarning, stacklevel=2)


def paragraphs(text: str) -> Iterator[tuple[int, int]]:
    """The start and end of each paragraph that shows something, without the whitespace around."""
    start = 0
    for end, next_start in [*map(re.Match.span, BLANK_LINE.finditer(text)), (len(text), 0)]:
        paragraph = text[start:end].lstrip()
        if not is_blank(paragraph):
            first = end - len(paragraph)
            yield first, first + len(paragraph.rstrip())
        start = next_start


def _tokenized(nlp: Language, text: str) -> Doc:
    """The tokenizer is called directly, since `nlp.max_length` guards against other parsers."""
    if isinstance(nlp.tokenizer, TreebankTokenizer):
        return nlp.tokenizer.make_doc(nlp.tokenizer.segment(text))
    return nlp.tokenizer(text)


def _lines_doc(nlp: Language, lines: str, form: TextForm) -> Doc:
    # A line is read as a paragraph, so that it is divided as it would be by itself.
    text = lines.replace("\n", PARAGRAPH_SEPARATOR)
    if form is TextForm.LINES:
        doc = _tokenized(nlp, text)
    else:
        words = [word for word in _GIVEN_WORD.finditer(text) if not is_blank(word[0])]
        segments = Segments(
            text, [word.start() for word in words], [word.end() for word in words], {}
        )
        if form is TextForm.TOKENS and isinstance(nlp.tokenizer, TreebankTokenizer):
            segments = nlp.tokenizer.split(*segments[:3])
        doc = make_doc(nlp.vocab, segments)
    _start_sentences_at_lines(doc, np.flatnonzero(code_points(lines) == ord("\n")))
    return doc


def _start_sentences_at_lines(doc: Doc, line_ends: np.ndarray) -> None:
    orths, offsets = doc.to_array([ORTH, IDX]).T
    blank = [orth for orth in set(orths.tolist()) if is_blank(doc.vocab.strings[orth])]
    words = np.flatnonzero(~np.isin(orths, np.array(blank, np.uint64)))
    lines = line_ends.searchsorted(offsets[words].astype(np.int64))
    starts = np.zeros(len(doc), bool)
    starts[0] = True
    starts[words[1:][np.diff(lines) > 0]] = True
    write_sentence_starts(doc, starts)
