"""What a user can ask of a parse. A command reads these before it imports spaCy."""

from dataclasses import dataclass
from enum import StrEnum


class TextForm(StrEnum):
    """Running text, or a sentence on each line: as it is written, or as words or tokens."""

    TEXT = "text"
    LINES = "lines"
    WORDS = "words"
    TOKENS = "tokens"


@dataclass(frozen=True, slots=True)
class Options:
    """The options of `parse` that change what a chunk becomes."""

    confidence: bool = False
    k_best: int | None = None
    keep_heads: bool = False
    text_form: TextForm = TextForm.TEXT
    offsets: bool = False
    retag: bool = False
