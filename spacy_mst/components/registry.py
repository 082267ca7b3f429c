"""Everything that a config can name.

spaCy imports this module for every pipeline in the environment, so the functions import their
components, and with them numba, only when they are called.
"""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from spacy.language import Language
from spacy.training import Example
from spacy.util import registry

import spacy_mst.components.extensions  # noqa: F401


@registry.readers("spacy_mst.Conllu.v1")
def make_corpus(
    path: Path | None,
    tags: bool = True,
    boundaries: bool = True,
    encoding: str | None = None,
    skip_faulty: bool = False,
    sentences_per_doc: int = 20,
    enhanced: bool = False,
) -> Callable[[Language], Iterator[Example]]:
    from spacy_mst.components.corpus import ConlluCorpus

    return ConlluCorpus(
        path,
        tags=tags,
        boundaries=boundaries,
        encoding=encoding,
        skip_faulty=skip_faulty,
        sentences_per_doc=sentences_per_doc,
        enhanced=enhanced,
    )


@registry.tokenizers("spacy_mst.Tokenizer.v1")
def make_tokenizer() -> Callable[[Language], Any]:
    from spacy_mst.components.tokenizer import create_tokenizer

    return create_tokenizer


@registry.batchers("spacy_mst.WholeEpoch.v1")
def make_batcher() -> Callable[[Iterable[Example]], Iterator[list[Example]]]:
    """Makes each step one epoch, so that training ends on an evaluation at any treebank size."""

    def whole_epoch(examples: Iterable[Example]) -> Iterator[list[Example]]:
        yield list(examples)

    return whole_epoch


@registry.callbacks("spacy_mst.Calibrate.v1")
def make_calibration() -> Callable[[Language], Language]:
    """For `[training.before_to_disk]`: fits each parser's confidence to the dev corpus."""
    from spacy_mst.components.callbacks import DevCalibration

    return DevCalibration()


@Language.factory(
    "mst_parser",
    assigns=["token.dep", "token.head", "token.is_sent_start", "doc.sents"],
    default_config={
        "decoder": "approximate",
        "order": 2,
        "candidates": 8,
        "threshold": 0.005,
        "max_changes": 20,
        "max_length": 250,
        "confidence": False,
        "templates": "parser",
        "lemmas": False,
        "labelling": "two-stage",
        "table_bits": 22,
        "learner": "mira",
        "k_best": 1,
        "cost": 1.0,
        "dropout": 0.0,
        "seed": 0,
        "scorer": {"@scorers": "spacy.parser_scorer.v1"},
    },
    default_score_weights={
        "dep_uas": 0.5,
        "dep_las": 0.5,
        "dep_las_per_type": None,
        "sents_p": None,
        "sents_r": None,
        "sents_f": 0.0,
    },
)
def make_parser(
    nlp: Language,
    name: str,
    decoder: str,
    order: int,
    candidates: int,
    threshold: float,
    max_changes: int,
    max_length: int,
    confidence: bool,
    templates: str | list[str],
    lemmas: bool,
    labelling: str,
    table_bits: int,
    learner: str,
    k_best: int,
    cost: float,
    dropout: float,
    seed: int,
    scorer: Callable[..., Any] | None,
) -> Any:
    from spacy_mst.components.parser import MSTParser
    from spacy_mst.models.settings import Settings

    settings = Settings(
        decoder=decoder,
        order=order,
        candidates=candidates,
        threshold=threshold,
        max_changes=max_changes,
        max_length=max_length,
        templates=templates,
        lemmas=lemmas,
        labelling=labelling,
        table_bits=table_bits,
        learner=learner,
        k_best=k_best,
        cost=cost,
        dropout=dropout,
        seed=seed,
    )
    return MSTParser(nlp.vocab, name, settings=settings, confidence=confidence, scorer=scorer)
