"""Punctuation by its role, such as opening a quotation, and a treebank's mark for each role."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterator

import numpy as np

from spacy_mst.batch.batch import Batch
from spacy_mst.features.typography import APOSTROPHE, DASH, HYPHEN, QUOTE
from spacy_mst.models.punctuation import is_final_mark

# A mark's name is its plain form. The role of these depends on where they stand.
IN_CONTEXT = (QUOTE, APOSTROPHE, HYPHEN)

_OPENING = " opening"
_CLOSING = " closing"
_SAME_MARKS = {"''": QUOTE, "--": DASH, "---": DASH, "——": DASH}
# What stands in for a role that the treebank lacks, or has too seldom to have been learned.
_STAND_INS = {
    APOSTROPHE + _OPENING: (QUOTE + _OPENING, "("),
    APOSTROPHE + _CLOSING: (QUOTE + _CLOSING, ")"),
    QUOTE + _OPENING: (APOSTROPHE + _OPENING, "("),
    QUOTE + _CLOSING: (APOSTROPHE + _CLOSING, ")"),
    DASH: (HYPHEN,),
    HYPHEN: (DASH,),
}
_FEWEST_USES = 5


def mark_name(plain: str) -> str:
    """A name for a word that is all punctuation, or else ""."""
    if plain and all(unicodedata.category(character)[0] == "P" for character in plain):
        return _SAME_MARKS.get(plain, plain)
    return ""


def roles_in_context(batch: Batch, names: list[str]) -> Iterator[tuple[int, str, bool]]:
    """Each word whose mark is IN_CONTEXT, its role, and whether its spacing shows that role.

    Args:
        names: The name of each of the batch's distinct forms.
    """
    choices = batch.forms.choices
    words = np.flatnonzero(np.array([name in IN_CONTEXT for name in names], bool)[choices])
    if not len(words):
        return
    sentences = batch.sentence_of_word[words]
    is_first = words == batch.bounds[sentences]
    is_last = words == batch.bounds[sentences + 1] - 1
    has_spacing = batch.has_any(
        ~batch.spaces & (batch.positions < batch.lengths.repeat(batch.lengths))
    )
    columns = (
        words,
        sentences,
        choices[words],
        choices.take(words + 1, mode="clip"),
        is_first | batch.spaces[words - 1],
        is_last | batch.spaces[words],
        is_last,
    )
    open_in: dict[str, int] = {}
    for word, sentence, form, following, before, after, ends in zip(
        *(column.tolist() for column in columns), strict=True
    ):
        name = names[form]
        if name == HYPHEN:
            yield word, DASH if before and after else HYPHEN, has_spacing[sentence]
            continue
        opens = before
        if before == after:
            is_before_stop = names[following] == "," or is_final_mark(names[following] or "a")
            opens = open_in.get(name) != sentence and not ends and not is_before_stop
        open_in[name] = sentence if opens else -1
        yield word, name + (_OPENING if opens else _CLOSING), before != after


def learn_marks(batch: Batch, names: list[str]) -> dict[str, str]:
    """The commonest form of each role."""
    uses: dict[str, Counter[str]] = defaultdict(Counter)
    forms = batch.forms.values
    counts = np.bincount(batch.forms.choices, minlength=len(forms)).tolist()
    for form, name, count in zip(forms, names, counts, strict=True):
        if name and count and name not in IN_CONTEXT:
            uses[name][form] += count
    for word, role, _ in roles_in_context(batch, names):
        uses[role][batch.forms.at(word)] += 1
    return {
        role: max(sorted(counts), key=counts.__getitem__)
        for role, counts in sorted(uses.items())
        if role not in _STAND_INS or counts.total() >= _FEWEST_USES
    }


def own_mark(marks: dict[str, str], role: str) -> str:
    """The treebank's mark for a role, or for the nearest role that it has, or else ""."""
    first = role[0]
    nearest = _STAND_INS.get(role, (first,))
    if unicodedata.category(first) == "Ps" or first in "¿¡":
        nearest += ("(", QUOTE + _OPENING)
    elif unicodedata.category(first) == "Pe":
        nearest += (")", QUOTE + _CLOSING)
    elif is_final_mark(first):
        nearest += (".", *filter(is_final_mark, marks))
    elif "COMMA" not in unicodedata.name(first, ""):
        nearest += (DASH, ":")
    return next((marks[each] for each in (role, *nearest, ",") if each in marks), "")


def tells_role(marks: dict[str, str], form: str, role: str) -> bool:
    """Whether the treebank has this form for one of two roles that spacing would tell apart."""
    pair = (DASH, HYPHEN) if role == DASH else (role[0] + _OPENING, role[0] + _CLOSING)
    return [marks.get(each) for each in pair].count(form) == 1
