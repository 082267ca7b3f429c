"""Sentences with their compressions, from JSON Lines."""

import json
import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple

from spacy_mst.errors import DataWarning, InputError
from spacy_mst.treebank.faults import Fault, excerpt
from spacy_mst.treebank.limits import MAX_LISTED_FAULTS, MAX_PAIRS
from spacy_mst.treebank.lines import FilePath, input_files, read_lines, source_name

_EXAMPLE = '{"text": "...", "compression": "..."}'
_SURROGATE = re.compile(r"[\ud800-\udfff]")
_MAX_LISTED = 10
# Aligning takes quadratic time on repetitive text, and no sentence is this long.
_MAX_CHARACTERS = 5000


class Pair(NamedTuple):
    text: str
    compression: str
    source: str
    line: int


def read_pairs(
    path: FilePath, *, encoding: str | None = None, skip_faulty: bool = False
) -> list[Pair]:
    """The pairs of a file, or of the files in a folder. Blank lines and other fields are ignored.

    Raises:
        InputError: If there is no pair, or if a line is faulty and `skip_faulty` is not set.
    """
    pairs = []
    faults = []
    for source, number, line in _lines(path, encoding):
        try:
            pairs.append(Pair(*_parse_line(line), source, number))
        except InputError as error:
            faults.append(Fault(source, number, None, str(error)))
        if len(faults) > MAX_LISTED_FAULTS and not skip_faulty:
            break
        if len(pairs) + len(faults) > MAX_PAIRS:
            raise InputError(f"{source}, line {number}: past the limit of {MAX_PAIRS:,} pairs")
    if faults:
        count = f"{len(faults)} of {len(faults) + len(pairs)} lines"
        listed = "".join(f"\n  {fault}" for fault in faults[:_MAX_LISTED])
        if len(faults) > _MAX_LISTED:
            listed += f"\n  and {len(faults) - _MAX_LISTED} more"
        if not (skip_faulty and pairs):
            remedy = "\nMend them, or leave them out with --skip-faulty." if pairs else ""
            raise InputError(f"{source_name(path)}: faults in {count}:{listed}{remedy}")
        warnings.warn(f"{source_name(path)}: left out {count}:{listed}", DataWarning, stacklevel=2)
    if not pairs:
        raise InputError(f"{source_name(path)}: there is no pair. Each line needs {_EXAMPLE}")
    return pairs


def _lines(path: FilePath, encoding: str | None) -> Iterator[tuple[str, int, str]]:
    for file in input_files(path):
        for number, line in enumerate(read_lines(file, encoding=encoding), 1):
            if line.strip():
                yield source_name(file), number, line


def _parse_line(line: str) -> tuple[str, str]:
    try:
        record = json.loads(line.strip(), strict=False)
    except (ValueError, RecursionError) as error:
        place = f" at column {error.colno}" if isinstance(error, json.JSONDecodeError) else ""
        raise InputError(
            f"{excerpt(line)} is not valid JSON{place}; each line needs one whole {_EXAMPLE}"
        ) from None
    if not isinstance(record, dict):
        raise InputError(f"expected one object, {_EXAMPLE}, and found {excerpt(line)}")
    return _field(record, "text"), _field(record, "compression")


def _field(record: dict[str, object], name: str) -> str:
    if name not in record:
        raise InputError(f'the field "{name}" is missing; found {excerpt(", ".join(record))}')
    value = record[name]
    if not isinstance(value, str):
        raise InputError(f'"{name}" must be a string, not {excerpt(json.dumps(value))}')
    if not value.strip():
        raise InputError(f'"{name}" is empty')
    if len(value) > _MAX_CHARACTERS:
        raise InputError(f'"{name}" has more than {_MAX_CHARACTERS} characters; give one sentence')
    if _SURROGATE.search(value):
        raise InputError(f'"{name}" has half of a \\u surrogate pair, which is no character')
    return value
