"""Training the network, on the encoder's output from a cache."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import torch
from torch import Tensor
from tqdm import tqdm

from spacy_mst.batch.batch import Batch
from spacy_mst.network.cache import CachedEncoder
from spacy_mst.network.encoded import Encoding
from spacy_mst.network.losses import Loss, Targets
from spacy_mst.network.model import Network
from spacy_mst.network.optimizer import Optimizer
from spacy_mst.network.runtime import seeded, torch_threads
from spacy_mst.network.sentences import Key, group_by_words, in_parts, sentence_keys
from spacy_mst.network.settings import Settings
from spacy_mst.progress import make_way, progress_bar

_BATCH_WORDS = 400
# A tiny training set is cut into at least so many batches, or it would get too few steps.
_MIN_BATCHES = 8
# Tuning is slow, so it waits until the scorer has learned what it can from the frozen encoder.
_PASSES_BEFORE_TUNING = 6
_SMALL_TREEBANK = 30_000
_MEDIUM_TREEBANK = 100_000
_SCALING_SENTENCES = 300


class Training:
    """Updates a network, over a plan of so many epochs of so many passes.

    Attributes:
        vectors: The encoder's output, which also serves to score the dev set after each epoch.
    """

    def __init__(self, network: Network, settings: Settings, n_words: int) -> None:
        """`n_words` is the size of the training set."""
        self._network = network
        self._settings = settings
        self._tunes = bool(network.encoder and network.encoder.tuned_layers)
        self._passes = settings.passes or self._usual_passes(n_words)
        self._frozen_passes = 0
        self._planned_words = max(1, n_words * self._passes * (settings.epochs or Settings.epochs))
        self._batch_words = min(_BATCH_WORDS, 1 + n_words // _MIN_BATCHES)
        self._n_words = n_words
        self._words_done = 0
        self._random = np.random.default_rng(settings.seed)
        self._loss = Loss(network)
        self._optimizer = Optimizer(network, settings.learn_rate)
        self.vectors = network.cached_encoder(settings.threads)
        self._frozen_states = None
        if self._tunes:
            self._frozen_states = CachedEncoder(network.encoder.encode_frozen, settings.threads)

    def start(self, gold: Batch) -> None:
        """For a new network: encode the training set, and fit the scaling of the vectors to it."""
        if self.vectors is None or not gold.n_words:
            return
        keys = sentence_keys(in_parts(gold))
        self.vectors.fill(keys)
        sample = keys[:: 1 + len(keys) // _SCALING_SENTENCES]
        vectors = self._network.tensor([each.vectors for each in self.vectors(sample)]).float()
        with torch_threads(1):
            self._network.biaffine.means = vectors.mean(dim=0)
            self._network.biaffine.deviations = vectors.std(dim=0, correction=0).clamp(min=1e-3)
        if self._tunes:
            self._frozen_passes = _PASSES_BEFORE_TUNING if gold.n_words <= _MEDIUM_TREEBANK else 2

    def update(self, gold: Batch) -> float:
        """Some passes over the sentences. Returns the loss of the last."""
        gold = in_parts(gold)
        seed = int(self._random.integers(1 << 62))
        with seeded(seed), torch_threads(self._settings.threads), torch.enable_grad():
            self._network.biaffine.train()
            try:
                if self._frozen_passes:
                    self._learn_frozen(gold)
                return self._learn(gold)
            finally:
                self._network.biaffine.eval()
                if self._tunes:
                    self.vectors = self._network.cached_encoder(self._settings.threads)

    @cached_property
    def _bar(self) -> tqdm:
        return progress_bar("Training the network", self._planned_words)

    def _usual_passes(self, n_words: int) -> int:
        if self._tunes:
            return 2 if n_words <= _SMALL_TREEBANK else 1
        if n_words > _MEDIUM_TREEBANK:
            return 2
        if self._network.encoder is None:
            return 5
        return 4 if n_words <= _SMALL_TREEBANK else 2

    def _learn_frozen(self, gold: Batch) -> None:
        with progress_bar("Before tuning", self._frozen_passes * gold.n_words) as bar:
            for _ in range(self._frozen_passes):
                for loss, n_words in self._losses(gold, tuning=False):
                    self._optimizer.step(loss / self._batch_words, 0.0)
                    bar.update(n_words)
        self._frozen_passes = 0
        self._optimizer.warm_up_again()

    def _learn(self, gold: Batch) -> float:
        # A batcher that gives a part of the set at a time gets one pass, which counts for all.
        is_whole = 2 * gold.n_words > self._n_words
        total = 0.0
        for _ in range(self._passes if is_whole else 1):
            total = 0.0
            for loss, n_words in self._losses(gold, tuning=self._tunes):
                done = self._words_done / self._planned_words
                self._optimizer.step(loss / self._batch_words, done)
                total += loss.item()
                counted = n_words if is_whole else n_words * self._passes
                self._words_done += counted
                self._bar.update(counted)
        make_way(self._bar)
        if self._words_done >= self._planned_words:
            self._bar.close()
        return total

    def _losses(self, gold: Batch, *, tuning: bool) -> Iterator[tuple[Tensor, int]]:
        """One pass: the loss of each batch, and its number of words."""
        network = self._network
        keys = sentence_keys(gold)
        cache = self._frozen_states if tuning else self.vectors
        sizes = gold.lengths
        if cache:
            cache.fill(keys)
            sizes = np.array([cache.store.rows(key) for key in keys])
        features = network.tensor([network.inventory.spelling(gold)])
        targets = Targets(
            network.tensor([network.inventory.given_tags(gold)]),
            network.tensor([gold.heads]).long(),
            network.tensor([network.inventory.given_labels(gold)]),
        )
        for group in self._shuffled_groups(sizes, gold.lengths):
            words = network.tensor([np.arange(*gold.bounds[n : n + 2]) for n in group])
            encoding = self._encoding([keys[n] for n in group], tuning)
            lengths = torch.from_numpy(gold.lengths[group])
            reading = network.biaffine.read(features[words], encoding, lengths)
            yield self._loss(reading, Targets(*(each[words] for each in targets))), len(words)

    def _shuffled_groups(self, sizes: np.ndarray, lengths: np.ndarray) -> list[np.ndarray]:
        """Sentences of like size go together, since padding costs as much as text."""
        order = np.argsort(sizes * self._random.uniform(0.95, 1.05, len(sizes)), kind="stable")
        groups = group_by_words(order, lengths, self._batch_words)
        return [groups[number] for number in self._random.permutation(len(groups))]

    def _encoding(self, keys: list[Key], tuning: bool) -> Encoding | None:
        if tuning and self._frozen_states:
            return self._network.encoder.encode_tuned(keys, self._frozen_states(keys))
        return Encoding.of(self.vectors(keys), self._network.device) if self.vectors else None
