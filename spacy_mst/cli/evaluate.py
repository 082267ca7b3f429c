"""`spacy-mst evaluate`: score a parsed file against a gold one."""

import json
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from spacy_mst.cli.options import Encoding
from spacy_mst.errors import InputError
from spacy_mst.treebank.checks import check_sentences
from spacy_mst.treebank.lines import source_name
from spacy_mst.treebank.scoring import Score, score
from spacy_mst.treebank.sentence import Sentence


def evaluate(
    gold: Annotated[Path, typer.Argument(help="The correct treebank.")],
    predicted: Annotated[Path, typer.Argument(help="A parse of its text; - is standard input.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print the F1 scores as JSON.")] = False,
    encoding: Encoding = None,
) -> None:
    """Print the CoNLL 2018 scores of a parse, in percent."""
    scores = score(_read(gold, encoding), _read_predicted(predicted, encoding))
    if as_json:
        print(json.dumps({name: round(100 * each.f1, 2) for name, each in scores.items()}))
    else:
        print(_table(scores))


def _read_predicted(path: Path, encoding: str | None) -> list[Sentence]:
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


def _table(scores: dict[str, Score]) -> str:
    lines = [f"{'Metric':<10}{'Precision':>10}{'Recall':>10}{'F1':>10}{'Aligned':>10}"]
    for name, each in scores.items():
        rates = (each.precision, each.recall, each.f1, each.aligned_accuracy)
        cells = [f"{100 * rate:10.2f}" for rate in rates if rate is not None]
        lines.append(f"{name:<10}{''.join(cells)}")
    return "\n".join(lines)
