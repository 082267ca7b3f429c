"""Split a line into cells, undoing the quoting that spreadsheets add."""

import csv
import re

_QUOTED = re.compile(r' *"((?:[^"]|"")*+)" *')
_COMMENT = re.compile(r'\s*"?#')


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None


def split_cells(line: str, separator: str, *, unquote: bool) -> list[str]:
    if not unquote or '"' not in line:
        return line.split(separator)
    if separator == "\t":
        return [_unquoted(cell) for cell in line.split("\t")]
    try:
        return next(csv.reader([line], delimiter=separator))
    except csv.Error:
        return line.split(separator)


def is_quoted(lines: list[str], *, spreadsheet: bool) -> bool:
    """Whether the quotes in a sentence's tab-separated lines are a spreadsheet's.

    A word may really be `"so"`, so it takes more: no quote stands bare, and either the file is
    known to be a spreadsheet's, or a quote stands where CoNLL-U would have none.
    """
    quoted = [cell for line in lines if '"' in line for cell in line.split("\t") if '"' in cell]
    if not quoted or not all(map(_QUOTED.fullmatch, quoted)):
        return False
    return (
        spreadsheet
        or any(line.startswith('"') or line.endswith("\t" * 5) for line in lines)
        or '""""' in quoted
    )


def _unquoted(cell: str) -> str:
    match = _QUOTED.fullmatch(cell)
    return match[1].replace('""', '"') if match else cell
