"""From a file's bytes to its text, in the encoding that it shows or that the user named."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from spacy_mst.errors import InputError

BOM = "\ufeff"
# Those that are no whitespace. They hint at a wrong encoding, or at a terminal's output.
CONTROL_CHARACTER = re.compile(r"[\x00-\x08\x0e-\x1b\x7f]")

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKED_ENCODINGS = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8")
_OTHER_FORMATS = re.compile(
    rb"PK\x03\x04|\xfd7zXZ|BZh\d1AY|\x28\xb5\x2f\xfd|\xd0\xcf\x11\xe0|%PDF-"
)


class Unreadable(Exception):
    """Raised after the last good text, so that the code that counts lines can name the place."""


def check_encoding(name: str | None) -> None:
    try:
        "".encode("utf-8" if name is None else name)
    except (LookupError, ValueError):
        raise InputError(f"--encoding {name!r} is unknown; try cp1252 or utf-16") from None


def decode(blocks: Iterator[bytes], encoding: str | None) -> Iterator[str]:
    """The text of each block. A byte-order mark overrules `encoding`, and stays in the text."""
    start = next(blocks, b"")
    if _OTHER_FORMATS.match(start):
        raise Unreadable("this is an archive or a document; give plain text or gzipped text")
    encoding = _choose_encoding(start, encoding)
    decoder = codecs.getincrementaldecoder(encoding)()
    for block in chain([start], blocks, [b""]):
        state = decoder.getstate()
        try:
            yield decoder.decode(block, final=not block)
        except UnicodeError:
            decoder.setstate(state)
            yield _decodable_start(decoder, block)
            raise Unreadable(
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
    check_encoding(given)
    for encoding in _MARKED_ENCODINGS:
        if start.startswith(BOM.encode(encoding)):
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
