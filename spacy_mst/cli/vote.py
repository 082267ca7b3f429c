"""The `vote` command."""

import math
from pathlib import Path
from typing import Annotated

import typer

from spacy_mst.cli.options import Encoding, Output
from spacy_mst.errors import InputError
from spacy_mst.treebank.lines import source_name
from spacy_mst.treebank.output import open_output
from spacy_mst.treebank.reader import read_sentences
from spacy_mst.treebank.writer import format_sentence


def vote(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE FILE...",
            help="Parses of the same words. Ties go to the earlier file, so name the best first.",
        ),
    ],
    weights: Annotated[
        str | None,
        typer.Option(
            metavar="W,W,...", help="One positive number for each file. By default all are 1."
        ),
    ] = None,
    projective: Annotated[
        bool, typer.Option("--projective", help="Allow no crossing arcs.")
    ] = False,
    output: Output = None,
    encoding: Encoding = None,
) -> None:
    """Combine several parsers' CoNLL-U into one tree a sentence.

    Only HEAD and DEPREL are elected. All else is copied from the first file.
    """
    votes = [1.0] * len(files) if weights is None else _parse_weights(weights, files)
    if len(files) < 2:
        raise InputError("voting needs at least two files, and was given one")

    from spacy_mst.analysis.voting import elect_tree, parses_in_step

    readers = [(source_name(file), read_sentences(file, encoding=encoding)) for file in files]
    with open_output(output) as stream:
        for parses in parses_in_step(readers):
            stream.write(format_sentence(elect_tree(parses, votes, projective=projective)))


def _parse_weights(text: str, files: list[Path]) -> list[float]:
    try:
        weights = [float(weight) for weight in text.replace(",", " ").split()]
    except ValueError:
        weights = []
    if len(weights) != len(files) or not all(0 < weight < math.inf for weight in weights):
        raise InputError(
            f"--weights is {text!r}; expected a positive number for each of the {len(files)} "
            f"files ({', '.join(map(source_name, files))}), joined by commas as in 1.5,1,1"
        )
    return weights
