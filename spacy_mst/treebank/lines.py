"""The one place where the bytes of a file become lines of text."""

import gzip
import os
import re
import sys
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import chain
from pathlib import Path
from typing import Any

from spacy_mst.errors import InputError
from spacy_mst.treebank.decoding import BOM, Unreadable, decode
from spacy_mst.treebank.limits import MAX_BLANK_LINES, MAX_LINE, MAX_SMALL_FILE

FilePath = str | os.PathLike[str]

STANDARD_STREAM = "-"
TREEBANK_SUFFIXES = (
    ".conllu",
    ".conllup",
    ".conll",
    ".conllx",
    ".conll09",
    ".cupt",
    ".mst",
    ".lab",
    ".ulab",
)

_BLOCK_SIZE = 1 << 16
_DOCUMENTATION = re.compile(r"(readme|licen[cs]e|contributing|changelog)(\.|$)", re.IGNORECASE)
_LONE_CR = re.compile(r"\r(?!\r?\n)")
_END_OF_DOS_FILE = "\x1a"


def source_name(path: FilePath) -> str:
    """What messages call the file."""
    return "standard input" if os.fspath(path) == STANDARD_STREAM else os.fspath(path)


def has_treebank_suffix(path: Path) -> bool:
    return path.name.lower().removesuffix(".gz").endswith(TREEBANK_SUFFIXES)


def input_files(
    path: FilePath, *, prefer_text: bool = False, without: Path | None = None
) -> list[Path]:
    """The path itself, or the data files in and below a folder, sorted.

    If a folder has files with a treebank's suffix, only those count: a UD release keeps raw
    text and statistics beside them. Hidden files and documentation never do.

    Args:
        prefer_text: Take the files without a treebank's suffix instead, if there are any.
        without: A file or subfolder to leave out: the output.
    """
    folder = Path(path)
    if os.fspath(path) == STANDARD_STREAM or not folder.is_dir():
        return [folder]
    left_out = None
    if without is not None and folder.resolve() in without.resolve().parents:
        left_out = folder / without.resolve().relative_to(folder.resolve())
    files = [
        file
        for file in sorted(folder.rglob("*"))
        if not any(part.startswith(".") for part in file.relative_to(folder).parts)
        and not _DOCUMENTATION.match(file.name)
        and not file.is_dir()
        and left_out not in (file, *file.parents)
    ]
    if not files:
        raise InputError(f"{folder}: the folder has no data files")
    return [file for file in files if has_treebank_suffix(file) != prefer_text] or files


def read_lines(
    path: FilePath,
    *,
    encoding: str | None = None,
    on_read: Callable[[int], object] | None = None,
    keep_offsets: bool = False,
) -> Iterator[str]:
    """The lines of a file, plain or gzipped, without their endings and byte-order marks.

    Args:
        path: A file, or "-" for standard input.
        encoding: Used unless the file starts with a byte-order mark. The default is UTF-8.
        on_read: Told now and then how many more of the file's bytes have been read.
        keep_offsets: Drop only the file's first byte-order mark, and one character of each line
            ending, so that the lines' characters can be counted as the file's.

    Raises:
        InputError: While iterating, if the file cannot be decoded or passes a limit on lines.
    """
    texts = _unify_line_endings(decode(_byte_blocks(path, on_read), encoding), keep_offsets)
    if keep_offsets:
        texts = _without_first_mark(texts)
    marks = "" if keep_offsets else BOM
    return chain.from_iterable(_line_batches(texts, source_name(path), marks))


def read_small_file(path: FilePath) -> list[str]:
    """All the lines of a file of settings, which may have up to `MAX_SMALL_FILE` characters."""
    lines = []
    size = 0
    for line in read_lines(path):
        lines.append(line)
        size += len(line) + 1
        if size > MAX_SMALL_FILE:
            raise InputError(
                f"{source_name(path)}, line {len(lines)}: "
                f"the file passes the limit of {MAX_SMALL_FILE:,} characters"
            )
    return lines


def _without_first_mark(texts: Iterator[str]) -> Iterator[str]:
    yield next(filter(None, texts), "").removeprefix(BOM)
    yield from texts


def _line_batches(texts: Iterator[str], source: str, marks: str) -> Iterator[list[str]]:
    lines_done = 0
    pieces: list[str] = []
    length = 0
    blank_lines = 0
    try:
        for text in texts:
            *lines, unfinished = text.split("\n")
            length += len(lines[0] if lines else unfinished)
            if length > MAX_LINE:
                raise Unreadable(f"the line has more than {MAX_LINE:,} characters; split it")
            blank_lines = _blank_lines_at_end(text, blank_lines)
            if blank_lines > MAX_BLANK_LINES:
                raise Unreadable(f"more than the limit of {MAX_BLANK_LINES:,} blank lines in a row")
            if lines:
                lines[0] = "".join([*pieces, lines[0]]).lstrip(marks)
                yield [line.lstrip(marks) for line in lines] if BOM in text else lines
                lines_done += len(lines)
                pieces = []
                length = len(unfinished)
            pieces.append(unfinished)
    except Unreadable as cause:
        raise InputError(f"{source}, line {lines_done + 1}: {cause}") from None
    if last := "".join(pieces).lstrip(marks).removesuffix(_END_OF_DOS_FILE):
        yield [last]


def _blank_lines_at_end(text: str, before: int) -> int:
    """How many blank lines end the text, given how many ended what came before it."""
    visible = len(text.replace(BOM, " ").rstrip())
    # The first line ending after something visible is that line's own.
    return text.count("\n", visible) + (-1 if visible else before)


def _byte_blocks(path: FilePath, on_read: Callable[[int], object] | None) -> Iterator[bytes]:
    if os.fspath(path).endswith(".spacy"):
        raise InputError(
            f"{path}: only `train` reads .spacy files. spacy_mst.write_conllu converts their Docs."
        )
    with ExitStack() as stack:
        stream: Any
        if os.fspath(path) == STANDARD_STREAM:
            stream = sys.stdin.buffer
        else:
            stream = stack.enter_context(Path(path).open("rb"))
        file = stream
        position = 0
        # No text starts with gzip's first byte, and a pipe may not have the second one ready.
        if stream.peek(2)[:2] in (b"\x1f\x8b", b"\x1f"):
            stream = stack.enter_context(gzip.GzipFile(fileobj=stream))
        try:
            block = stream.read(4)
            block += stream.read1(_BLOCK_SIZE)
            while block:
                if on_read:
                    count = file.tell() - position if file.seekable() else len(block)
                    position += count
                    on_read(count)
                yield block
                block = stream.read1(_BLOCK_SIZE)
        except (EOFError, zlib.error, gzip.BadGzipFile):
            raise Unreadable("the gzip data is cut short or damaged") from None


def _unify_line_endings(texts: Iterator[str], only_lone_cr: bool) -> Iterator[str]:
    """Turn CR, CRLF and the CRCRLF of a file that was converted twice into LF."""
    held = ""
    for text in texts:
        text = held + text
        held = ""
        if "\r" in text:
            # The next block may begin with the rest of this line ending.
            end = max(len(text.rstrip("\r")), len(text) - 2)
            held = text[end:]
            text = text[:end]
            if only_lone_cr:
                text = _LONE_CR.sub("\n", text)
            else:
                text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        yield text
    yield "\n" * len(held)
