"""Texts that are known to be one sentence each, on their way into a pipeline."""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np
from spacy.language import Language
from spacy.tokens import Doc

from spacy_mst.components.compressor.alignment import fold
from spacy_mst.components.compressor.extensions import KEEP
from spacy_mst.components.conversion.token_data import set_token_value
from spacy_mst.components.conversion.trees import write_sentence_starts


def compress_lines(nlp: Language, lines: Sequence[str], keep: Sequence[str] = ()) -> list[str]:
    """The text of each line's compression. The vocabulary does not grow."""
    with nlp.memory_zone():
        docs = [sentence_doc(nlp, line) for line in lines]
        for doc in docs if keep else ():
            require_phrases(doc, keep)
        return [doc[:]._.mst_compression_text for doc in nlp.pipe(docs)]


def sentence_doc(nlp: Language, text: str) -> Doc:
    """The text's tokens, with no whitespace among them, marked so that no pipe divides them."""
    doc = nlp.tokenizer(" ".join(text.split()))
    if len(doc):
        write_sentence_starts(doc, np.arange(len(doc)) == 0)
    return doc


def require_phrases(doc: Doc, phrases: Sequence[str]) -> None:
    """Set `mst_keep` wherever whole tokens spell one of the phrases, in any case."""
    forms = [fold(token.text) for token in doc]
    text = "".join(forms)
    token_at = {
        offset: index for index, offset in enumerate(accumulate(map(len, forms), initial=0))
    }
    for phrase in phrases:
        wanted = fold(phrase)
        n_spaces = len(phrase.split()) - 1
        for start, first in token_at.items():
            if text.startswith(wanted, start) and (last := token_at.get(start + len(wanted))):
                tokens = doc[first:last]
                if tokens.text.count(" ") == n_spaces:
                    for token in tokens:
                        set_token_value(doc, token.i, KEEP, True)
