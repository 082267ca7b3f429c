"""Steps that spaCy's training loop runs for us."""

from collections.abc import Callable, Iterable

from spacy.language import Language
from spacy.training import Example
from spacy.util import resolve_dot_names

from spacy_mst.components.parser.calibration import spread_sample
from spacy_mst.components.parser.pipe import MSTParser


class DevCalibration:
    """Before each save, fits the confidence of every parser in training to the dev corpus."""

    def __init__(self) -> None:
        self._corpus: Callable[[Language], Iterable[Example]] | None = None

    def __call__(self, nlp: Language) -> Language:
        config = nlp.config.interpolate()
        if self._corpus is None:
            (self._corpus,) = resolve_dot_names(config, [config["training"]["dev_corpus"]])
        frozen = config["training"]["frozen_components"]
        pending = [
            pipe
            for name, pipe in nlp.pipeline
            if isinstance(pipe, MSTParser) and name not in frozen
        ]
        if not pending:
            return nlp
        examples = spread_sample(list(self._corpus(nlp)))
        for _, pipe in nlp.pipeline:
            if pipe in pending:
                pipe.calibrate(examples)  # type: ignore[attr-defined]
                pending.remove(pipe)  # type: ignore[arg-type]
            if not pending:
                break
            docs = [example.predicted for example in examples]
            docs = list(pipe.pipe(docs) if hasattr(pipe, "pipe") else map(pipe, docs))
            examples = [Example(doc, eg.reference) for doc, eg in zip(docs, examples, strict=True)]
        return nlp
