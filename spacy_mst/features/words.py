"""Sentences encoded once, as the hashed attributes that templates read."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from spacy_mst.features.hashing import WHOLE, Texts, hash_affixes, hash_strings, join_texts

POS_COLUMN = 0
MORPHOLOGY_WIDTH = 16
ROOT_HASH = 0x9E3779B1

_LONGEST_WORD = 1000
_AFFIX = re.compile(r"(prefix|suffix)([1-9])")
_FEATURE = "feature:"
_SYNTACTIC_FEATURES = ("Case", "VerbForm", "PronType")


class Column(NamedTuple):
    """One value for each word, held as the distinct values and an index into them."""

    values: Sequence[Any]
    choices: np.ndarray  # int, (words,)


class Words(NamedTuple):
    """A batch of sentences. Each has a row for its root, then a row for each word.

    Attributes:
        attributes: uint32, (rows, attributes). Column 0 is the coarse tag.
        morphology: uint32, (rows, MORPHOLOGY_WIDTH). Each `Name=Value` as two 16-bit hashes, the
            name in the upper half, in rising order and followed by at least one zero.
        starts: int64, (sentences + 1,). The row of each sentence's root, then the number of rows.
    """

    attributes: np.ndarray
    morphology: np.ndarray
    starts: np.ndarray


def is_word_attribute(name: str) -> bool:
    """Whether `encode_words` derives this attribute from a word's form or tags."""
    plain = ("form", "word", "shape", "pos", "tag", "morph", "reduced")
    return name in plain or bool(_AFFIX.fullmatch(name)) or name.startswith(_FEATURE)


def encode_words(
    names: tuple[str, ...],
    lengths: np.ndarray,
    forms: Column,
    tags: Column | None = None,
    others: Mapping[str, Column] | None = None,
) -> Words:
    """Hash the named attributes of a batch of sentences.

    Args:
        names: The attribute of each column. One that no argument supplies is left 0.
        lengths: int, (sentences,). The number of words in each.
        forms: Strings.
        tags: (UPOS, XPOS, FEATS) triples of strings, with "_" for none.
        others: Strings, for attributes such as `lemma` that are hashed as they are.
    """
    starts = np.zeros(len(lengths) + 1, np.int64)
    np.cumsum(lengths + 1, out=starts[1:])
    is_word = word_rows(starts)

    def spread(table: np.ndarray, column: Column) -> np.ndarray:
        choices = np.zeros(len(is_word), np.intp)
        choices[is_word] = column.choices
        return table.take(choices, axis=0)

    attributes = spread(_form_table(names, forms.values), forms)
    if tags is None:
        morphology = np.zeros((len(is_word), MORPHOLOGY_WIDTH), np.uint32)
    else:
        rows = b"".join([_tag_row(names, analysis) for analysis in tags.values])
        table = np.frombuffer(rows, np.uint32).reshape(-1, len(names) + MORPHOLOGY_WIDTH)
        attributes += spread(table[:, : len(names)], tags)
        morphology = spread(table[:, len(names) :], tags)
    for name, column in (others or {}).items():
        if name in names:
            attributes[:, names.index(name)] = spread(
                hash_strings(_composed(column.values)), column
            )
    attributes[starts[:-1]] = ROOT_HASH
    morphology[starts[:-1]] = 0
    return Words(attributes, morphology, starts)


def word_rows(starts: np.ndarray) -> np.ndarray:
    """bool, (rows,). False on the roots' rows."""
    is_word = np.ones(starts[-1], bool)
    is_word[starts[:-1]] = False
    return is_word


def join_words(batches: Sequence[Words]) -> Words:
    sizes = np.concatenate([[0], *(np.diff(words.starts) for words in batches)])
    return Words(
        np.concatenate([words.attributes for words in batches]),
        np.concatenate([words.morphology for words in batches]),
        sizes.cumsum(),
    )


def select_sentences(words: Words, sentences: np.ndarray) -> tuple[Words, np.ndarray]:
    """A copy of some sentences in the given order, and the rows that it was taken from."""
    sizes = np.diff(words.starts)[sentences]
    starts = np.concatenate([[0], sizes.cumsum()])
    rows = np.arange(starts[-1]) + np.repeat(words.starts[sentences] - starts[:-1], sizes)
    return Words(words.attributes[rows], words.morphology[rows], starts), rows


def slice_sentences(words: Words, first: int, last: int) -> Words:
    """A view of the sentences from `first` up to `last`."""
    rows = slice(words.starts[first], words.starts[last])
    starts = words.starts[first : last + 1] - rows.start
    return Words(words.attributes[rows], words.morphology[rows], starts)


