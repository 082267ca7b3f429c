"""The list of subcommands, and the one place where errors become messages and exit codes."""

import os
import signal
import sys
import warnings
from typing import Any

import typer

from spacy_mst.cli.check import check
from spacy_mst.cli.compress import compress
from spacy_mst.cli.convert import convert
from spacy_mst.cli.evaluate import evaluate
from spacy_mst.cli.parse import parse
from spacy_mst.cli.report import report
from spacy_mst.cli.search import search
from spacy_mst.cli.shrink import shrink
from spacy_mst.cli.train import train
from spacy_mst.cli.vote import vote
from spacy_mst.errors import InputError, ModelError

app = typer.Typer(
    help="Train and run a graph-based dependency parser.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
_TAKES_CONFIG_OVERRIDES = {"allow_extra_args": True, "ignore_unknown_options": True}
app.command(context_settings=_TAKES_CONFIG_OVERRIDES)(train)
for command in (parse, evaluate, check, report, vote, convert, compress, search, shrink):
    app.command()(command)


def main() -> None:
    warnings.showwarning = _show_warning
    # Leave through the same clean-up as Ctrl-C, so that no temporary output stays behind.
    signal.signal(signal.SIGTERM, lambda number, _frame: sys.exit(128 + number))
    try:
        try:
            app(prog_name="spacy-mst")
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        # Python flushes again at exit, and would complain of the same closed pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (InputError, ModelError) as error:
        sys.exit(f"error: {error}")
    except OSError as error:
        sys.exit(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
        )


def _show_warning(message: Warning | str, *_origin: Any, **_options: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
