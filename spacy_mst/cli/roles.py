"""`spacy-mst roles`: text or a treebank in, CoNLL-U with columns of semantic roles out."""

import sys
from contextlib import closing
from pathlib import Path
from typing import Annotated

import typer

from spacy_mst.cli.options import Encoding, InputFormat, Output, Processes, read_format
from spacy_mst.cli.startup import starting_up
from spacy_mst.errors import ModelError
from spacy_mst.running.options import TextForm
from spacy_mst.running.targets import existing_inputs
from spacy_mst.treebank.decoding import check_encoding
from spacy_mst.treebank.lines import STANDARD_STREAM
from spacy_mst.treebank.output import open_output


def roles(
    model: Annotated[str, typer.Argument(help="A pipeline trained with --config roles.")],
    file: Annotated[
        Path,
        typer.Argument(
            readable=False,
            help="A file or a folder, plain or gzipped.",
            show_default="standard input",
        ),
    ] = Path(STANDARD_STREAM),
    keep_predicates: Annotated[
        bool,
        typer.Option(
            "--keep-predicates",
            help="Take the predicates and their senses from column 11. Y leaves a sense open.",
        ),
    ] = False,
    input_format: InputFormat = None,
    output: Output = None,
    encoding: Encoding = None,
    n_process: Processes = 1,
) -> None:
    """Find the predicates of text or a treebank, with their senses and their arguments.

    The output is CoNLL-U, then a column of senses, then a column of roles for each predicate.
    Tags and trees that are given are used, and kept.
    """
    check_encoding(encoding)
    is_text, text_form = read_format(input_format)
    inputs = existing_inputs([file], is_text=bool(is_text), output=output)

    with starting_up():
        from spacy_mst.running.chunk_labeller import ChunkLabeller, role_labellers
        from spacy_mst.running.files import Run
        from spacy_mst.running.loading import load_pipeline
        from spacy_mst.running.processes import local_workers
        from spacy_mst.running.progress import Progress

        nlp = load_pipeline(model)
        if not role_labellers(nlp):
            raise ModelError(
                f"{model} has no mst_roles. Train one on top of it with `spacy-mst train "
                f"TRAIN DEV OUTPUT --config roles --paths.parser {model}`."
            )
        labeller = ChunkLabeller(nlp, text_form, keep_predicates)
    with (
        local_workers(labeller, n_process) as workers,
        closing(Progress(inputs, hidden=output is None and sys.stdout.isatty())) as progress,
        open_output(output) as stream,
    ):
        run = Run(workers, progress, is_text, encoding, by_line=text_form != TextForm.TEXT)
        run.to_stream(inputs, stream)
