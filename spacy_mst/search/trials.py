"""Training and scoring one template set after another."""

import time
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from spacy_mst.errors import InputError
from spacy_mst.features.templates import TemplateSet, format_templates
from spacy_mst.models.greedy.settings import GreedySettings
from spacy_mst.models.parser.settings import Settings
from spacy_mst.search.subjects import GraphSubject, GreedySubject
from spacy_mst.treebank.batches import to_batch
from spacy_mst.treebank.sentence import Sentence

# All trials share one pruner, so its templates are not searched.
FIXED_SECTION = "prune"
# A change is confirmed with these seeds, which take no part in choosing it.
CONFIRMING_SEEDS = range(4)
_STANDARD_ERRORS = 2


class OutOfTime(Exception):
    """Another trial would not end within the budget."""


class Gain(NamedTuple):
    """A difference in LAS, and how large a difference could well be chance."""

    points: float
    noise: float

    @property
    def is_real(self) -> bool:
        return self.points > self.noise

    def __str__(self) -> str:
        return f"{self.points:+.2f} (noise {self.noise:.2f})"


def measure_gain(new: np.ndarray, old: np.ndarray, lengths: np.ndarray) -> Gain:
    """Compare the right words of two parsers, each int, (seeds, sentences).

    The noise is twice the standard error over sentences, or over seeds if that is larger.
    """
    differences = 100 * (new - old) / lengths.sum()
    by_seed = differences.sum(axis=1)
    by_sentence = differences.mean(axis=0)
    points = by_seed.mean()
    if len(lengths) < 2:
        return Gain(float(points), np.inf)
    variance = len(lengths) * np.var(by_sentence - points * lengths / lengths.sum(), ddof=1)
    if len(by_seed) > 1:
        variance = max(variance, np.var(by_seed, ddof=1) / len(by_seed))
    return Gain(float(points), _STANDARD_ERRORS * float(np.sqrt(variance)))


class Trials:
    """Scores template sets on the dev sentences, until `deadline` on the `time.monotonic` clock.

    Attributes:
        count: How many parsers it has trained.
        sections: What the templates under each heading may use.
    """

    def __init__(
        self,
        train: Sequence[Sentence],
        dev: Sequence[Sentence],
        templates: TemplateSet,
        attributes: Iterable[str],
        settings: Settings | GreedySettings,
        deadline: float,
    ) -> None:
        """`attributes` are those that later template sets may use beyond what `templates` do."""
        self.count = 0
        self._deadline = deadline
        self._seconds = 0.0
        self._results: dict[tuple[str, int], np.ndarray] = {}
        gold = to_batch(train)
        self._dev = to_batch(dev)
        self._lengths = self._count(self._dev.heads >= 0)
        for sentences, batch in ((train, gold), (dev, self._dev)):
            if not (batch.heads >= 0).any():
                raise InputError(f"{sentences[0].source}: there is no tree to use")
        self._subject = (
            GreedySubject(gold, settings)
            if isinstance(settings, GreedySettings)
            else GraphSubject(gold, templates, attributes, settings)
        )
        self.sections = self._subject.sections

    @property
    def remaining(self) -> float:
        """How many more trials should fit in the budget."""
        return (self._deadline - time.monotonic()) / max(self._seconds, 1e-3)

    def las(self, templates: TemplateSet, seeds: Iterable[int]) -> float:
        """The mean over the seeds, in percent, with punctuation and whole labels."""
        return float(100 * self._right(templates, seeds).mean(axis=0).sum() / self._lengths.sum())

    def gain(self, new: TemplateSet, old: TemplateSet, seeds: Sequence[int]) -> Gain:
        return measure_gain(self._right(new, seeds), self._right(old, seeds), self._lengths)

    def _right(self, templates: TemplateSet, seeds: Iterable[int]) -> np.ndarray:
        text = format_templates(templates)
        results = []
        for seed in seeds:
            if (text, seed) not in self._results:
                self._results[text, seed] = self._run(templates, seed)
            results.append(self._results[text, seed])
        return np.array(results)

    def _run(self, templates: TemplateSet, seed: int) -> np.ndarray:
        """int, (sentences,). How many dev words get their head and their label."""
        if self.remaining < 1:
            raise OutOfTime
        start = time.monotonic()
        parsed = self._subject.train_and_parse(templates, seed, self._dev)
        labels = np.array(self._dev.labels.tolist())
        is_right = (labels == parsed.labels.tolist()) | (labels == "")
        self.count += 1
        # The first trial may have waited for the compiler.
        self._seconds = time.monotonic() - start if self.count > 1 else 0.0
        return self._count(is_right & (parsed.heads == self._dev.heads))

    def _count(self, marked: np.ndarray) -> np.ndarray:
        """How many words of each dev sentence are marked."""
        return np.add.reduceat(marked, self._dev.bounds[:-1], dtype=np.int64)
