"""The one place where the bytes of a file become lines of text."""

import codecs
import gzip
import os
import re
import sys
import zlib
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

from spacy_mst.errors import InputError

FilePath = str | os.PathLike[str]

MAX_LINE = 10_000_000
STANDARD_STREAM = "-"
TREEBANK_SUFFIXES = (".conllu", ".conllup", ".conll", ".conllx", ".cupt", ".mst", ".lab", ".ulab")

_BLOCK_SIZE = 1 << 16
_BOM = "\ufeff"
# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKED_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_OTHER_FORMATS = re.compile(
    rb"PK\x03\x04|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|\xd0\xcf\x11\xe0|%PDF-"
)
_DOCUMENTATION = re.compile(r"(readme|licen[cs]e|contributing|changelog)(\.|$)", re.IGNORECASE)
_END_OF_DOS_FILE = "\x1a"


def source_name(path: FilePath) -> str:
    """What messages call the file."""
    return "standard input" if os.fspath(path) == STANDARD_STREAM else os.fspath(path)


def input_files(path: FilePath) -> list[Path]:
    """The path itself, or the data files in and below a folder, sorted.

    If a folder has files with a treebank's suffix, only those count: a UD release keeps raw
    text and statistics beside them. Hidden files and documentation never do.
    """
    folder = Path(path)
    if os.fspath(path) == STANDARD_STREAM or not folder.is_dir():
        return [folder]
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if not any(part.startswith(".") for part in file.relative_to(folder).parts)
        and not _DOCUMENTATION.match(file.name)
        and not file.is_dir()
    ]
    if not files:
        raise InputError(f"{folder}: the folder has no data files")
    treebanks = [f for f in files if f.name.lower().removesuffix(".gz").endswith(TREEBANK_SUFFIXES)]
    return treebanks or files


def read_lines(path: FilePath, *, encoding: str | None = None) -> Iterator[str]:
    """The lines of a file, plain or gzipped, without their endings and byte-order marks.

    Args:
        path: A file, or "-" for standard input.
        encoding: Used unless the file starts with a byte-order mark. The default is UTF-8.

    Raises:
        InputError: While iterating, if the file cannot be decoded or a line passes `MAX_LINE`.
    """
    return chain.from_iterable(_line_batches(path, encoding))


def _line_batches(path: FilePath, encoding: str | None) -> Iterator[list[str]]:
    lines_done = 0
    pieces: list[str] = []
    length = 0
    try:
        for text in _unify_line_endings(_decode(_byte_blocks(path), encoding)):
            *lines, unfinished = text.split("\n")
            length += len(lines[0] if lines else unfinished)
            if length > MAX_LINE:
                raise _Unreadable(f"the line has more than {MAX_LINE:,} characters; split it")
            if lines:
                lines[0] = "".join([*pieces, lines[0]]).lstrip(_BOM)
                yield [line.lstrip(_BOM) for line in lines] if _BOM in text else lines
                lines_done += len(lines)
                pieces, length = [], len(unfinished)
            pieces.append(unfinished)
    except _Unreadable as cause:
        raise InputError(f"{source_name(path)}, line {lines_done + 1}: {cause}") from None
    if last := "".join(pieces).lstrip(_BOM).removesuffix(_END_OF_DOS_FILE):
        yield [last]


class _Unreadable(Exception):
    """Raised after the last good text, so that the code that counts lines can name the place."""


def _byte_blocks(path: FilePath) -> Iterator[bytes]:
    with ExitStack() as stack:
        stream: Any
        if os.fspath(path) == STANDARD_STREAM:
            stream = sys.stdin.buffer
        else:
            stream = stack.enter_context(Path(path).open("rb"))
        # No text starts with gzip's first byte, and a pipe may not have the second one ready.
        if stream.peek(2)[:2] in (b"\x1f\x8b", b"\x1f"):
            stream = stack.enter_context(gzip.GzipFile(fileobj=stream))
        try:
            block = stream.read(4)
            block += stream.read1(_BLOCK_SIZE)
            while block:
                yield block
                block = stream.read1(_BLOCK_SIZE)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise _Unreadable("the gzip data is cut short or damaged") from None


def _decode(blocks: Iterator[bytes], encoding: str | None) -> Iterator[str]:
    start = next(blocks, b"")
    if _OTHER_FORMATS.match(start):
        raise _Unreadable("this is an archive or a document; give plain text or gzipped text")
    encoding = _choose_encoding(start, encoding)
    decoder = codecs.getincrementaldecoder(encoding)()
    for block in chain([start], blocks, [b""]):
        state = decoder.getstate()
        try:
            yield decoder.decode(block, final=not block)
        except UnicodeError:
            decoder.setstate(state)
            yield _decodable_start(decoder, block)
            raise _Unreadable(
                f"the text is not valid {encoding}; "
                "name the file's encoding with --encoding, such as --encoding cp1252"
            ) from None


def _decodable_start(decoder: codecs.IncrementalDecoder, block: bytes) -> str:
    characters = []
    for index in range(len(block)):
        try:
            characters.append(decoder.decode(block[index : index + 1]))
        except UnicodeError:
            break
    # The replacement character settles a last CR as a whole line ending.
    return "".join(characters) + "\ufffd"


def _choose_encoding(start: bytes, given: str | None) -> str:
    if given is not None:
        try:
            "".encode(given)
        except (LookupError, ValueError):
            raise InputError(f"--encoding {given!r} is unknown; try cp1252 or utf-16") from None
    for encoding in _MARKED_ENCODINGS:
        if start.startswith(_BOM.encode(encoding)):
            return encoding
    if given is not None and codecs.lookup(given).name not in ("utf-16", "utf-32"):
        return given
    # Without a mark, wide encodings show in the zero bytes of tabs, digits and line endings.
    # An empty CoNLL cell in single bytes shows that the zeros are only stray ones.
    if b"\0" in start and b"\t_\t" not in start:
        for encoding in _MARKED_ENCODINGS[:4]:
            width = len(" ".encode(encoding))
            units = [start[at : at + width] for at in range(0, min(len(start), 4096), width)]
            common = {character.encode(encoding) for character in " \t\r\n#_0123456789"}
            if sum(unit in common for unit in units) * 20 > len(units):
                return encoding
    return given or "utf-8"


def _unify_line_endings(texts: Iterator[str]) -> Iterator[str]:
    """Turn CR, CRLF and the CRCRLF of a file that was converted twice into LF."""
    held = ""
    for text in texts:
        text, held = held + text, ""
        if "\r" in text:
            # The next block may begin with the rest of this line ending.
            end = max(len(text.rstrip("\r")), len(text) - 2)
            text, held = text[:end], text[end:]
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        yield text
    yield "\n" * len(held)
