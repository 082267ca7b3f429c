"""`spacy_mst.Tokenizer.v1`: the segmenter as a spaCy tokenizer."""

import warnings
import weakref
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, Self

import numpy as np
from spacy.attrs import ORTH, SPACY
from spacy.language import BaseDefaults, Language
from spacy.scorer import Scorer
from spacy.tokenizer import Tokenizer
from spacy.tokens import Doc
from spacy.training import Example
from spacy.util import compile_infix_regex, compile_prefix_regex, compile_suffix_regex
from spacy.vocab import Vocab

from spacy_mst.components.examples.references import is_taught
from spacy_mst.components.storage import damaged, pack, unpack
from spacy_mst.components.tokenizer.docs import make_doc, read_evidence
from spacy_mst.components.tokenizer.format1.segmenter import NOTHING_LEARNED, RuleSegmenter
from spacy_mst.components.tokenizer.recipes import (
    as_spacy_bytes,
    is_retrained,
    own_bytes,
    sourced_tokenizer,
)
from spacy_mst.components.tokenizer.special_cases import SpecialCase, SpecialCases
from spacy_mst.errors import DataWarning
from spacy_mst.models.segmenter.model import SegmenterModel
from spacy_mst.models.segmenter.segments import Segments
from spacy_mst.models.segmenter.training import train_segmenter
from spacy_mst.treebank.decoding import CONTROL_CHARACTER

_KIND = "tokenizer"


