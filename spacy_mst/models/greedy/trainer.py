"""Training a greedy parser: it parses each sentence, and learns from every decision on the way."""

import numpy as np

from spacy_mst.batch.batch import NO_HEAD, Batch
from spacy_mst.features.arc_values import MAX_VALUES
from spacy_mst.features.encoding import encode_words
from spacy_mst.learning.online import averaged, new_difference, new_learner
from spacy_mst.models.fingerprints import fingerprints, note_new
from spacy_mst.models.greedy.classifier import Arcs, Teacher
from spacy_mst.models.greedy.model import GreedyModel
from spacy_mst.models.greedy.settings import GreedySettings
from spacy_mst.models.labels import count_root_labels, new_labels, number_labels
from spacy_mst.models.pieces import cut_pieces

# The share of the training arcs that are within reach of `pairs`.
_PAIR_COVERAGE = 0.99


class GreedyTrainer:
    """Learns from `heads` and `labels`. It starts from a model's weights, new or loaded.

    Attributes:
        has_trained: Whether `train` has been called.
    """

    def __init__(self, model: GreedyModel, settings: GreedySettings) -> None:
        self.has_trained = False
        self._model = model
        self._settings = settings
        self._random = np.random.default_rng(settings.seed)
        self._learner = new_learner(model.weights)
        self._seen: set[int] = set()

    def meet(self, gold: Batch) -> None:
        model = self._model
        model.labels += new_labels(model.labels, gold)
        is_new = note_new(fingerprints(gold, gold.heads), self._seen)
        new = gold.take(is_new & gold.has_any(gold.heads >= 0))
        if new.n_words:
            model.input_check.learn(new, model.reads_lemmas)
            model.root_labels += count_root_labels(new)
            lengths = np.abs(new.heads - new.positions)[new.heads > 0]
            coverage = _PAIR_COVERAGE if model.system == "pairs" else 1
            reach = np.quantile(np.append(lengths, 1), coverage, method="higher")
            model.reach = max(model.reach, int(reach))

    def train(self, gold: Batch) -> float:
        self.has_trained = True
        self.meet(gold)
        pieces = cut_pieces(gold, self._settings.max_length)
        usable = np.flatnonzero(pieces.has_any(pieces.heads >= 0))
        return self.follow(pieces.take(self._random.permutation(usable)))[1]

    def follow(self, gold: Batch) -> tuple[Arcs, float]:
        """Learn from sentences in order. Returns the trees built meanwhile, and the mistakes."""
        model = self._model
        # An update has two classes, or two heads with three variants each.
        capacity = 6 * MAX_VALUES * max(map(len, model.templates.values()))
        teacher = Teacher(
            is_on=True,
            learner=self._learner,
            difference=new_difference(capacity),
            dropout=float(self._settings.dropout),
            bootstrap=float(self._settings.bootstrap),
            noise=self._random.integers(2**32, size=1),
            mistakes=np.zeros(1, np.int64),
        )
        words = encode_words(gold, model.attributes)
        labels = number_labels(model.labels, gold, gold.labels)
        arcs = Arcs(gold.by_row(gold.heads, NO_HEAD), labels)
        built = model.build(words, self._learner.weights, teacher, arcs)
        return built, float(teacher.mistakes[0])

    def finish(self) -> GreedyModel:
        self._model.weights = averaged(self._learner)
        return self._model
