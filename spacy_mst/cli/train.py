"""The `train` command."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spacy_mst.cli.configs import config_errors, known_language, load_config, parse_overrides
from spacy_mst.cli.folders import check_replaceable, replace_folder, staging_folder
from spacy_mst.cli.options import Encoding
from spacy_mst.errors import InputError
from spacy_mst.treebank.checks import read_treebank

if TYPE_CHECKING:
    from thinc.api import Config

_SAVED = ("model-last", "model-best")


def train(
    context: typer.Context,
    train: Annotated[Path, typer.Argument(help="The training treebank: a file or a folder.")],
    dev: Annotated[Path, typer.Argument(help="The treebank that picks the best epoch.")],
    output: Annotated[Path, typer.Argument(help="The folder that receives model-best.")],
    config: Annotated[
        str,
        typer.Option(
            metavar="NAME|PATH",
            help="pipeline (from raw text), parser (tags given), fast, thesis, or another config.",
        ),
    ] = "pipeline",
    lang: Annotated[
        str | None,
        typer.Option(metavar="CODE", help="spaCy's code for the language. [default: xx]"),
    ] = None,
    encoding: Encoding = None,
    skip_faulty: Annotated[
        bool, typer.Option("--skip-faulty", help="Leave out faulty sentences instead of stopping.")
    ] = False,
) -> None:
    """Train a pipeline. Any setting of the config can follow, as --section.key VALUE."""
    from spacy.training.initialize import init_nlp
    from spacy.training.loop import train as run_training

    overrides = {"paths.train": str(train), "paths.dev": str(dev)}
    if lang is not None:
        overrides["nlp.lang"] = known_language(lang)
    reading: dict[str, Any] = {"encoding": encoding, "skip_faulty": skip_faulty}
    reading = {key: value for key, value in reading.items() if value}
    settings = load_config(config, overrides | parse_overrides(context.args), reading)
    for name in _SAVED:
        check_replaceable(output / name)
    with config_errors(), staging_folder(output) as staging:
        _check_treebanks(settings)
        run_training(init_nlp(settings), staging, stdout=_Progress(), stderr=sys.stderr)  # type: ignore[arg-type]
        for name in _SAVED:
            replace_folder(staging / name, output / name)
    print(f"Saved {output / 'model-best'}", file=sys.stderr)


def _check_treebanks(config: "Config") -> None:
    """Report the faults of all the corpora together, before any time goes into training."""
    faults: dict[str, None] = {}
    for corpus in config.interpolate().get("corpora", {}).values():
        if corpus.get("@readers") != "spacy_mst.Conllu.v1" or not corpus.get("path"):
            continue
        path = Path(corpus["path"])
        if path.suffix == ".spacy" or (path.is_dir() and any(path.rglob("*.spacy"))):
            continue
        try:
            skip_faulty = corpus.get("skip_faulty", False)
            if not read_treebank(path, encoding=corpus.get("encoding"), skip_faulty=skip_faulty):
                raise InputError(f"{path}: there is no sentence to use")
        except InputError as error:
            faults[str(error)] = None
    if faults:
        raise InputError("\n".join(faults))


class _Progress:
    """Passes spaCy's table of epochs to standard error, without its notes on the staging folder."""

    def write(self, text: str) -> None:
        if not any(note in text for note in (".unfinished-", "learn rate")):
            sys.stderr.write(text)

    def flush(self) -> None:
        sys.stderr.flush()
