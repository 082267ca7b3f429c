"""A treebank's sentences as the text that they were written as, with its tokens and words."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spacy_mst.batch.batch import NO_TAG, Batch
from spacy_mst.features.typography import bare
from spacy_mst.models.folds import FOLDS
from spacy_mst.models.segmenter.characters import is_unspaced
from spacy_mst.models.segmenter.multiwords import HiddenWord, fold_case, hidden_words, slice_offsets

_SENTENCES_PER_PARAGRAPH = 20
_TYPO = "Typo=Yes"


class Range(NamedTuple):
    """A multiword token: the words from `start` up to `end`, or one that stands for `hidden`."""

    start: int
    end: int
    written: str
    hidden: tuple[HiddenWord, ...] = ()


class Evidence:
    """The tokens of some sentences, laid out as running text.

    Attributes:
        tokens: As written.
        starts: int64, (tokens,). Their offsets in `text`.
        spaced, is_final: bool, (tokens,). Whether whitespace follows, and whether a sentence ends.
        folds: uint8, (tokens,). Passages take turns, since a rare word tends to recur in one.
        words: By token, the folded words of each multiword token.
        typos: The multiword tokens that the treebank marks as mistyped.
        hidden_words: By bare form, the commonest words of each token that is too short to slice.
        word_folds: uint8, (words,).
    """

    def __init__(self, batch: Batch, ranges: Sequence[Range]) -> None:
        self.batch = batch
        forms = batch.forms.tolist()
        written = np.array(forms, object)
        is_first = np.ones(batch.n_words + 1, bool)
        for each in ranges:
            is_first[each.start + 1 : each.end] = False
            written[each.start] = each.written
        bounds = np.flatnonzero(is_first)
        self.tokens: list[str] = written[bounds[:-1]].tolist()
        sentences = batch.sentence_of_word[bounds[:-1]]
        self.is_final = np.diff(sentences, append=-1) != 0
        self.spaced = batch.spaces[bounds[1:] - 1]
        if self.spaced[~self.is_final].all():
            self.spaced = _usual_spacing(self.tokens)
        passage = np.clip(len(batch.lengths) // (5 * FOLDS), 1, _SENTENCES_PER_PARAGRAPH)
        self.word_folds = (batch.sentence_of_word // passage % FOLDS).astype(np.uint8)
        self.folds = self.word_folds[bounds[:-1]]
        self._lay_out(self.is_final & (sentences % _SENTENCES_PER_PARAGRAPH == 0))
        self._read_ranges(forms, ranges, is_first.cumsum() - 1)

    def _lay_out(self, ends_paragraph: np.ndarray) -> None:
        gaps = np.where(ends_paragraph, 2, self.spaced)
        parts = np.empty((len(gaps), 2), object)
        parts[:, 0] = self.tokens
        parts[:, 1] = np.array(["", " ", "\n\n"], object)[gaps]
        self.text = "".join(parts.ravel().tolist())
        sizes = np.fromiter(map(len, self.tokens), np.int64, len(gaps)) + gaps
        self.starts = sizes.cumsum() - sizes

    def _read_ranges(self, forms: list[str], ranges: Sequence[Range], numbers: np.ndarray) -> None:
        self.words: dict[int, tuple[str, ...]] = {}
        self.typos: set[int] = set()
        is_typo = self.batch.tags.apply(lambda tags: _TYPO in tags[2]).tolist()
        hidden: dict[str, Counter[tuple[HiddenWord, ...]]] = defaultdict(Counter)
        known: dict[tuple[str, ...], tuple[tuple[str, ...], bool]] = {}
        for each in ranges:
            typed = [word.form for word in each.hidden] or forms[each.start : each.end]
            key = (each.written, *typed)
            if key not in known:
                words = tuple(fold_case(unicodedata.normalize("NFC", word)) for word in typed)
                known[key] = words, slice_offsets(each.written, words) is None
            words, is_short = known[key]
            if len(words) < 2 or NO_TAG in words:
                continue
            token = int(numbers[each.start])
            self.words[token] = words
            if any(is_typo[each.start : each.end]):
                self.typos.add(token)
            if is_short:
                found = each.hidden or hidden_words(self.batch, each.start, each.end)
                pairs = zip(found, words, strict=True)
                hidden[bare(each.written)][tuple(old._replace(form=new) for old, new in pairs)] += 1
        self.hidden_words = {form: hidden[form].most_common(1)[0][0] for form in sorted(hidden)}


def _usual_spacing(tokens: list[str]) -> np.ndarray:
    """Close up the punctuation, and any script without spaces, in a treebank that has no spacing.

    As it stands, it would show only the marks that stay inside tokens, and teach never to cut.
    """
    closes = [not each.strip(".,;:!?") or unicodedata.category(each[0]) == "Pe" for each in tokens]
    opens = [unicodedata.category(each[-1]) == "Ps" for each in tokens]
    takes_none_before = np.array(closes) | [is_unspaced(each[0]) for each in tokens]
    takes_none_after = np.array(opens) | [is_unspaced(each[-1]) for each in tokens]
    return ~(np.roll(takes_none_before, -1) | takes_none_after)
