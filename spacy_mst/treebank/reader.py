"""Read treebanks, in any of the formats that `detection` tells apart."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from itertools import chain

from spacy_mst.errors import DataWarning, InputError
from spacy_mst.treebank import mstparser, untidy
from spacy_mst.treebank.detection import read_start, required_format
from spacy_mst.treebank.faults import Fault
from spacy_mst.treebank.formats import ANY_ID, FileFormat
from spacy_mst.treebank.lines import FilePath, input_files, read_lines, source_name
from spacy_mst.treebank.parts import cut_parts
from spacy_mst.treebank.propositions import full_width
from spacy_mst.treebank.sentence import COLUMN_NAMES, EMPTY, FORM, HEAD, ID, Sentence

Scanned = tuple[Sentence, list[Fault]]

_PART_SIZE = 500_000
_IDS = [str(number) for number in range(1, 1025)]
_HEADS = frozenset([EMPTY, "0", *_IDS])
# Each sign comes after its rarest character, which is much quicker to search for.
_SIGNS_OF_MENDING = [
    (sign.strip("\t")[:1], sign)
    for sign in ("\t\t", " \t", "\t ", "\xa0\t", "\t\xa0", '""""', "\ufeff", "#")
]


def read_sentences(path: FilePath, *, encoding: str | None = None) -> Iterator[Sentence]:
    """The sentences of a file, of a folder's files, or of standard input for "-".

    Heads are numbers or `_`, but need not form a tree: `read_treebank` checks that.

    Raises:
        InputError: While iterating, at the first malformed line.
    """
    return until_fault(scan_sentences(path, encoding=encoding))


def parse_lines(
    lines: Iterable[str], file_format: FileFormat, *, source: str = "", first_line: int = 1
) -> Iterator[Sentence]:
    """Like `read_sentences`, for a part of a file that was cut at blank lines."""
    return until_fault(_scan_lines(lines, file_format, source, first_line))


def scan_sentences(
    path: FilePath,
    *,
    encoding: str | None = None,
    on_format: Callable[[FileFormat], object] | None = None,
) -> Iterator[Scanned]:
    """Like `read_sentences`, but each sentence comes with its faults, and reading goes on.

    Args:
        on_format: Told the format of each file.
    """
    for file in input_files(path):
        source = source_name(file)
        rest = read_lines(file, encoding=encoding)
        start = read_start(rest, source)
        file_format = required_format(start, source)
        if on_format:
            on_format(file_format)
        for line, part in cut_parts(chain(start, rest), file_format, source, _PART_SIZE):
            yield from _scan_lines(part, file_format, source, line)


def until_fault(scanned: Iterator[Scanned]) -> Iterator[Sentence]:
    for sentence, faults in scanned:
        if faults:
            raise InputError(str(faults[0]))
        yield sentence


def _scan_lines(
    lines: Iterable[str], file_format: FileFormat, source: str, first_line: int
) -> Iterator[Scanned]:
    is_plain = file_format == FileFormat(has_roles=file_format.has_roles)
    comments: list[str] = []
    words = 0
    missing = 0
    for line, block in _blocks(lines, file_format, first_line):
        scanned: Iterable[Scanned]
        if is_plain and (clean := _clean_sentence(block, file_format, source, line)):
            scanned = [(clean, [])]
        elif file_format.mstparser_tags:
            scanned = mstparser.parse_block(block, file_format.mstparser_tags, source, line)
        else:
            scanned = untidy.parse_block(block, file_format, source, line)
        for sentence, faults in scanned:
            if not sentence.words and not faults:
                comments += sentence.comments
                continue
            if comments:
                # A blank line parted these comments from their sentence.
                sentence.comments[:0] = comments
                sentence.line -= len(comments)
                comments = []
            words += len(sentence.words)
            if not faults and all(word[FORM] == EMPTY for word in sentence.words):
                missing += len(sentence.words)
            yield sentence, faults
    # A few sentences may really be a row of underscores.
    if missing * 10 > words:
        message = (
            f"{source}: the words are missing: FORM is _ in whole sentences, as in treebanks that "
            "are shipped without their licensed text. Restore the text, or only the tags can help"
        )
        warnings.warn(message, DataWarning, stacklevel=2)
    if comments:
        message = f"{source}, line {line}: comments that no sentence follows are left out"
        warnings.warn(message, DataWarning, stacklevel=2)


def _blocks(
    lines: Iterable[str], file_format: FileFormat, start: int
) -> Iterator[tuple[int, list[str]]]:
    """Each run of lines that are not blank, after the number of its first line."""
    if file_format.spreadsheet:
        lines = ("" if file_format.is_blank(line) else line for line in lines)
    block: list[str] = []
    for line in chain(lines, [""]):
        if line and not line.isspace():
            block.append(line)
            continue
        if block:
            yield start, block
        start += len(block) + 1
        block = []


def _clean_sentence(
    block: list[str], file_format: FileFormat, source: str, line: int
) -> Sentence | None:
    """The fast way: a sentence that needs no mending, or None.

    The tests look at the whole sentence at once, so that they run in C.
    """
    count = 0
    for text in block:
        if text[0] != "#":
            break
        if text[-1] == "\t" or "global.columns" in text:
            return None
        count += 1
    body = block[count:]
    cells = "\t".join(body)
    if cells.endswith(("\t", " ", "\xa0")) or any(
        character in cells and sign in cells for character, sign in _SIGNS_OF_MENDING
    ):
        return None
    words = [text.split("\t") for text in body]
    width = full_width(words) if file_format.has_roles else len(COLUMN_NAMES)
    if set(map(len, words)) != {width} or not _HEADS.issuperset([word[HEAD] for word in words]):
        return None
    extras = []
    if [word[ID] for word in words] != _IDS[: len(words)]:
        rows = words
        words = []
        for row in rows:
            if len(words) < len(_IDS) and row[ID] == _IDS[len(words)]:
                words.append(row)
            elif ANY_ID.fullmatch(row[ID]) and not row[ID].isdecimal():
                extras.append((len(words), row))
            else:
                return None
    return Sentence(words, block[:count], extras, source, line) if words else None
