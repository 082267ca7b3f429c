"""The `compress` command."""

import re
import sys
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from spacy_mst.cli.options import Encoding, Output
from spacy_mst.errors import DataWarning, InputError, ModelError
from spacy_mst.treebank.lines import STANDARD_STREAM, read_lines, source_name
from spacy_mst.treebank.output import open_output

_BATCH_CHARACTERS = 30_000
# A word's line of a treebank, or a pair of the training data.
_DATA_LINE = re.compile(r'\d+(?:\t[^\t]+){9}|\{.*"compression" *:')


def compress(
    model: Annotated[str, typer.Argument(help="A pipeline trained with --config compressor.")],
    file: Annotated[
        Path,
        typer.Argument(help="Text with one sentence a line.", show_default="standard input"),
    ] = Path(STANDARD_STREAM),
    rate: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="Keep this share of each sentence, such as 0.5. By default the model decides.",
        ),
    ] = None,
    max_words: Annotated[
        int | None,
        typer.Option(metavar="N", help="Keep at most this many words, punctuation included."),
    ] = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="WORD", help="Never drop this word or phrase. May be repeated."),
    ] = None,
    output: Output = None,
    encoding: Encoding = None,
) -> None:
    """Shorten sentences by deleting words. Each line in gives one line out."""
    from spacy_mst.components.compressor.lines import compress_lines
    from spacy_mst.components.compressor.pipe import compressors
    from spacy_mst.running.loading import load_pipeline

    if not all(map(str.strip, keep or ())):
        raise InputError("--keep needs a word")
    nlp = load_pipeline(model)
    if not compressors(nlp):
        raise ModelError(
            f"{model} has no mst_compressor. Train one on top of it with `spacy-mst train "
            f"TRAIN.jsonl DEV.jsonl OUTPUT --config compressor --paths.parser {model}`."
        )
    for _, compressor in compressors(nlp):
        compressor.rate = compressor.rate if rate is None else rate
        compressor.max_words = compressor.max_words if max_words is None else max_words
    with open_output(output) as stream:
        for lines in _batches(file, encoding, nlp.max_length):
            stream.writelines(f"{line}\n" for line in compress_lines(nlp, lines, keep or ()))
            if output is None:
                stream.flush()


def _batches(file: Path, encoding: str | None, max_length: int) -> Iterator[list[str]]:
    """Lines in groups of bounded size. Someone at a terminal gets an answer to each line."""
    is_typed = str(file) == STANDARD_STREAM and sys.stdin.isatty()
    lines = []
    size = 0
    has_warned = False
    for number, line in enumerate(read_lines(file, encoding=encoding), 1):
        if len(line) > max_length:
            raise InputError(
                f"{source_name(file)}, line {number}: the line has more than {max_length:,} "
                "characters; give one sentence a line"
            )
        if not has_warned and _DATA_LINE.match(line):
            has_warned = True
            warnings.warn(
                f"{source_name(file)}, line {number}: this looks like a treebank or training "
                "pairs, and is read as plain text with one sentence a line",
                DataWarning,
                stacklevel=2,
            )
        lines.append(line)
        size += len(line) + 10
        if is_typed or size > _BATCH_CHARACTERS:
            yield lines
            lines = []
            size = 0
    yield lines