def attribute_text(name: str, form: str, tags: tuple[str, str, str]) -> str:
    """The string whose hash `encode_words` stores, for showing a feature to a person."""
    form = _composed([form])[0]
    if name == "shape":
        return _shapes(join_texts([form])).characters.tobytes().decode("utf-32-le", "replace")
    if (length := _affix_length(name)) is not None:
        lower = _lowered([form])[0]
        return lower[:length] if length > 0 else lower[length:]
    return form if name == "form" else _tag_text(name, tags) or "_"


def _composed(strings: Sequence[str]) -> Sequence[str]:
    # Normalizing takes quadratic time on a pile of accents, so it stops at a length no word has.
    return [unicodedata.normalize("NFC", string[:_LONGEST_WORD]) for string in strings]


def _lowered(forms: Sequence[str]) -> list[str]:
    # Python lowers the dotted capital I to two characters, which match no word typed in lower case.
    return [form.replace("İ", "i").lower() for form in forms]


def _affix_length(name: str) -> int | None:
    if affix := _AFFIX.fullmatch(name):
        return int(affix[2]) if affix[1] == "prefix" else -int(affix[2])
    return WHOLE if name == "word" else None


@lru_cache(64)
def _affix_columns(names: tuple[str, ...]) -> tuple[list[int], list[int]]:
    lengths = {
        i: length for i, name in enumerate(names) if (length := _affix_length(name)) is not None
    }
    return list(lengths), list(lengths.values())


def _form_table(names: tuple[str, ...], forms: Sequence[str]) -> np.ndarray:
    """uint32, (forms, names), with 0 for the attributes that do not come from the form."""
    forms = _composed(forms)
    table = np.zeros((len(forms), len(names)), np.uint32)
    columns, lengths = _affix_columns(names)
    table[:, columns] = hash_affixes(join_texts(_lowered(forms)), lengths)
    if "form" in names:
        table[:, names.index("form")] = hash_strings(forms)
    if "shape" in names:
        table[:, names.index("shape")] = hash_affixes(_shapes(join_texts(forms)), [WHOLE])[:, 0]
    return table


def _shapes(forms: Texts) -> Texts:
    """Capitals become X, other letters x and digits d, and a run of one symbol is cut to two."""
    characters = forms.characters.view("U1")
    symbols = forms.characters.copy()
    symbols[np.char.isalpha(characters)] = ord("x")
    symbols[np.char.isupper(characters)] = ord("X")
    symbols[np.char.isdigit(characters)] = ord("d")
    repeats = np.zeros(len(symbols) + 1, bool)
    repeats[1:-1] = symbols[1:] == symbols[:-1]
    repeats[forms.ends] = False
    dropped = repeats[:-1] & np.roll(repeats, 1)[:-1]
    kept_before = np.concatenate([[0], np.cumsum(~dropped)])
    return Texts(symbols[~dropped], kept_before[forms.ends])


def _features(feats: str) -> dict[str, str]:
    items = (item.partition("=") for item in feats.split("|") if item not in ("", "_"))
    return {name: value for name, _, value in items}


def _tag_text(name: str, tags: tuple[str, str, str]) -> str | None:
    """An attribute's value, or None if it does not come from the tags."""
    upos, xpos, feats = tags
    pos = xpos if upos == "_" else upos
    if name == "reduced":
        features = _features(feats)
        return "|".join([pos, *(features[key] for key in _SYNTACTIC_FEATURES if key in features)])
    if name.startswith(_FEATURE):
        return _features(feats).get(name.removeprefix(_FEATURE), "_")
    return {"pos": pos, "tag": f"{upos}/{xpos}", "morph": feats}.get(name)


@lru_cache(1 << 15)
def _tag_row(names: tuple[str, ...], tags: tuple[str, str, str]) -> bytes:
    """The attributes that come from one analysis, then its row of `Words.morphology`."""
    texts = [_tag_text(name, tags) for name in names]
    features = _features(tags[2])
    hashes = hash_strings([*(text or "" for text in texts), *features, *features.values()]).tolist()
    attributes = [0 if text is None else code for text, code in zip(texts, hashes, strict=False)]
    feature_names = hashes[len(names) : len(names) + len(features)]
    feature_values = hashes[len(names) + len(features) :]
    packed = sorted(
        (name | 1 << 16) & 0xFFFF0000 | value & 0xFFFF
        for name, value in zip(feature_names, feature_values, strict=True)
    )[: MORPHOLOGY_WIDTH - 1]
    padding = [0] * (MORPHOLOGY_WIDTH - len(packed))
    return np.array(attributes + packed + padding, np.uint32).tobytes()
