"""The `mst_compressor` pipe."""

import dataclasses
import warnings
from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
from spacy.attrs import DEP
from spacy.language import Language
from spacy.scorer import PRFScore
from spacy.tokens import Doc
from spacy.training import Example

from spacy_mst.batch.batch import Batch
from spacy_mst.batch.columns import Column, Forms
from spacy_mst.components.base import LinearPipe
from spacy_mst.components.compressor.extensions import KEEP, KEPT
from spacy_mst.components.conversion.sentences import DocSentences
from spacy_mst.components.conversion.token_data import set_token_values, token_values
from spacy_mst.components.conversion.tokens import Tokens
from spacy_mst.components.examples.references import has_tags, same_tokens
from spacy_mst.errors import DataWarning, InputError
from spacy_mst.models.compressor.brackets import bracket_family
from spacy_mst.models.compressor.model import CompressorModel, CompressorTrainer


class MSTCompressor(LinearPipe[CompressorModel]):
    """Sets `span._.mst_compression`. Make one with `nlp.add_pipe("mst_compressor")`.

    Attributes:
        rate: The share of each sentence's tokens to keep, or None to let the model decide.
        max_words: The most tokens to keep of a sentence, or None. Both may be changed at any time.
    """

    _kind = "mst_compressor"
    _model_class = CompressorModel
    _trainer_class = CompressorTrainer

    @property
    def rate(self) -> float | None:
        return self._settings.rate

    @rate.setter
    def rate(self, rate: float | None) -> None:
        self._settings = dataclasses.replace(self._settings, rate=rate)

    @property
    def max_words(self) -> int | None:
        return self._settings.max_words

    @max_words.setter
    def max_words(self, max_words: int | None) -> None:
        self._settings = dataclasses.replace(self._settings, max_words=max_words)

    def predict(self, docs: Iterable[Doc]) -> list[list[bool]]:
        """For each Doc, whether to keep each token. Whitespace is never kept."""
        model = self.trained_model()
        sentences = DocSentences.of(list(docs))
        tokens = sentences.tokens
        batch = self._input(sentences).replace(required=_flags(tokens, KEEP)[tokens.word_tokens])
        self._check_budget(batch)
        kept = np.zeros(len(tokens), bool)
        kept[tokens.word_tokens] = model.predict(self.respell(batch), self._settings).kept
        return [kept[span].tolist() for span in tokens.spans()]

    def set_annotations(self, docs: Iterable[Doc], kept: Sequence[Sequence[bool]]) -> None:
        for doc, own in zip(docs, kept, strict=True):
            set_token_values(doc, KEPT, own)

    def initialize(
        self, get_examples: Callable[[], Iterable[Example]], *, nlp: Language | None = None
    ) -> None:
        """Forget any training. Features are hashed, so the examples are not needed yet."""
        self._forget_spelling()
        self._start_from(CompressorModel.untrained(self._settings))

    def score(self, examples: Iterable[Example], **options: Any) -> dict[str, Any]:
        """Precision, recall and F1 of the kept tokens, and the share of all tokens that is kept."""
        score = PRFScore()
        n_tokens = 0
        for example in examples:
            if _has_compression(example.reference):
                score.score_set(_kept_offsets(example.predicted), _kept_offsets(example.reference))
                n_tokens += sum(not token.is_space for token in example.predicted)
        values = {
            "compression_p": score.precision,
            "compression_r": score.recall,
            "compression_f": score.fscore,
            "compression_rate": (score.tp + score.fp) / (n_tokens or 1),
        }
        return values if n_tokens else dict.fromkeys(values)

    def respell(self, batch: Batch) -> Batch:
        """Brackets and quotation marks stay as typed, since each must be kept with its partner."""
        is_bracket = batch.forms.apply(lambda form: bool(bracket_family(form)))
        values, choices = super().respell(batch).forms.replace(is_bracket, batch.forms)
        return batch.replace(forms=Column(Forms(values), choices))

    def _gold(self, examples: list[Example]) -> Batch:
        """Only the examples whose reference has `mst_compression` set throughout are used."""
        examples = [example for example in examples if _has_compression(example.reference)]
        sentences = DocSentences.of(list(map(_annotated_doc, examples)))
        kept = _flags(Tokens([example.reference for example in examples]), KEPT)
        return self._input(sentences).replace(kept=kept[sentences.tokens.word_tokens])

    def _input(self, sentences: DocSentences) -> Batch:
        docs = sentences.tokens.docs
        if sentences.batch.n_words and self._linear:
            if self._linear.needs_trees and not any(map(_has_tree, docs)):
                raise InputError(
                    f"{self.name} reads dependency trees, and the text has none. It needs a "
                    "pipeline with a parser in front of it (in training, --paths.parser)."
                )
            if not any(map(has_tags, docs)):
                warnings.warn(
                    f"{self.name} reads part-of-speech tags, and the text has none. "
                    "Use a pipeline with a tagger in front of it.",
                    DataWarning,
                    stacklevel=2,
                )
        return sentences.with_trees(sentences.with_lemmas(sentences.batch))

    def _check_budget(self, batch: Batch) -> None:
        most = np.bincount(batch.sentence_of_word[batch.required]).max(initial=0)
        if self.max_words is not None and most > self.max_words:
            warnings.warn(
                f"a sentence has more required words than the limit of {self.max_words}. "
                "They all stay, and nothing else does.",
                DataWarning,
                stacklevel=2,
            )


def compressors(nlp: Language) -> list[tuple[str, MSTCompressor]]:
    return [(name, pipe) for name, pipe in nlp.pipeline if isinstance(pipe, MSTCompressor)]


def _flags(tokens: Tokens, name: str) -> np.ndarray:
    """bool, (tokens,). Where a value is set, and true."""
    flags = np.zeros(len(tokens), bool)
    flags[[index for index, value in tokens.values(name).items() if value]] = True
    return flags


def _has_tree(doc: Doc) -> bool:
    return bool(doc.to_array(DEP).any())


def _has_compression(doc: Doc) -> bool:
    return len(token_values(doc, KEPT)) == len(doc) > 0


def _annotated_doc(example: Example) -> Doc:
    """The Doc as the pipeline parsed it, where it did, since that is what prediction will see."""
    is_parsed = _has_tree(example.predicted) and same_tokens(example)
    return example.predicted if is_parsed else example.reference


def _kept_offsets(doc: Doc) -> set[int]:
    return {doc[index].idx for index, is_kept in token_values(doc, KEPT).items() if is_kept}
