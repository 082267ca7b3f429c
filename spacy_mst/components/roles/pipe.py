"""The `mst_roles` pipe."""

import dataclasses
import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np
from spacy.attrs import IDX
from spacy.scorer import PRFScore
from spacy.tokens import Doc
from spacy.training import Example

from spacy_mst.batch.batch import NO_HEAD, UNTAGGED, Batch
from spacy_mst.components.base import LinearPipe
from spacy_mst.components.conversion.predictions import Prediction
from spacy_mst.components.conversion.roles import (
    doc_propositions,
    has_roles,
    with_roles,
    write_roles,
)
from spacy_mst.components.conversion.sentences import DocSentences
from spacy_mst.components.examples.references import same_tokens
from spacy_mst.errors import DataWarning, InputError
from spacy_mst.models.roles.model import RoleModel
from spacy_mst.models.roles.trainer import RoleTrainer
from spacy_mst.treebank.propositions import PREDICATE_PARTS


class MSTRoles(LinearPipe[RoleModel]):
    """Sets `token._.mst_sense` and `token._.mst_roles`. Make one with `nlp.add_pipe("mst_roles")`.

    Attributes:
        keep_predicates: Take the tokens that have a sense as the predicates. It may be changed at
            any time.
    """

    _kind = "mst_roles"
    _model_class = RoleModel
    _trainer_class = RoleTrainer

    @property
    def keep_predicates(self) -> bool:
        return self._settings.keep_predicates

    @keep_predicates.setter
    def keep_predicates(self, keep: bool) -> None:
        self._settings = dataclasses.replace(self._settings, keep_predicates=keep)

    @property
    def labels(self) -> tuple[str, ...]:
        model = self._settled()
        return tuple(sorted(model.roles[1:])) if model else ()

    def predict(self, docs: Iterable[Doc]) -> Prediction:
        predict = self.predictor()
        sentences = DocSentences.of(list(docs))
        batch = _annotated(sentences)
        if batch.n_words and (batch.heads == NO_HEAD).all():
            raise InputError(
                f"{self.name} reads dependency trees, and the text has none. It needs a pipeline "
                "with a parser in front of it (in training, --paths.parser)."
            )
        if batch.n_words and batch.tags.apply(UNTAGGED.__eq__).all():
            warnings.warn(
                f"{self.name} reads part-of-speech tags, and the text has none. "
                "Use a pipeline with a tagger in front of it.",
                DataWarning,
                stacklevel=2,
            )
        if self.keep_predicates:
            batch = with_roles(batch, sentences)
        return Prediction(sentences, predict(batch))

    def set_annotations(self, docs: Iterable[Doc], prediction: Prediction) -> None:
        write_roles(list(docs), *prediction)

    def score(self, examples: Iterable[Example], **options: Any) -> dict[str, Any]:
        """The F1 of predicates and of their senses, and the scores of labelled arguments."""
        labelled = [example for example in examples if has_roles(example.reference)]
        predicates = PRFScore()
        senses = PRFScore()
        roles = PRFScore()
        for example in labelled:
            answers = _items(example.predicted), _items(example.reference)
            for score, found, right in zip((predicates, senses, roles), *answers, strict=True):
                score.score_set(found, right)
        values = {
            "predicate_f": predicates.fscore,
            "sense_f": senses.fscore,
            "role_p": roles.precision,
            "role_r": roles.recall,
            "role_f": roles.fscore,
        }
        return values if labelled else dict.fromkeys(values)

    def _gold(self, examples: list[Example]) -> Batch:
        """Each labelled sentence with the reference's tree, and again with the pipeline's."""
        examples = [example for example in examples if has_roles(example.reference)]
        batch = _labelled([example.reference for example in examples])
        if parsed := [example for example in examples if _is_parsed(example)]:
            is_all = len(parsed) == len(examples)
            right = batch if is_all else _labelled([example.reference for example in parsed])
            again = _annotated(DocSentences.of([example.predicted for example in parsed]))
            batch = Batch.join([batch, again.replace(senses=right.senses, roles=right.roles)])
        has_tree = batch.has_any(batch.heads != NO_HEAD)
        if batch.n_words and not has_tree.any():
            raise InputError(
                f"{self.name} learns from dependency trees, and neither the references nor the "
                "predicted Docs have any"
            )
        return batch.take(np.flatnonzero(has_tree))


def _annotated(sentences: DocSentences) -> Batch:
    return sentences.with_trees(sentences.with_lemmas(sentences.batch))


def _labelled(docs: list[Doc]) -> Batch:
    sentences = DocSentences.of(docs)
    return with_roles(_annotated(sentences), sentences)


def _is_parsed(example: Example) -> bool:
    return example.predicted.has_annotation("DEP") and same_tokens(example)


def _items(doc: Doc) -> tuple[set[Any], set[Any], set[Any]]:
    """The predicates, senses and arguments by character, which holds under any tokenization."""
    offsets = doc.to_array(IDX).tolist()
    propositions = doc_propositions(doc).items()
    senses = {(offsets[index], sense) for index, (sense, _) in propositions}
    arguments = {
        (offsets[index], role, offsets[head])
        for index, (_, roles) in propositions
        for role, head in roles
        if role not in PREDICATE_PARTS
    }
    return {offset for offset, _ in senses}, senses, arguments
