"""Values that tokens carry in `doc.user_data`, under the keys of spaCy's own extensions.

spaCy moves such keys along with their tokens in `Doc.from_docs` and `Span.as_doc`, and drops any
others. So even a value that describes a whole Doc is kept on its first token. spaCy never looks
into the values, so a second key notes what a value depends on: the length of its token, or how
many characters away the tokens that it names are.
"""

from bisect import bisect_right
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from spacy.attrs import HEAD, IDX
from spacy.tokens import Doc, Token

WORD = "mst_word"
CONFIDENCE = "mst_confidence"
HEADS = "mst_heads"
FIXED_HEAD = "mst_fixed_head"
FIXED_LABEL = "mst_fixed_label"
# On the first slice of a multiword token: the length of each slice.
SLICES = "mst_slices"
# On a multiword token that is too short to slice: its `HiddenWord`s, as plain tuples.
HIDDEN_WORDS = "mst_hidden_words"
# On the first token of spans that must be subtrees: their lengths in characters.
SUBTREE_LENGTHS = "mst_subtree_lengths"
# Of a Doc: set when `mst_tagger` guessed most of its tags.
PREDICTED_TAGS = "mst_predicted_tags"
# Of a Doc: what its treebank calls a root's arc, unless that is the default.
ROOT_LABEL = "mst_root_label"

# These are void once their token has been merged or split.
_OF_SPELLING = (WORD, SLICES, HIDDEN_WORDS)
_LENGTH = "mst_length"
# These go with an arc of the tree, and a merged token takes them from the word whose arc it has.
_OF_ARC = (CONFIDENCE, HEADS)
_TREE_DISTANCE = "mst_tree_distance"
# These hold the indices of tokens.
_DISTANCES = {FIXED_HEAD: "mst_fixed_head_distance", HEADS: "mst_head_distances"}


def token_key(name: str, offset: int | None) -> Any:
    """The key under which spaCy keeps an extension of the token at an offset, or of the Doc."""
    return "._.", name, offset, None


def stored_names(doc: Doc) -> set[str]:
    return set(map(_name_in, doc.user_data))


def token_value(token: Token, name: str) -> Any:
    """What the token carries, or None. Unlike `token._`, this stores no default."""
    data = token.doc.user_data
    offset = _arc_offset(token) if name in _OF_ARC else token.idx
    value = data.get(token_key(name, offset))
    if value is None:
        return None
    if name in _OF_SPELLING:
        return value if data.get(token_key(_LENGTH, offset)) in (None, len(token)) else None
    if name in _DISTANCES and (distances := data.get(token_key(_DISTANCES[name], offset))):
        if name == FIXED_HEAD:
            return _find_head(token, value, offset, distances[0])
        return _find_arcs(token, value, offset, distances)
    return value


def set_token_value(doc: Doc, index: int, name: str, value: Any) -> None:
    token = doc[index]
    offset = _arc_offset(token) if name in _OF_ARC else token.idx
    doc.user_data[token_key(name, offset)] = value
    if name in _OF_SPELLING:
        doc.user_data[token_key(_LENGTH, offset)] = len(token)
    elif name in _DISTANCES:
        heads = [value] if name == FIXED_HEAD else [head for head, _ in value or ()]
        distances = None
        # A head that is no token is reported when it is used.
        if value is not None and all(0 <= head < len(doc) for head in heads):
            distances = [doc[head].idx - offset for head in heads]
        doc.user_data[token_key(_DISTANCES[name], offset)] = distances


def set_arc_values(doc: Doc, name: str, values: Sequence[Any]) -> None:
    """Set the confidence or the heads of every token, and note the tree that they go with."""
    starts, heads = doc.to_array([IDX, HEAD]).astype(np.int64).T
    offsets = starts.tolist()
    _store(doc, name, offsets, values)
    _store(doc, _TREE_DISTANCE, offsets, (starts[np.arange(len(doc)) + heads] - starts).tolist())
    if name == HEADS:
        distances = [
            [offsets[head] - offset for head, _ in arcs]
            for offset, arcs in zip(offsets, values, strict=True)
        ]
        _store(doc, _DISTANCES[HEADS], offsets, distances)


def token_values(doc: Doc, name: str) -> dict[int, Any]:
    """The values of a name by token index, for the tokens that have one."""
    offsets = {key[2] for key in doc.user_data if type(key) is tuple and key[:2] == ("._.", name)}
    if not offsets:
        return {}
    indices = (i for i, offset in enumerate(doc.to_array(IDX).tolist()) if offset in offsets)
    values = ((index, token_value(doc[index], name)) for index in indices)
    return {index: value for index, value in values if value is not None}


def set_token_values(doc: Doc, name: str, values: Iterable[Any]) -> None:
    """Set a value on every token."""
    if name in _OF_SPELLING or name in _DISTANCES:
        for index, value in enumerate(values):
            set_token_value(doc, index, name, value)
    else:
        _store(doc, name, doc.to_array(IDX).tolist(), values)


def doc_value(doc: Doc, name: str) -> Any:
    """What `set_doc_value` stored, here or on the Doc that this one was made from, or None."""
    return next((value for key, value in doc.user_data.items() if _name_in(key) == name), None)


def set_doc_value(doc: Doc, name: str, value: Any) -> None:
    """Store a value for the whole Doc, or with None, remove all that has the name."""
    for key in [key for key in doc.user_data if _name_in(key) == name]:
        del doc.user_data[key]
    if value is not None:
        doc.user_data[token_key(name, 0)] = value


def token_at(doc: Doc, offset: int) -> int | None:
    """The index of the token that holds a character, if one does."""
    index = bisect_right(range(len(doc)), offset, key=lambda index: doc[index].idx) - 1
    return index if index >= 0 and offset < doc[index].idx + len(doc[index]) else None


def _store(doc: Doc, name: str, offsets: list[int], values: Iterable[Any]) -> None:
    keys = [token_key(name, offset) for offset in offsets]
    doc.user_data.update(zip(keys, values, strict=True))


def _name_in(key: Any) -> str:
    # Docs that were saved by the first release keep a Doc's values under their bare names.
    return key[1] if type(key) is tuple and len(key) == 4 else key


def _arc_offset(token: Token) -> int:
    """Where the word starts whose arc the token has. In a merged token, any of its words may."""
    data = token.doc.user_data
    head = token.head
    for offset in range(token.idx, token.idx + len(token)):
        distance = data.get(token_key(_TREE_DISTANCE, offset))
        if distance is None:
            continue
        if head.i == token.i:
            if distance == 0:
                return offset
        elif head.idx <= offset + distance < head.idx + len(head):
            return offset
    return token.idx


def _find_head(token: Token, stored: int, offset: int, distance: int) -> int | None:
    """Where the head is now: None if it was left out of the Doc, or merged with the token."""
    doc = token.doc
    if stored < len(doc) and doc[stored].idx == offset + distance:
        return stored
    index = token_at(doc, offset + distance)
    return None if distance and index == token.i else index


def _find_arcs(token: Token, arcs: Any, offset: int, distances: list[int]) -> Any:
    # A list that is still right, or that the user has added to, is returned itself.
    if len(arcs) != len(distances):
        return arcs
    heads = [
        _find_head(token, arc[0], offset, apart) for arc, apart in zip(arcs, distances, strict=True)
    ]
    if heads == [arc[0] for arc in arcs]:
        return arcs
    return [(head, arc[1]) for head, arc in zip(heads, arcs, strict=True) if head is not None]
