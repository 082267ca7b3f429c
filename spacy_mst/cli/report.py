"""The `report` command."""

from pathlib import Path
from typing import Annotated

import typer

from spacy_mst.cli.options import Encoding, output_file
from spacy_mst.errors import InputError
from spacy_mst.treebank.checks import read_predicted, read_sound
from spacy_mst.treebank.lines import source_name
from spacy_mst.treebank.output import open_output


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
            "--output", "-o", metavar="FILE.html", parser=output_file, help="The page to write."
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
        (source_name(gold), read_sound(gold, encoding=encoding)),
        [(source_name(path), read_predicted(path, encoding=encoding)) for path in paths],
    )
    with open_output(output) as stream:
        # A file's name may hold bytes that are not text.
        stream.write(page.encode(errors="replace").decode())
