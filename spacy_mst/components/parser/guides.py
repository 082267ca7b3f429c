"""The setting `guide` on the side of Docs: another parser's tree, found and kept."""

import hashlib
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from spacy.attrs import DEP, HEAD, ORTH, SENT_START
from spacy.tokens import Doc
from spacy.training import Example

from spacy_mst.batch.batch import Batch
from spacy_mst.batch.columns import Column
from spacy_mst.components.conversion.predictions import Prediction
from spacy_mst.components.conversion.sentences import DocSentences
from spacy_mst.components.conversion.token_data import doc_value, set_doc_value
from spacy_mst.components.examples.references import same_tokens
from spacy_mst.errors import InputError

# Of a Doc, before a pipe's name: [the digest of the tree that it wrote, *its guide].
_KEY = "mst_guide:"


class Guide(NamedTuple):
    """Each token's offset to its head, and its label. Both are empty where the head is unknown."""

    offsets: list[int]
    labels: list[str]


class GuideReader:
    """Reads guides for one pipe. Two stacked pipes of a pipeline each keep their own."""

    def __init__(self, pipe_name: str) -> None:
        self._pipe_name = pipe_name
        self._held_out: dict[str, Guide] = {}

    def find(self, doc: Doc) -> Guide | None:
        """The Doc's tree, unless this pipe wrote it: then the tree that was there before."""
        tree = doc.to_array([HEAD, DEP])
        kept = doc_value(doc, _KEY + self._pipe_name)
        if kept and kept[0] == _digest(tree):
            return Guide(*kept[1:])
        if not tree.any() and not all(token.is_space for token in doc):
            return None
        ids = tree[:, 1].tolist()
        names = {key: doc.vocab.strings[key] for key in set(ids)}
        return Guide(tree[:, 0].astype(np.int64).tolist(), [names[key] for key in ids])

    def require(self, doc: Doc) -> Guide:
        guide = self.find(doc)
        if guide is None:
            raise InputError(
                f"{self._pipe_name} has guide on, but the text that starts {doc[:6].text!r} has no "
                "tree to guide it. Put a parser before it in the pipeline, or give it CoNLL-U with "
                "another parser's HEAD and DEPREL. In training, list that parser in "
                "[training] annotating_components, or name its output as each corpus's guide."
            )
        return guide

    def for_reference(self, example: Example) -> Guide:
        """The guide of the example's predicted Doc, on the tokens of its reference."""
        guide = self.require(example.predicted)
        if same_tokens(example):
            return guide
        alignment = example.alignment.x2y
        targets = {i: int(alignment[i][0]) for i, n in enumerate(alignment.lengths) if n == 1}
        moved = Guide([0] * len(example.reference), [""] * len(example.reference))
        for token, target in targets.items():
            offset = guide.offsets[token]
            head = targets.get(token + offset)
            if head is not None and (head == target) == (offset == 0):
                moved.offsets[target] = head - target
                moved.labels[target] = guide.labels[token]
        return moved

    def keep(self, doc: Doc, guide: Guide) -> None:
        """Make `guide` the Doc's guide for as long as its present tree stays as it is."""
        set_doc_value(doc, _KEY + self._pipe_name, [_digest(doc.to_array([HEAD, DEP])), *guide])

    def hold_out(self, references: DocSentences, parsed: Batch) -> None:
        """Guide training by parses of the references that were made without learning from them."""
        offsets, labels = Prediction(references, parsed).arcs()
        for doc, span in zip(references.tokens.docs, references.tokens.spans(), strict=True):
            guide = Guide(offsets[span].tolist(), labels.take(span).tolist())
            self._held_out[_text_digest(doc)] = guide

    def for_training(self, example: Example) -> Guide:
        return self._held_out.get(_text_digest(example.reference)) or self.for_reference(example)


def with_guides(batch: Batch, sentences: DocSentences, guides: Sequence[Guide]) -> Batch:
    """The batch with the guide of each of its Docs."""
    labels = Column.of(chain.from_iterable(guide.labels for guide in guides))
    offsets = np.fromiter(chain.from_iterable(guide.offsets for guide in guides), np.int64)
    return batch.replace(
        guide_heads=sentences.heads_of_words(offsets, labels.apply(bool)),
        guide_labels=labels.take(sentences.tokens.word_tokens),
    )


def _text_digest(doc: Doc) -> str:
    return _digest(doc.to_array([ORTH, SENT_START]))


def _digest(tree: np.ndarray) -> str:
    return hashlib.blake2b(tree.tobytes(), digest_size=8).hexdigest()
