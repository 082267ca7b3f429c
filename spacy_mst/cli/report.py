"""The `report` command."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from spacy_mst.cli.options import Encoding
from spacy_mst.errors import InputError
from spacy_mst.treebank.checks import check_sentences
from spacy_mst.treebank.lines import source_name
from spacy_mst.treebank.output import open_output
from spacy_mst.treebank.sentence import Sentence


def report(
    gold: Annotated[Path, typer.Argument(help="The correct treebank.")],
    predicted: Annotated[Path, typer.Argument(help="A parse of its text; - is standard input.")],
    second: Annotated[
        Path | None, typer.Argument(help="Another parse, to test against the first.")
    ] = None,
    *,
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE.html", readable=False, help="The page to write."
        ),
    ],
    encoding: Encoding = None,
) -> None:
    """Write an HTML page that shows where a parse goes wrong."""
    from spacy_mst.analysis.report import render_report

    paths = [predicted] if second is None else [predicted, second]
    if output.is_file() and any(path.exists() and output.samefile(path) for path in [gold, *paths]):
        raise InputError(f"{output}: the page would replace an input; choose another --output")
    page = render_report(
        (source_name(gold), _read(gold, encoding)),
        [(source_name(path), _read_prediction(path, encoding)) for path in paths],
    )
    with open_output(output) as stream:
        # A file's name may hold bytes that are not text.
        stream.write(page.encode(errors="replace").decode())


def _read_prediction(path: Path, encoding: str | None) -> list[Sentence]:
    """`parse` writes UTF-8 whatever it read, so the gold file's code page may not apply."""
    if encoding is not None and path.is_file():
        with suppress(InputError):
            return _read(path, None)
    return _read(path, encoding)


def _read(path: Path, encoding: str | None) -> list[Sentence]:
    sentences = []
    for sentence, faults in check_sentences(path, encoding=encoding):
        if faults:
            raise InputError(str(faults[0]))
        sentences.append(sentence)
    if not sentences:
        raise InputError(f"{source_name(path)}: there are no sentences")
    return sentences
