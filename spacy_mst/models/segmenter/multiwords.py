"""A multiword token as slices of its text, one for each word, and those words as they are spelt."""

from typing import NamedTuple

import regex

from spacy_mst.batch.batch import PLAIN_LABEL, ROOT, Batch, Tags
from spacy_mst.features.typography import APOSTROPHE, COLOUR_CODE, HYPHEN, is_blank, plain_character

# No slice starts or ends with the whitespace of a word that a line's end broke.
_SLICEABLE = regex.compile(COLOUR_CODE + r"|\X(?:\s+\X)?")


class HiddenWord(NamedTuple):
    """One word of a multiword token that is too short to slice, and so stays whole.

    The main word takes the token's own tags and arc. Any other has the label given here, and hangs
    from the word at position `head` in the token, or with -1, from the main word's head.
    """

    form: str
    upos: str
    xpos: str
    feats: str
    head: int
    label: str
    is_main: bool
    lemma: str = ""


class Multiword(NamedTuple):
    """A token with a range line. It has a slice for each of its `words`, or else `hidden` words."""

    words: tuple[str, ...]
    hidden: tuple[HiddenWord, ...] = ()


def fold_case(text: str) -> str:
    """Lower case of the same length, with one kind of apostrophe, of hyphen and of i."""
    lower = text.replace("İ", "i").lower().replace("ı", "i")
    if lower.isalnum() and "ʼ" not in lower:
        return lower
    plain = map(plain_character, lower)
    return "".join(
        new if new in (APOSTROPHE, HYPHEN) else old for old, new in zip(lower, plain, strict=True)
    )


def slice_offsets(token: str, words: tuple[str, ...]) -> list[int] | None:
    """Where each word after the first starts in the token, or None if the token is too short."""
    offsets = [each.start() for each in _SLICEABLE.finditer(token) if not is_blank(each[0])][1:]
    if len(offsets) < len(words) - 1:
        return None
    folded = fold_case(token)
    starts = [len(token)]
    for position in range(len(words) - 1, 0, -1):
        # Leave a letter for each word to the left, then take as much of this word as is there.
        free = [offset for offset in offsets[position - 1 :] if offset < starts[0]]
        word = fold_case(words[position])
        fitting = (start for start in free if word.endswith(folded[start : starts[0]]))
        starts.insert(0, next(fitting, free[-1]))
    return starts[:-1]


def with_case(token: str, words: tuple[str, ...]) -> tuple[str, ...]:
    """Folded words, spelt as the token spells them where it holds them, else in its case."""
    folded = fold_case(token)
    cased = []
    done = 0
    for position, word in enumerate(words):
        start = folded.find(fold_case(word), done)
        if start == 0 or (start > 0 and position > 0):
            done = start + len(word)
            cased.append(token[start:done])
            continue
        done = max(done, 1)
        if token.isupper() and token[1:].isupper():
            cased.append(word.upper())
        elif position == 0 and token[0].isupper():
            cased.append(word.capitalize())
        else:
            cased.append(word)
    return tuple(cased)


def unsliced(token: str, hidden: tuple[HiddenWord, ...]) -> Multiword:
    """A token that stays whole, with its hidden words in its own letter case."""
    forms = with_case(token, tuple(word.form for word in hidden))
    words = [word._replace(form=form) for word, form in zip(hidden, forms, strict=True)]
    return Multiword(tuple(word.form for word in words if word.is_main), tuple(words))


def hidden_words(batch: Batch, start: int, end: int) -> tuple[HiddenWord, ...]:
    """Those of a treebank's token. The main one is nearest the root, then has most dependents."""
    sentence = batch.heads[batch.words_of(batch.sentence_of_word[start])].tolist()
    positions = batch.positions[start:end].tolist()
    main = min(positions, key=lambda each: (_depth(sentence, each), -sentence.count(each)))
    words = []
    for word, position in enumerate(positions, start):
        label = batch.labels.at(word)
        if position == main or not label or label.startswith(ROOT):
            label = PLAIN_LABEL
        head = sentence[position - 1]
        inside = positions.index(head) if head in positions else -1
        tags: Tags = batch.tags.at(word)
        place = inside, label, position == main
        words.append(HiddenWord(batch.forms.at(word), *tags, *place, batch.lemmas.at(word)))
    return tuple(words)


def _depth(heads: list[int], position: int) -> int:
    depth = 0
    while position > 0 and depth <= len(heads):
        position = heads[position - 1]
        depth += 1
    return depth
