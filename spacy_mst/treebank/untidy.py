"""The careful way through a run of CoNLL lines: mend what is harmless, and report the rest."""

import re
from collections.abc import Iterator
from statistics import multimode

from spacy_mst.treebank.cells import is_comment, is_quoted, split_cells
from spacy_mst.treebank.faults import Fault, excerpt, faults_in
from spacy_mst.treebank.formats import FileFormat
from spacy_mst.treebank.headers import declared_columns
from spacy_mst.treebank.propositions import SENSE, width_faults
from spacy_mst.treebank.rows import is_comment_in, parse_row, starts_sentence
from spacy_mst.treebank.sentence import COLUMN_NAMES, ID, MISC, Sentence

_Line = tuple[int, str]

# `cat` joins two lines where a file lacks its last line ending. This finds the second in MISC.
_JOINED = re.compile(
    r"""\ufeff(?=\#|1[-\t])
    | (?:(?<=^_)|(?<=SpaceAfter=No))\#[ ]
    | \#\ (?:sent_id\ =|text\ =|newdoc|newpar)
    | 1(?:-[0-9]+)?(?=(?:\t[^\t]+){9}$)""",
    re.VERBOSE,
)
# A word's line can be mistaken for a header of fewer columns.
_SURE_HEADER = 4


def parse_block(
    block: list[str], file_format: FileFormat, source: str, first_line: int
) -> Iterator[tuple[Sentence, list[Fault]]]:
    """Each sentence in lines that have no blank one among them, with its faults."""
    numbered = [
        (number, part)
        for number, line in enumerate(block, first_line)
        for part in unjoined(line, file_format)
    ]
    for lines in _split_sentences(numbered, file_format):
        yield _parse_sentence(lines, file_format, source)


def unjoined(line: str, file_format: FileFormat) -> list[str]:
    """The line, or the two that `cat` made it of."""
    if file_format.columns[:1] != ("ID",) or file_format.further or file_format.has_roles:
        return [line]
    last_cell = line.split("\t", len(file_format.columns) - 1)[-1]
    if line.count("\t") >= len(file_format.columns) - 1 > 0 and not is_comment(line):
        match = _JOINED.search(last_cell, 1)
        if match and last_cell[match.start() - 1] not in "=| \t":
            cut = len(line) - len(last_cell) + match.start()
            return [line[:cut], line[cut:].lstrip("\ufeff")]
    return [line]


def _seems_joined(row: list[str]) -> bool:
    """Whether the row, once it is written as CoNLL-U, would be read as two lines."""
    return len(unjoined("\t".join(row), FileFormat())) > 1


def _split_sentences(lines: list[_Line], file_format: FileFormat) -> Iterator[list[_Line]]:
    """Cut where the ids start again, as they do where files were joined without a blank line."""
    start = 0
    after_last_row = 0
    for index, (_, line) in enumerate(lines):
        if is_comment_in(line, file_format):
            continue
        if after_last_row and starts_sentence(lines[after_last_row - 1][1], line, file_format):
            yield lines[start:after_last_row]
            start = after_last_row
        after_last_row = index + 1
    yield lines[start:]


def _parse_sentence(
    lines: list[_Line], file_format: FileFormat, source: str
) -> tuple[Sentence, list[Fault]]:
    sentence = Sentence([], source=source, line=lines[0][0])
    causes = []
    texts = [line for _, line in lines]
    unquote = file_format.separator != "\t" or is_quoted(texts, spreadsheet=file_format.spreadsheet)
    previous_id = 0
    rows = []
    row_lines = []
    row_cells = []
    for number, line in lines:
        cells = split_cells(line, file_format.separator, unquote=unquote)
        declared = declared_columns(cells)
        is_own_header = declared in (file_format.header, file_format.columns)
        if is_own_header and (declared != COLUMN_NAMES or not is_comment(line)):
            # The header would be untrue of the ten columns that are written out.
            sentence.line += 1
        elif declared is not None and not is_own_header and _is_sure_header(line, declared):
            causes.append((number, "the columns change here; give each part as a file of its own"))
        elif is_comment_in(line, file_format):
            sentence.comments.append(_comment(cells, file_format))
        else:
            row, cause = parse_row(cells, file_format, len(sentence.words) + 1)
            if not cause and len(row) == len(COLUMN_NAMES) and _seems_joined(row):
                cause = f"MISC {excerpt(row[MISC])} looks like two lines that were joined"
            rows.append(row)
            row_lines.append(number)
            row_cells.append(cells)
            if "-" in row[ID] or "." in row[ID]:
                sentence.extras.append((len(sentence.words), row))
            else:
                sentence.words.append(row)
                # One missing or repeated id is one fault, not one for each word after it.
                if row[ID] not in (str(len(sentence.words)), str(previous_id + 1)):
                    cause = f"ids out of order: expected {len(sentence.words)}, found {row[ID]}"
                previous_id = int(row[ID])
            if cause:
                causes.append((number, cause))
    if sentence.extras and not sentence.words:
        causes.append((sentence.line, "the sentence has no words"))
    # A lost cell shifts the others, and so explains their faults. A blanked row has its cause.
    if file_format.has_roles and not (causes and SENSE in map(len, rows)):
        causes = [(row_lines[index], cause) for index, cause in width_faults(rows)] or causes
    elif file_format.further:
        causes = [(row_lines[index], cause) for index, cause in _uneven_rows(row_cells)] or causes
    return sentence, faults_in(sentence, causes)


def _uneven_rows(rows: list[list[str]]) -> Iterator[tuple[int, str]]:
    """Where any number of columns may follow, only the other rows show a cell too many or too few.

    Empty cells at the end may be padding or a spreadsheet's `_`, so such rows prove nothing.
    """
    widths = {index: len(row) for index, row in enumerate(rows) if len(row) > 1 and row[-1].strip()}
    usual = min(multimode(widths.values()), default=0)
    for index, width in widths.items():
        if width != usual:
            yield index, f"expected {usual} columns like the sentence's other rows, found {width}"


def _comment(cells: list[str], file_format: FileFormat) -> str:
    while len(cells) > 1 and not cells[-1].strip("\t"):
        cells = cells[:-1]
    return file_format.separator.join(cells).lstrip().removeprefix('"').rstrip("\t")


def _is_sure_header(line: str, declared: tuple[str, ...]) -> bool:
    return "global.columns" in line if is_comment(line) else len(declared) >= _SURE_HEADER
