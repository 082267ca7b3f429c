"""The corpus of a compressor: pairs of texts, which another pipeline parses."""

import warnings
from functools import cached_property
from pathlib import Path

from spacy.language import Language
from spacy.tokens import Doc

from spacy_mst.components.compressor.alignment import align
from spacy_mst.components.compressor.extensions import KEPT
from spacy_mst.components.compressor.lines import sentence_doc
from spacy_mst.components.compressor.pairs import Pair, read_pairs
from spacy_mst.components.conversion.token_data import set_token_values
from spacy_mst.components.parser_in_front import ParsedCorpus
from spacy_mst.errors import DataWarning, InputError
from spacy_mst.treebank.splits import read_split


class PairCorpus(ParsedCorpus):
    """Examples from JSON Lines. Both Docs are parsed, and the reference has the compression."""

    def read(self) -> list[Pair]:
        return self._pairs

    @cached_property
    def _pairs(self) -> list[Pair]:
        path = Path(self.path or "")
        return read_split(
            read_pairs, path, self.split, encoding=self.encoding, skip_faulty=self.skip_faulty
        )

    def _parse(self, parser: Language) -> list[tuple[Doc, Doc]]:
        pairs = self.read()
        docs = []
        skipped = []
        parsed = parser.pipe(sentence_doc(parser, pair.text) for pair in pairs)
        for pair, doc in zip(pairs, parsed, strict=True):
            if (kept := align(doc, pair.compression)) is None:
                skipped.append(pair)
                continue
            reference = doc.copy()
            set_token_values(reference, KEPT, kept)
            docs.append((doc, reference))
        if not docs:
            raise InputError(f"{self.path}: no compression is its text with some words deleted")
        if skipped:
            warnings.warn(
                f"{self.path}: skipped {len(skipped)} of {len(pairs)} pairs, whose compression is "
                f"not just a deletion. The first is {skipped[0].source}, line {skipped[0].line}.",
                DataWarning,
                stacklevel=2,
            )
        return docs
