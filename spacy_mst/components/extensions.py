"""The `._.mst_*` attributes. Importing this module declares them.

Values are plain numbers, strings and lists in `doc.user_data`, so they survive `DocBin` and the
trip to another process.
"""

import operator
from collections.abc import Iterable
from functools import partial
from typing import Any

from spacy.tokens import Doc, Span, Token

from spacy_mst.components.conversion.token_data import (
    CONFIDENCE,
    FIXED_HEAD,
    FIXED_LABEL,
    HEADS,
    SUBTREE_LENGTHS,
    WORD,
    set_doc_value,
    set_token_value,
    token_at,
    token_key,
    token_value,
    token_values,
)
from spacy_mst.errors import InputError

SUBTREES = "mst_subtrees"


def subtrees(doc: Doc) -> tuple[Span, ...]:
    # Docs that were saved by the first release hold the spans' indices.
    spans = [doc[start:end] for start, end in doc.user_data.get(token_key(SUBTREES, None)) or ()]
    for start, lengths in token_values(doc, SUBTREE_LENGTHS).items():
        lasts = (token_at(doc, doc[start].idx + length - 1) for length in lengths)
        spans += [doc[start : last + 1] for last in lasts if last is not None]
    return tuple(spans)


def _require_subtrees(doc: Doc, spans: Iterable[Span] | None) -> None:
    bounds = [(span.start, span.end) for span in spans or ()]
    for start, end in bounds:
        if not 0 <= start < end <= len(doc):
            raise InputError(f"the subtree {(start, end)} is no span of a Doc of {len(doc)} tokens")
    set_doc_value(doc, SUBTREES, None)
    set_doc_value(doc, SUBTREE_LENGTHS, None)
    for start, end in bounds:
        lengths = token_value(doc[start], SUBTREE_LENGTHS) or []
        set_token_value(doc, start, SUBTREE_LENGTHS, [*lengths, len(doc[start:end].text)])


def _set(name: str, token: Token, value: Any) -> None:
    if name == FIXED_HEAD and value is not None:
        value = value.i if isinstance(value, Token) else operator.index(value)
    set_token_value(token.doc, token.i, name, value)


Token.set_extension(FIXED_LABEL, default=None, force=True)
for _name in (WORD, CONFIDENCE, HEADS, FIXED_HEAD):
    _getter = partial(token_value, name=_name)
    Token.set_extension(_name, getter=_getter, setter=partial(_set, _name), force=True)
Doc.set_extension(SUBTREES, getter=subtrees, setter=_require_subtrees, force=True)
