"""`spacy-mst parse`: text or a treebank in, CoNLL-U out."""

import importlib.util
import sys
from contextlib import AbstractContextManager, closing
from dataclasses import astuple
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from spacy_mst.cli.options import Encoding, InputFormat, Processes, read_format
from spacy_mst.cli.startup import starting_up
from spacy_mst.errors import InputError
from spacy_mst.running.ledger import Ledger, recipe_digest
from spacy_mst.running.options import Options, TextForm
from spacy_mst.running.targets import existing_inputs, is_folder, plan_targets
from spacy_mst.treebank.decoding import check_encoding
from spacy_mst.treebank.limits import MAX_K_BEST
from spacy_mst.treebank.lines import STANDARD_STREAM
from spacy_mst.treebank.output import open_output

if TYPE_CHECKING:
    from spacy_mst.running.chunk_parser import ChunkParser
    from spacy_mst.running.workers import Workers


def parse(
    model: Annotated[str, typer.Argument(help="A pipeline's folder, or an installed one's name.")],
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[FILE]...",
            readable=False,
            help="Files or folders, plain or gzipped. The default is standard input.",
        ),
    ] = None,
    input_format: InputFormat = None,
    output: Annotated[
        str | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE|FOLDER/",
            help="Write here instead of to standard output. A name ending in .gz is compressed. "
            "A folder gets a file for each input, and a rerun with the same model and options "
            "skips the finished ones.",
        ),
    ] = None,
    encoding: Encoding = None,
    confidence: Annotated[
        bool, typer.Option("--confidence", help="Add each head's probability to MISC as HeadProb.")
    ] = False,
    k_best: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=MAX_K_BEST,
            metavar="K",
            help="Write each sentence with up to K trees, best first.",
        ),
    ] = None,
    keep_heads: Annotated[
        bool,
        typer.Option("--keep-heads", help="Keep each given HEAD and DEPREL, and fill in the rest."),
    ] = False,
    offsets: Annotated[
        bool,
        typer.Option("--offsets", help="Add each token's place in the text to MISC as TokenRange."),
    ] = False,
    retag: Annotated[
        bool, typer.Option("--retag", help="Ignore the given tags and lemmas, and predict them.")
    ] = False,
    dictionary: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            readable=False,
            help="Lines of FORM, LEMMA, UPOS, XPOS and FEATS. A listed form gets one of its "
            "listed analyses; _ leaves a column open.",
        ),
    ] = None,
    n_process: Processes = 1,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Parse on the workers of a Dask cluster.")
    ] = None,
) -> None:
    """Parse text or a treebank, and write CoNLL-U.

    From a treebank, the words, the sentences and any tags are kept. Missing tags and lemmas are
    predicted, and HEAD and DEPREL are replaced.
    """
    _check_scheduler(scheduler, n_process)
    check_encoding(encoding)
    paths = files or [Path(STANDARD_STREAM)]
    _check_dictionary(dictionary, paths)
    is_text, text_form = read_format(input_format)
    options = Options(confidence, k_best, keep_heads, text_form, offsets, retag)
    targets = None
    if output is not None and is_folder(output, paths):
        targets = plan_targets(paths, Path(output), is_text=bool(is_text))
    else:
        output_file = Path(output) if output else None
        inputs = existing_inputs(paths, is_text=bool(is_text), output=output_file)

    with starting_up():
        from spacy_mst.running.files import Run
        from spacy_mst.running.loading import pipeline_folder
        from spacy_mst.running.progress import Progress

        if output is not None and targets is not None:
            settings = [*astuple(options), input_format, encoding, dictionary]
            ledger = Ledger(Path(output), recipe_digest(pipeline_folder(model), settings), targets)
            targets = _unfinished(ledger, len(targets))
            inputs = list(targets)
        parser = _load_parser(model, options, dictionary, encoding)
    shares_terminal = output is None and sys.stdout.isatty()
    with (
        _workers(parser, n_process, scheduler) as workers,
        closing(Progress(inputs, hidden=shares_terminal)) as progress,
    ):
        run = Run(workers, progress, is_text, encoding, text_form != TextForm.TEXT, offsets)
        if targets is None:
            with open_output(output) as stream:
                run.to_stream(inputs, stream)
        elif failed := run.to_files(targets, ledger):
            raise InputError(f"{failed} of {len(targets)} files could not be parsed")


def _check_scheduler(scheduler: str | None, n_process: int) -> None:
    if scheduler is None:
        return
    if not scheduler.strip():
        raise InputError("--scheduler needs an address, such as tcp://HOST:8786")
    if n_process > 1:
        raise InputError("give --n-process or --scheduler, not both: a cluster has its own workers")
    if importlib.util.find_spec("distributed") is None:
        raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'")


def _check_dictionary(dictionary: Path | None, inputs: list[Path]) -> None:
    if dictionary == Path(STANDARD_STREAM):
        if dictionary in inputs:
            raise InputError("the dictionary and the text cannot both come from standard input")
    elif dictionary is not None:
        dictionary.stat()


def _load_parser(
    model: str, options: Options, dictionary: Path | None, encoding: str | None
) -> "ChunkParser":
    from spacy_mst.components.dictionary import use_dictionary
    from spacy_mst.running.chunk_parser import ChunkParser
    from spacy_mst.running.loading import load_pipeline

    nlp = load_pipeline(model)
    if dictionary is not None:
        use_dictionary(nlp, dictionary, encoding=encoding)
    return ChunkParser(nlp, options)


def _unfinished(ledger: Ledger, total: int) -> dict[Path, Path]:
    left = ledger.unfinished()
    if len(left) < total:
        print(
            f"skipping {total - len(left)} of {total} files, which are finished; "
            "to parse one again, delete its output",
            file=sys.stderr,
        )
    return left


def _workers(
    parser: "ChunkParser", n_process: int, scheduler: str | None
) -> AbstractContextManager["Workers"]:
    if scheduler is None:
        from spacy_mst.running.processes import local_workers

        return local_workers(parser, n_process)
    from spacy_mst.running.cluster import dask_cluster

    return dask_cluster(parser, scheduler)
