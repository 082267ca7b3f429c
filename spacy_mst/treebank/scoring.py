"""The scores of the CoNLL 2018 shared task."""

import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from spacy_mst.treebank.alignment import Span, align
from spacy_mst.treebank.sentence import DEPREL, EMPTY, FEATS, LEMMA, UPOS, XPOS, Sentence

# In place of a word's index.
_ROOT = -1
_UNKNOWN = -2
_UNALIGNED = -3

# The shared task fixed these lists. Features that UD has added since are not scored.
_CONTENT_LABELS = frozenset(
    """acl advcl advmod amod appos ccomp compound conj csubj dep discourse dislocated expl fixed
    flat goeswith iobj list nmod nsubj nummod obj obl orphan parataxis reparandum root vocative
    xcomp""".split()  # noqa: SIM905
)
_FUNCTION_LABELS = frozenset(["aux", "case", "cc", "clf", "cop", "det", "mark"])
_UNIVERSAL_FEATURES = frozenset(
    """Abbr Animacy Aspect Case Definite Degree Evident Foreign Gender Mood NumType Number Person
    Polarity Polite Poss PronType Reflex Tense VerbForm Voice""".split()  # noqa: SIM905
)

_TAG_METRICS = ("UPOS", "XPOS", "UFeats", "AllTags", "Lemmas")
_ARC_METRICS = ("UAS", "LAS")
_CONTENT_METRICS = ("CLAS", "MLAS", "BLEX")


class Score(NamedTuple):
    """The counts behind one metric. The rates are fractions of 1.

    Attributes:
        aligned: The gold words that have a predicted partner; None for scores of segmentation.
    """

    correct: int
    gold: int
    predicted: int
    aligned: int | None = None

    @property
    def precision(self) -> float:
        return self.correct / max(self.predicted, 1)

    @property
    def recall(self) -> float:
        return self.correct / max(self.gold, 1)

    @property
    def f1(self) -> float:
        return 2 * self.correct / max(self.gold + self.predicted, 1)

    @property
    def aligned_accuracy(self) -> float | None:
        return None if self.aligned is None else self.correct / max(self.aligned, 1)


class _Word(NamedTuple):
    """`head` and `function_words` are indices of gold words, on the predicted side too."""

    upos: str
    xpos: str
    features: list[str]
    lemma: str
    head: int
    label: str
    function_words: list[tuple[int, str, str, list[str]]]


def score(gold: Sequence[Sentence], predicted: Sequence[Sentence]) -> dict[str, Score]:
    """Each metric by its name in the shared task, such as "LAS".

    Beyond the task's rules, a sentence may have several roots, a predicted head `_` is wrong,
    and a word whose gold head is `_` is left out of the scores of arcs.

    Raises:
        InputError: If the two are not analyses of the same text.
    """
    ours, theirs, pairs = align(gold, predicted)
    as_gold = [_UNALIGNED] * len(theirs.words)
    for g, p in pairs:
        as_gold[p] = g
    gold_words = _words(gold, range(len(ours.words)))
    predicted_words = _words(predicted, as_gold)
    correct = Counter(
        name for g, p in pairs for name in _metrics_met(gold_words[g], predicted_words[p])
    )

    has_head = [word.head != _UNKNOWN for word in gold_words]

    def totals(
        names: Sequence[str], judged: list[bool], labels: frozenset[str] | None = None
    ) -> dict[str, Score]:
        in_gold = [
            is_judged and (labels is None or word.label in labels)
            for is_judged, word in zip(judged, gold_words, strict=True)
        ]
        in_predicted = sum(
            (g == _UNALIGNED or judged[g]) and (labels is None or word.label in labels)
            for g, word in zip(as_gold, predicted_words, strict=True)
        )
        aligned = sum(in_gold[g] for g, _ in pairs)
        return {name: Score(correct[name], sum(in_gold), in_predicted, aligned) for name in names}

    return {
        "Tokens": _span_score(ours.tokens, theirs.tokens),
        "Sentences": _span_score(ours.sentences, theirs.sentences),
        "Words": Score(len(pairs), len(gold_words), len(predicted_words)),
        **totals(_TAG_METRICS, [True] * len(gold_words)),
        **totals(_ARC_METRICS, has_head),
        **totals(_CONTENT_METRICS, has_head, _CONTENT_LABELS),
    }


def _span_score(gold: list[Span], predicted: list[Span]) -> Score:
    return Score((Counter(gold) & Counter(predicted)).total(), len(gold), len(predicted))


def _metrics_met(gold: _Word, predicted: _Word) -> list[str]:
    upos = gold.upos == predicted.upos
    xpos = gold.xpos == predicted.xpos
    features = gold.features == predicted.features
    lemma = gold.lemma in (EMPTY, predicted.lemma)
    head = gold.head == predicted.head != _UNKNOWN
    arc = head and gold.label == predicted.label
    content = arc and gold.label in _CONTENT_LABELS
    verdicts = {
        "UPOS": upos,
        "XPOS": xpos,
        "UFeats": features,
        "AllTags": upos and xpos and features,
        "Lemmas": lemma,
        "UAS": head,
        "LAS": arc,
        "CLAS": content,
        "MLAS": content and upos and features and gold.function_words == predicted.function_words,
        "BLEX": content and lemma,
    }
    return [name for name, is_met in verdicts.items() if is_met]


def _words(treebank: Sequence[Sentence], as_gold: Sequence[int]) -> list[_Word]:
    words: list[_Word] = []
    for sentence in treebank:
        start = len(words)
        heads = [head if head <= len(sentence.words) else -1 for head in sentence.heads()]
        for columns, head in zip(sentence.words, heads, strict=True):
            items = columns[FEATS].split("|")
            word = _Word(
                upos=columns[UPOS],
                xpos=columns[XPOS],
                features=sorted(f for f in items if f.partition("=")[0] in _UNIVERSAL_FEATURES),
                lemma=unicodedata.normalize("NFC", columns[LEMMA]),
                head=as_gold[start + head - 1] if head > 0 else _ROOT if head == 0 else _UNKNOWN,
                label=columns[DEPREL].partition(":")[0],
                function_words=[],
            )
            words.append(word)
        for index, head in enumerate(heads, start):
            word = words[index]
            if head > 0 and word.label in _FUNCTION_LABELS:
                summary = (as_gold[index], word.label, word.upos, word.features)
                words[start + head - 1].function_words.append(summary)
    return words
