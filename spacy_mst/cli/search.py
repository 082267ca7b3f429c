"""The `search` command."""

import dataclasses
import sys
import time
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from spacy_mst.cli.options import Encoding, output_file
from spacy_mst.errors import InputError
from spacy_mst.treebank.checks import read_treebank
from spacy_mst.treebank.output import open_output

if TYPE_CHECKING:
    from spacy_mst.features.templates import TemplateSet
    from spacy_mst.models.greedy.settings import GreedySettings
    from spacy_mst.models.parser.settings import Settings
    from spacy_mst.search.trials import Trials


def search(
    train: Annotated[Path, typer.Argument(help="The training treebank: a file or a folder.")],
    dev: Annotated[Path, typer.Argument(help="The treebank that judges the templates.")],
    output: Annotated[
        Path,
        typer.Option(
            "--output", "-o", metavar="FILE", parser=output_file, help="The template file to write."
        ),
    ],
    minutes: Annotated[float, typer.Option(metavar="N", help="The time budget.")] = 10,
    system: Annotated[
        str | None,
        typer.Option(
            metavar="NAME", help="Search for a greedy parser: arc-eager, list, cascade or pairs."
        ),
    ] = None,
    templates: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE",
            help="The templates to start from. The default is parser, or with --system, greedy.",
        ),
    ] = None,
    ablate: Annotated[
        bool,
        typer.Option("--ablate", help="Leave out each group of templates, instead of adding any."),
    ] = False,
    encoding: Encoding = None,
) -> None:
    """Search for the parser's feature templates that suit a treebank."""
    deadline = time.monotonic() + 60 * minutes
    if not 0 < minutes < float("inf"):
        raise InputError(f"--minutes must be a number above 0, not {minutes:g}")
    if output.resolve() in (train.resolve(), dev.resolve()):
        raise InputError(f"--output would replace the treebank {output}")
    if output.suffix.lower() == ".gz":
        raise InputError("--output: a template file cannot be compressed")

    from spacy_mst.features.templates import format_templates, read_templates
    from spacy_mst.models.greedy.forest import MEASURES
    from spacy_mst.search.neighbours import useful_attributes
    from spacy_mst.search.trials import Trials

    settings, used = _starting_point(system, templates)
    sentences = [read_treebank(path, encoding=encoding) for path in (train, dev)]
    attributes = useful_attributes(sentences[0]) + list(MEASURES if system else ())
    with open_output(output) as stream:
        trials = Trials(sentences[0], sentences[1], used, attributes, settings, deadline)
        found = _ablate(trials, used) if ablate else _grow(trials, used, attributes)
        stream.write(format_templates(read_templates(settings.templates, trials.sections) | found))
    outcome = "unchanged: no gain was above the noise" if found == used else "with these changes"
    _say(f"Trained {trials.count} parsers. Saved the templates to {output}, {outcome}.")


def _starting_point(system: str | None, templates: str | None) -> tuple[Any, "TemplateSet"]:
    """The parser's settings, and the templates that it reads."""
    from spacy_mst.models.parser.sections import Tables, choose_templates

    if system is not None:
        greedy = greedy_settings(system=system, templates=templates or "greedy")
        return greedy, greedy.read_templates()
    settings = default_settings(templates=templates or "parser")
    used = choose_templates(settings)
    if any(name.startswith("guide") for name in Tables(used).attributes):
        raise InputError(f"the templates {templates!r} read a guide, and the search has none")
    return settings, used


def default_settings(**changes: Any) -> "Settings":
    """The settings of the factory `mst_parser`."""
    from spacy_mst.models.parser.settings import Settings

    return Settings(**_defaults("mst_parser", Settings) | changes)


def greedy_settings(**changes: Any) -> "GreedySettings":
    """The settings of the factory `mst_greedy_parser`."""
    from spacy_mst.models.greedy.settings import GreedySettings

    return GreedySettings(**_defaults("mst_greedy_parser", GreedySettings) | changes)


def _defaults(factory: str, settings_class: type) -> dict[str, Any]:
    import spacy

    defaults = spacy.blank("xx").get_factory_meta(factory).default_config or {}
    return {field.name: defaults[field.name] for field in dataclasses.fields(settings_class)}


def _grow(trials: "Trials", templates: "TemplateSet", attributes: list[str]) -> "TemplateSet":
    from spacy_mst.search.growth import grow

    number = 0
    for number, generation in enumerate(grow(trials, templates, attributes), 1):
        templates = generation.templates
        kept = generation.gain.is_real
        _say(f"Generation {number}: LAS {generation.gain}, {'kept' if kept else 'not kept'}")
        for section, text in generation.best if kept else ():
            _say(f"  [{section}] {text}")
    if not number:
        raise _too_short()
    return templates


def _ablate(trials: "Trials", templates: "TemplateSet") -> "TemplateSet":
    from spacy_mst.search.ablation import ablate, without_each_group

    gains, dropped, remaining = ablate(trials, templates)
    groups = without_each_group(templates, trials.sections)
    if groups and not gains:
        raise _too_short()
    print(f"{'without':<16}{'LAS':>7}{'noise':>7}")
    for group, gain in gains.items():
        print(f"{group:<16}{gain.points:>+7.2f}{gain.noise:>7.2f}")
    if missed := [group for group in groups if group not in gains]:
        _say(f"The time ran out before {', '.join(missed)}.")
    if dropped:
        _say(f"Dropped the group {dropped}.")
    return remaining


def _too_short() -> InputError:
    return InputError(
        "the time ran out before the first comparison. Raise --minutes, or search on a part of "
        "the training treebank."
    )


def _say(message: str) -> None:
    print(message, file=sys.stderr)
