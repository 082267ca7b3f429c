"""Cut a file into chunks that can be parsed apart.

The cuts depend on the file's text alone, so the output is the same however the chunks are shared
out, and however the bytes arrive.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from spacy_mst.treebank.detection import read_start, required_format, text_or_format
from spacy_mst.treebank.formats import FileFormat
from spacy_mst.treebank.lines import has_treebank_suffix, read_lines, source_name
from spacy_mst.treebank.parts import cut_parts
from spacy_mst.treebank.reader import parse_lines
from spacy_mst.treebank.sentence import Sentence

# In characters. Each is about 10,000 words: enough to hide a chunk's overhead.
TREEBANK_CHUNK = 500_000
TEXT_CHUNK = 50_000
# Text with no line end and no sentence end is cut between words only once it is this long.
LONGEST_RUN = 1_000_000

# Blank lines around a page break may well be inside a sentence.
BLANK_LINE = re.compile(r"\n(?<!\f\n)(?<!\f\r\n)[^\S\n\f]*\n(?!\s{0,20}\f)")

_FINAL_MARK = r"(?:[.!?…।؟][\"'”’»)\]]{0,3}(?=\s)|[。！？][”’」』）]{0,3})"
_FINAL_MARK_AT_LINE_END = re.compile(_FINAL_MARK + r"[^\S\n]*\n")
_FINAL_MARK_IN_LINE = re.compile(_FINAL_MARK)
_LINE_END = re.compile(r"\n(?<![-\u2010\u00ad]\n)(?<![-\u2010\u00ad]\r\n)")
_SPACE = re.compile(r"\s")


@dataclass(frozen=True, slots=True)
class Chunk:
    """Whole sentences of one file.

    Attributes:
        file_format: The treebank's format, or None for plain text.
        line: The number of the chunk's first line in the file.
        offset: How many characters of a text come before it.
    """

    text: str
    file_format: FileFormat | None
    source: str
    line: int
    offset: int = 0

    def sentences(self) -> list[Sentence]:
        """Those of a treebank's chunk."""
        assert self.file_format
        lines = self.text.split("\n")
        return list(parse_lines(lines, self.file_format, source=self.source, first_line=self.line))


@dataclass(slots=True)
class Parsed:
    """What has become of a chunk.

    Attributes:
        sentences: The CoNLL-U of each sentence, once for each of its trees.
        needs_ids: Whether `# sent_id` is left to the writer, which alone knows the count so far.
        error: Why the chunk was refused, if it was.
    """

    sentences: list[list[str]] = field(default_factory=list)
    needs_ids: bool = False
    words: int = 0
    warnings: list[str] = field(default_factory=list)
    error: str | None = None


def read_chunks(
    path: Path,
    *,
    is_text: bool | None = None,
    by_line: bool = False,
    keep_offsets: bool = False,
    encoding: str | None = None,
    on_read: Callable[[int], object] | None = None,
) -> Iterator[Chunk]:
    """The chunks of a file, of which there is at least one.

    Args:
        is_text: Whether the file is plain text and not a treebank. None goes by its looks.
        by_line: Never cut a text inside a line.
        keep_offsets, on_read: As for `read_lines`.
    """
    source = source_name(path)
    rest = read_lines(path, encoding=encoding, on_read=on_read, keep_offsets=keep_offsets)
    start = [] if is_text else read_start(rest, source)
    shown = [line.rstrip("\r") for line in start]
    if is_text:
        file_format = None
    elif is_text is None and not has_treebank_suffix(path):
        file_format = text_or_format(shown, source)
    else:
        file_format = required_format(shown, source)
    yield from cut_chunks(chain(start, rest), file_format, source, by_line=by_line)


def cut_chunks(
    lines: Iterable[str], file_format: FileFormat | None, source: str, *, by_line: bool = False
) -> Iterator[Chunk]:
    """The chunks of a treebank's lines, or with no format, of plain text."""
    if file_format:
        for line, part in cut_parts(lines, file_format, source, TREEBANK_CHUNK):
            yield Chunk("\n".join(part), file_format, source, line)
        return
    line = 1
    offset = 0
    for text in _cut_text(lines, _line_cut if by_line else _best_cut):
        yield Chunk(text, None, source, line, offset)
        offset += len(text)
        line += text.count("\n")


def _cut_text(lines: Iterable[str], find_cut: Callable[[str, int], int]) -> Iterator[str]:
    held: list[str] = []
    size = 0
    for line in lines:
        held += line, "\n"
        size += len(line) + 1
        if size > 2 * TEXT_CHUNK:
            text = "".join(held)
            start = 0
            # Only whole lines are held, so a search finds the next line end at the latest.
            while len(text) - start > 2 * TEXT_CHUNK:
                end = find_cut(text, start)
                yield text[start:end]
                start = end
            held = [text[start:]]
            size = len(text) - start
    yield "".join(held)


def _line_cut(text: str, start: int) -> int:
    return text.index("\n", start + TEXT_CHUNK) + 1


def _best_cut(text: str, start: int) -> int:
    """The place at which a sentence most surely ends, at least `TEXT_CHUNK` after `start`."""
    first = start + TEXT_CHUNK
    for last in (first + TEXT_CHUNK, start + LONGEST_RUN):
        for pattern in (BLANK_LINE, _FINAL_MARK_AT_LINE_END, _LINE_END, _FINAL_MARK_IN_LINE):
            matches = pattern.finditer(text, first, last)
            if match := next(matches, None):
                if pattern in (BLANK_LINE, _LINE_END):
                    return match.end()
                return next(filter(_is_sentence_end, chain([match], matches)), match).end()
    space = _SPACE.search(text, last)
    return space.end() if space else len(text)


def _is_sentence_end(mark: re.Match[str]) -> bool:
    """Abbreviations are short or capitalized, and lower case follows no sentence's end."""
    before = mark.string[mark.start() - 5 : mark.start()]
    after = mark.string[mark.end() : mark.end() + 10].lstrip()[:1]
    return before.isalpha() and before == before.lower() and after.isalpha() and not after.islower()
