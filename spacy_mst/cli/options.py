"""Options that several commands share."""

import os
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from spacy_mst.running.options import TextForm
from spacy_mst.treebank.limits import MAX_PROCESSES


class Format(StrEnum):
    TEXT = "text"
    LINES = "lines"
    WORDS = "words"
    TOKENS = "tokens"
    CONLLU = "conllu"


def read_format(given: Format | None) -> tuple[bool | None, TextForm]:
    """Whether the input is plain text, or None to go by its looks, and the form of any text."""
    if given is None:
        return None, TextForm.TEXT
    if given is Format.CONLLU:
        return False, TextForm.TEXT
    return True, TextForm(given)


def output_file(name: str) -> Path:
    """A Path drops a final slash, and a file would then be written where a folder was meant."""
    if name.endswith(("/", os.sep)):
        raise typer.BadParameter(f"{name} is a folder's name, and this command writes one file")
    return Path(name)


Encoding = Annotated[
    str | None,
    typer.Option(
        "--encoding",
        metavar="NAME",
        help="The input's encoding, such as cp1252. UTF-8, UTF-16 and UTF-32 need no option.",
    ),
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE",
        parser=output_file,
        help="Write here instead of to standard output. A name ending in .gz is compressed.",
    ),
]
InputFormat = Annotated[
    Format | None,
    typer.Option(
        "--from",
        help="Running text; a sentence on each line; that with spaces between its words, or "
        "between its tokens; or a treebank. The default is text or a treebank, by its looks.",
    ),
]
Processes = Annotated[
    int,
    typer.Option(
        min=1,
        max=MAX_PROCESSES,
        metavar="N",
        help="Work in N processes; the output is the same.",
    ),
]
