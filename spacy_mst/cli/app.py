"""The list of subcommands, and the one place where errors become messages and exit codes."""

import gc
import os
import signal
import sys
import warnings
from typing import Annotated, Any

import typer

from spacy_mst.cli.check import check
from spacy_mst.cli.compress import compress
from spacy_mst.cli.convert import convert
from spacy_mst.cli.evaluate import evaluate
from spacy_mst.cli.init import init
from spacy_mst.cli.parse import parse
from spacy_mst.cli.report import report
from spacy_mst.cli.roles import roles
from spacy_mst.cli.search import search
from spacy_mst.cli.shrink import shrink
from spacy_mst.cli.startup import import_thinc_without_torch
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
_WITHOUT_SPACY = ("evaluate", "check", "report", "vote", "convert", "init")
_TAKES_CONFIG_OVERRIDES = {"ignore_unknown_options": True}
app.command(context_settings=_TAKES_CONFIG_OVERRIDES)(train)
_OTHERS = (parse, evaluate, check, report, vote, convert, roles, compress, search, shrink, init)
for command in _OTHERS:
    app.command()(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        from importlib.metadata import version

        print(f"spacy-mst {version('spacy-mst')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version and exit."
        ),
    ] = False,
) -> None:
    """The options that come before a subcommand."""
    if context.invoked_subcommand not in _WITHOUT_SPACY:
        import_thinc_without_torch()


def main() -> None:
    """Set up the process, and run the command."""
    # Imports and treebanks make millions of objects that stay, and hardly any cycles.
    gc.set_threshold(200_000, 20, 20)
    # Leave through the same clean-up as Ctrl-C, so that no temporary output stays behind.
    for name in ("SIGTERM", "SIGHUP"):
        ending = getattr(signal, name, None)  # Windows has no SIGHUP, and `nohup` ignores it.
        if ending and signal.getsignal(ending) != signal.SIG_IGN:
            signal.signal(ending, lambda number, _frame: sys.exit(128 + number))
    run_command()


def run_command() -> None:
    """Run what `sys.argv` names. A refusal raises SystemExit with its message."""
    warnings.showwarning = _show_warning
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
    except MemoryError as error:
        # The traceback holds on to whatever filled the memory.
        error.__traceback__ = None
        sys.exit("error: out of memory. The input or a setting is too large for this machine")
    except OSError as error:
        sys.exit(
            f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}"
        )


def _show_warning(message: Warning | str, *_origin: Any, **_options: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)