class TreebankTokenizer:
    """Divides text as the training treebank does, leaving `doc.text` exactly as typed.

    A multiword token becomes slices that carry their full words in `token._.mst_word`. One that is
    too short to slice stays whole, with its main word and that word's usual tags.

    Args:
        vocab: The vocabulary of the Docs.
        defaults: The language's rules, which it follows until it is trained.
        nlp: The pipeline that it is made for.
    """

    def __init__(
        self, vocab: Vocab, defaults: type[BaseDefaults], nlp: Language | None = None
    ) -> None:
        self.vocab = vocab
        self._defaults = defaults
        self._pipeline = weakref.ref(nlp) if nlp else None
        self._learned: SegmenterModel | RuleSegmenter | None = None
        self._special_cases = SpecialCases(defaults.tokenizer_exceptions, {})

    @property
    def is_trained(self) -> bool:
        """Asking makes an untrained tokenizer take over that of any sourced components."""
        nlp = self._pipeline() if self._pipeline else None
        if self._learned is None and nlp and (source := sourced_tokenizer(nlp, self)):
            self._learned = source._learned
            added = source._special_cases.added | self._special_cases.added
            self._special_cases = self._special_cases.with_added(added)
        return self._learned is not None

    def __call__(self, text: str) -> Doc:
        if control := CONTROL_CHARACTER.search(text):
            warnings.warn(control_warning(control[0], "the text"), DataWarning, stacklevel=2)
        return self.make_doc(self.segment(text))

    def pipe(self, texts: Iterable[str], batch_size: int = 1000) -> Iterator[Doc]:
        return map(self, texts)

    def segment(self, text: str) -> Segments:
        segments = self._segmenter.segment(text)
        return self._special_cases.impose(segments)

    def split(self, text: str, starts: list[int], ends: list[int]) -> Segments:
        """Given tokens, with the words of those that are multiword tokens."""
        return self._segmenter.split(text, starts, ends)

    @property
    def stops_at_paragraphs(self) -> bool:
        """Whether a paragraph is divided alike among others and alone. Rules do not promise it."""
        return isinstance(self._segmenter, SegmenterModel)

    def make_doc(self, segments: Segments) -> Doc:
        return make_doc(self.vocab, segments, self._special_cases)

    def add_special_case(self, string: str, substrings: Sequence[Mapping[Any, Any]]) -> None:
        """Always cut `string` into these tokens, each with its ORTH and perhaps a NORM."""
        # spaCy's own tokenizer checks the arguments, and words the errors.
        Tokenizer(Vocab()).add_special_case(string, substrings)
        if string:
            case = SpecialCase.of(substrings)
            self._special_cases = self._special_cases.with_added({string: case})

    def initialize(
        self,
        get_examples: Callable[[], Iterable[Example]] | None = None,
        *,
        nlp: Language | None = None,
        retrain: bool | None = None,
        pkuseg_model: Any = None,
        pkuseg_user_dict: Any = None,
    ) -> None:
        """Learn from the references, unless that would undo training that is meant to stay.

        Args:
            retrain: Whether a trained tokenizer learns anew. None goes by the recipe.
            pkuseg_model, pkuseg_user_dict: Ignored. spaCy's config for Chinese passes them.
        """
        examples = get_examples() if get_examples else []
        references = [example.reference for example in examples if not is_taught(example)]
        if retrain is None:
            retrain = nlp is None or is_retrained(nlp, references)
        if (not self.is_trained or retrain) and (evidence := read_evidence(references)):
            exceptions = self._defaults.tokenizer_exceptions
            listed = [text for text, tokens in exceptions.items() if len(tokens) == 1]
            self._learned = train_segmenter(evidence, listed)

    def score(self, examples: Iterable[Example], **options: Any) -> dict[str, Any]:
        """spaCy's scores for tokens, which `spacy evaluate` shows as TOK."""
        examples = list(examples)
        if all(map(_has_gold_tokens, examples)):
            # Dev sets mostly have, and then any one Doc scores as all do.
            examples = [each for each in examples if not each.reference.has_unknown_spaces][:1]
        return Scorer.score_tokenization(examples)

    @property
    def _segmenter(self) -> SegmenterModel | RuleSegmenter:
        return self._learned if self.is_trained and self._learned else self._untrained

    @cached_property
    def _untrained(self) -> RuleSegmenter:
        return RuleSegmenter(self._new_rules(), NOTHING_LEARNED)

    def _new_rules(self) -> Tokenizer:
        """Languages that spaCy hands to an outside segmenter have such rules too."""
        defaults = self._defaults
        return Tokenizer(
            Vocab(),
            defaults.tokenizer_exceptions,
            compile_prefix_regex(defaults.prefixes).search if defaults.prefixes else None,
            compile_suffix_regex(defaults.suffixes).search if defaults.suffixes else None,
            compile_infix_regex(defaults.infixes).finditer if defaults.infixes else None,
            defaults.token_match,
            defaults.url_match,
        )

    def to_bytes(self, *, exclude: Iterable[str] = ()) -> bytes:
        return as_spacy_bytes(self._packed(), self._defaults)

    def from_bytes(self, data: bytes, *, exclude: Iterable[str] = ()) -> Self:
        return self._load(data, "")

    def to_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> None:
        Path(path).write_bytes(self._packed())

    def from_disk(self, path: str | Path, *, exclude: Iterable[str] = ()) -> Self:
        return self._load(Path(path).read_bytes(), str(path))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.vocab, self._defaults), self._packed()

    def __setstate__(self, data: bytes) -> None:
        self._load(data, "")

    def _packed(self) -> bytes:
        content: dict[str, Any] = {}
        if self.is_trained:
            saved = self._segmenter.to_dict()
            content |= {"segmenter": saved} if isinstance(self._learned, SegmenterModel) else saved
        added = self._special_cases.added.values()
        content["special_cases"] = [list(map(list, case)) for case in added]
        return pack(_KIND, content)

    def _load(self, data: bytes, source: str) -> Self:
        content = unpack(_KIND, own_bytes(data), source)
        learned: SegmenterModel | RuleSegmenter | None = None
        try:
            if "segmenter" in content:
                learned = SegmenterModel.from_dict(content["segmenter"])
            elif "special_cases" not in content or "weights" in content:
                learned = RuleSegmenter(self._new_rules(), content)
            cases = [SpecialCase(*map(tuple, case)) for case in content.get("special_cases", ())]
            added = {"".join(case.texts): case for case in cases}
        except (AttributeError, IndexError, KeyError, TypeError, ValueError) as error:
            raise damaged(source or "the saved tokenizer", "its tables do not fit") from error
        self._learned = learned
        self._special_cases = SpecialCases(self._defaults.tokenizer_exceptions, added)
        return self


def _has_gold_tokens(example: Example) -> bool:
    found, wanted = (doc.to_array([ORTH, SPACY]) for doc in (example.predicted, example.reference))
    return len(found) > 0 and np.array_equal(found, wanted)


def create_tokenizer(nlp: Language) -> TreebankTokenizer:
    return TreebankTokenizer(nlp.vocab, nlp.Defaults, nlp)  # type: ignore[arg-type]


def control_warning(character: str, place: str) -> str:
    kind = "a terminal's escape code" if character == "\x1b" else "a control character"
    return (
        f"{place} has {kind} (U+{ord(character):04X}). It is read as if it were not there, but "
        "stays in the word that it touches; remove it, or check the text's encoding."
    )
