"""Training a component on top of another pipeline, in spaCy's own loop.

The pipeline that the loop sees holds the new component alone. Its reader runs the other pipeline
over the data, once, and a callback puts the two together whenever the loop saves.
"""

from collections.abc import Container, Iterator
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import spacy
from spacy.language import Language
from spacy.tokens import Doc
from spacy.training import Example

from spacy_mst.errors import InputError

MISSING_PARSER = (
    "this config takes its tags and trees from a trained pipeline: "
    "name one with --paths.parser, such as --paths.parser training/model-best"
)
# The factories whose components read a finished parse, and add nothing to it.
ON_TOP = frozenset(["mst_compressor", "mst_roles"])


@dataclass(eq=False)
class ParsedCorpus:
    """Examples whose predicted Docs the other pipeline has parsed.

    Attributes:
        path: A file or a folder.
        parser: The folder or the package of the pipeline that tokenizes, tags and parses.
        encoding: The file's encoding, if it is not Unicode.
        skip_faulty: Leave out the faulty items, which would otherwise stop training.
        split: "train" or "dev" takes only that set of a folder, or that part of a file.
    """

    path: str | Path | None
    parser: str | Path | None
    _: KW_ONLY
    encoding: str | None = None
    skip_faulty: bool = False
    split: str | None = None

    def __call__(self, nlp: Language) -> Iterator[Example]:
        if self.path is None:
            raise InputError("the corpus has no path: set --paths.train and --paths.dev")
        return (Example(given.copy(), reference) for given, reference in self._docs)

    def read(self) -> list[Any]:
        """The checked items of the files. This needs no parser, so faults show early."""
        raise NotImplementedError

    def _parse(self, parser: Language) -> list[tuple[Doc, Doc]]:
        """Each example's predicted Doc and reference."""
        raise NotImplementedError

    @cached_property
    def _docs(self) -> list[tuple[Doc, Doc]]:
        self.read()
        return self._parse(_load_parser(self.parser, without=ON_TOP))


class ParserInFront:
    """Gives the loop a pipeline to save: all of another one, then the components in training."""

    def __init__(self, parser: str | Path | None) -> None:
        self._source = parser
        self._whole: Language | None = None

    def __call__(self, nlp: Language) -> Language:
        factories = {name: kind for name, kind in nlp.pipe_factories.items() if kind in ON_TOP}
        if self._whole is None:
            self._whole = _load_parser(self._source, without=factories.values())
        whole = self._whole
        settings = nlp.config.interpolate()["components"]
        for name in factories:
            if name not in whole.component_names:
                own = dict(settings[name])
                whole.add_pipe(own.pop("factory"), name, config=own)
            whole.get_pipe(name).from_bytes(nlp.get_pipe(name).to_bytes())  # type: ignore[attr-defined]
        whole.meta.setdefault("performance", {}).update(nlp.meta.get("performance", {}))
        return whole


def _load_parser(source: str | Path | None, *, without: Container[str]) -> Language:
    """The pipeline, less the components of some factories."""
    if not source:
        raise InputError(MISSING_PARSER)
    nlp = spacy.load(source)
    for name, factory in nlp.pipe_factories.items():
        if factory in without:
            nlp.remove_pipe(name)
    return nlp
