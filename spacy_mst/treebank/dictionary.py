"""A user's dictionary as a file: lines of FORM, LEMMA, UPOS, XPOS and FEATS."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from spacy_mst.errors import InputError
from spacy_mst.treebank.cells import split_cells
from spacy_mst.treebank.decoding import CONTROL_CHARACTER
from spacy_mst.treebank.headers import declared_columns, with_tags_placed
from spacy_mst.treebank.limits import MAX_DICTIONARY_LINE, MAX_DICTIONARY_LINES
from spacy_mst.treebank.lines import FilePath, read_lines, source_name
from spacy_mst.treebank.sentence import EMPTY

COLUMNS = ("FORM", "LEMMA", "UPOS", "XPOS", "FEATS")
_SEPARATORS = ("\t", ";", ",")
# Excel's way to name the separator.
_SEPARATOR_LINES = ("sep=,", "sep=;")


class Entry(NamedTuple):
    """One analysis of a form, in which "" leaves a column open.

    Attributes:
        source, line: Where it stands, for messages.
    """

    form: str
    lemma: str
    upos: str
    xpos: str
    feats: str
    source: str
    line: int

    def refused(self, cause: str) -> InputError:
        return _refusal(self.source, self.line, cause)


def read_entries(path: FilePath, *, encoding: str | None = None) -> Iterator[Entry]:
    """A file's entries. A header row may name the columns, and then give fewer or more of them.

    Raises:
        InputError: While iterating, at the first line that is no entry, comment or blank line.
    """
    source = source_name(path)
    columns: tuple[str, ...] = COLUMNS
    is_first = True
    last_header: list[str] = []
    for number, line in enumerate(read_lines(path, encoding=encoding), 1):
        _check_size(line, source, number)
        if _is_skipped(line):
            continue
        if is_first and (header := _header(line)):
            last_header, columns = header
        elif (cells := _cells(line, len(columns))) != last_header:
            if len(cells) != len(columns):
                raise _refusal(source, number, _wrong_width(columns, len(cells)))
            if not any(cells[1:]):
                raise _refusal(source, number, "the row has only its first cell, as a title would")
            named = dict(zip(columns, cells, strict=True))
            yield _entry([named.get(name, EMPTY) for name in COLUMNS], source, number)
        is_first = False


def entries_of(rows: Iterable[Sequence[str]]) -> Iterator[Entry]:
    """The entries of a program's rows, each of five strings."""
    source = "the dictionary"
    for number, row in enumerate(rows, 1):
        if isinstance(row, str) or not all(isinstance(cell, str) for cell in row):
            raise _refusal(source, number, f"expected a tuple of five strings, found {row!r}")
        if len(row) != len(COLUMNS):
            raise _refusal(source, number, f"expected {', '.join(COLUMNS)}, found {row!r}")
        _check_size("\t".join(row), source, number)
        yield _entry([cell.strip() for cell in row], source, number)


def _check_size(line: str, source: str, number: int) -> None:
    if number > MAX_DICTIONARY_LINES:
        cause = f"the dictionary passes the limit of {MAX_DICTIONARY_LINES:,} lines"
        raise _refusal(source, number, cause)
    if len(line) > MAX_DICTIONARY_LINE:
        cause = f"the line passes the limit of {MAX_DICTIONARY_LINE:,} characters"
        raise _refusal(source, number, cause)


def _is_skipped(line: str) -> bool:
    """Whether it is blank or a comment. A form may start with `#` too, but its line has columns."""
    text = line.strip().lstrip('"')
    if text.startswith("#"):
        return text.startswith("# ") or not _is_row(text)
    return text.rstrip('"') in _SEPARATOR_LINES or not line.strip("\t;, ")


def _is_row(text: str) -> bool:
    return "\t" in text or (
        len(_cells(text, len(COLUMNS))) == len(COLUMNS) and text[-1] not in ";,"
    )


def _header(line: str) -> tuple[list[str], tuple[str, ...]] | None:
    """The line's cells and the columns that they name, if it is a header row."""
    for cells in _splittings(line):
        if declared := declared_columns(cells):
            # With no rows to go by, a column named POS is UPOS if that is free.
            return cells[: len(declared)], with_tags_placed(declared, [["NOUN"] * len(declared)])
    return None


def _cells(line: str, width: int) -> list[str]:
    """Split by the first separator that gives `width` cells, or failing that, gives most."""
    found: list[str] = []
    for cells in _splittings(line):
        while len(cells) > width and not cells[-1]:
            cells.pop()
        if len(cells) == width:
            return cells
        found = max(found, cells, key=len)
    return found


def _splittings(line: str) -> Iterator[list[str]]:
    for separator in _SEPARATORS[:1] if "\t" in line else _SEPARATORS[1:]:
        yield [cell.strip() for cell in split_cells(line, separator, unquote=True)]
    if "\t" not in line:
        yield line.split()


def _wrong_width(columns: Sequence[str], found: int) -> str:
    return (
        f"expected {len(columns)} columns ({', '.join(columns)}), found {found}. "
        "Separate them by tabs, and write _ for one that is left open"
    )


def _entry(cells: list[str], source: str, number: int) -> Entry:
    form, *analysis = cells
    lemma, upos, xpos, feats = ("" if cell == EMPTY else cell for cell in analysis)
    if not form:
        raise _refusal(source, number, "FORM is empty")
    if control := CONTROL_CHARACTER.search("".join(cells)):
        cause = f"the line has a control character (U+{ord(control[0]):04X}); remove it"
        raise _refusal(source, number, cause)
    if len(lemma.replace("\t", "\n").splitlines()) > 1:
        raise _refusal(source, number, f"LEMMA has a tab or a line break in it: {lemma!r}")
    for name, tag in zip(COLUMNS[2:], (upos, xpos, feats), strict=True):
        if len(tag.split()) > 1:
            raise _refusal(source, number, f"{name} has a space in it: {tag!r}")
    return Entry(form, lemma, upos, xpos, feats, source, number)


def _refusal(source: str, number: int, cause: str) -> InputError:
    return InputError(f"{source}, line {number}: {cause}")
