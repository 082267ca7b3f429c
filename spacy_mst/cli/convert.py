"""The `convert` command."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated

import typer

from spacy_mst.cli.options import Encoding, Output
from spacy_mst.errors import DataWarning, InputError
from spacy_mst.treebank.brackets import Tree, parse_trees
from spacy_mst.treebank.head_rules import PENN_RULES, Rules, parse_rules, to_dependencies
from spacy_mst.treebank.lines import input_files, read_lines, source_name
from spacy_mst.treebank.output import open_output
from spacy_mst.treebank.sentence import FORM
from spacy_mst.treebank.writer import format_sentence


def convert(
    files: Annotated[
        list[Path],
        typer.Argument(
            metavar="FILE...", help="Files or folders of bracketed trees; - is standard input."
        ),
    ],
    rules: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="Head, label and tag rules to use instead of the English ones."
        ),
    ] = None,
    output: Output = None,
    encoding: Encoding = None,
) -> None:
    """Convert Penn-style bracketed trees to CoNLL-U."""
    tables = _read_rules(rules or PENN_RULES)
    with open_output(output) as stream:
        converted = 0
        for number, tree in enumerate(_read_trees(files, encoding), 1):
            if not tree.constituents:
                message = f"{tree.source}, line {tree.line}: the tree has no words and is left out"
                warnings.warn(message, DataWarning, stacklevel=1)
                continue
            sentence = to_dependencies(tree, tables)
            text = " ".join(sentence.column(FORM))
            sentence.comments = [f"# sent_id = {number}", f"# text = {text}"]
            stream.write(format_sentence(sentence))
            converted += 1
        if not converted:
            raise InputError(
                f"{', '.join(map(source_name, files))}: no trees with words; "
                "expected trees such as (NP (NN cat))"
            )


def _read_rules(path: Path) -> Rules:
    try:
        lines = list(read_lines(path))
    except InputError as error:
        # The usual remedy, --encoding, applies only to the trees.
        cause = str(error).rsplit("; ", 1)[0]
        raise InputError(f"{cause}; save the rules as plain UTF-8 text") from None
    return parse_rules(lines, source_name(path))


def _read_trees(paths: list[Path], encoding: str | None) -> Iterator[Tree]:
    for path in paths:
        for file in input_files(path):
            yield from parse_trees(read_lines(file, encoding=encoding), source_name(file))
