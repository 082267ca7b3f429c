"""The whole network: an optional encoder under the biaffine scorer."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
import torch
from torch import Tensor, nn

from spacy_mst.batch.batch import NO_HEAD, Batch
from spacy_mst.batch.outside import OutsideScores
from spacy_mst.network.biaffine import FORBIDDEN, Biaffine, Sizes
from spacy_mst.network.cache import CachedEncoder
from spacy_mst.network.encoded import EXTRA_VIEWS, Encoding
from spacy_mst.network.inventory import Inventory
from spacy_mst.network.runtime import run_jobs, seeded
from spacy_mst.network.sentences import group_by_words, in_parts, sentence_keys
from spacy_mst.network.settings import Settings

_HEADS_KEPT = 8
_LEAST_LOG_PROBABILITY = -20.0
_WORDS_IN_A_JOB = 800
# The vectors of so many words are in memory at once.
_WORDS_AT_ONCE = 10_000
_LARGE_TREEBANK = 100_000
_CALIBRATION_SENTENCES = 100


class Network(nn.Module):
    """Scores the tags, heads and labels of bare words."""

    def __init__(self, inventory: Inventory, biaffine: Biaffine, encoder: Any) -> None:
        super().__init__()
        self.inventory = inventory
        self.biaffine = biaffine
        self.encoder = encoder
        self.eval()

    @classmethod
    def untrained(cls, gold: Batch, settings: Settings, encoder: Any) -> Self:
        """`encoder` is the result of `fetch_encoder`."""
        inventory = Inventory.collect(gold)
        width = 128
        if encoder is not None:
            width = 256 if gold.n_words > _LARGE_TREEBANK else 144
        sizes = Sizes(
            features=len(inventory.features),
            parts=len(inventory.tagset.parts),
            labels=len(inventory.labels),
            width=settings.width or width,
            views=len(encoder.depths) + EXTRA_VIEWS if encoder else 0,
            encoder_width=encoder.width if encoder else 0,
            heads=encoder.heads if encoder else 0,
        )
        with seeded(settings.seed):
            biaffine = Biaffine(sizes, settings.dropout)
            if encoder is not None and settings.int8:
                sentences = sentence_keys(in_parts(gold))
                order = np.random.default_rng(0).permutation(len(sentences))
                encoder.quantize([sentences[n] for n in order[:_CALIBRATION_SENTENCES]])
            if settings.tuned_layers:
                encoder.add_adapters(settings.tuned_layers)
        return cls(inventory, biaffine, encoder)

    @property
    def device(self) -> torch.device:
        return self.biaffine.root.device

    def score(
        self, batch: Batch, threads: int, source: CachedEncoder | None = None
    ) -> OutsideScores:
        """`source` stands in for the encoder. The batch must have a word."""
        parts = in_parts(batch)
        order = np.argsort(parts.lengths, kind="stable")
        scored: list[OutsideScores] = []
        for chunk in group_by_words(order, parts.lengths, _WORDS_AT_ONCE):
            scored += self._score_sorted(parts.take(chunk), threads, source)
        words = np.concatenate([np.arange(*parts.bounds[n : n + 2]) for n in order])
        scores = OutsideScores.join(scored).take(np.argsort(words))
        shifts = (batch.positions - parts.positions).astype(np.int32)[:, None]
        return scores._replace(
            heads=np.where(scores.heads > 0, scores.heads + shifts, scores.heads)
        )

    def cached_encoder(self, threads: int) -> CachedEncoder | None:
        """A source for `score`, which is valid until the encoder changes."""
        return CachedEncoder(self.encoder.encode, threads) if self.encoder else None

    def describe(self) -> dict[str, Any]:
        """All but the tensors, as JSON values."""
        return {
            "inventory": self.inventory.to_dict(),
            "sizes": self.biaffine.sizes._asdict(),
            "encoder": self.encoder.describe() if self.encoder else None,
        }

    @classmethod
    def rebuild(cls, description: dict[str, Any], settings: Settings) -> Self:
        """The reverse of `describe`. The tensors are still to be assigned."""
        encoder = None
        if description["encoder"]:
            from spacy_mst.network.encoder import Encoder

            encoder = Encoder.rebuild(description["encoder"])
        with seeded(0):
            biaffine = Biaffine(Sizes(**description["sizes"]), settings.dropout)
        return cls(Inventory.from_dict(description["inventory"]), biaffine, encoder)

    def tensor(self, rows: Sequence[np.ndarray]) -> Tensor:
        return torch.from_numpy(np.concatenate(rows)).to(self.device)

    def _score_sorted(
        self, batch: Batch, threads: int, source: CachedEncoder | None
    ) -> list[OutsideScores]:
        features = np.split(self.inventory.spelling(batch), batch.bounds[1:-1])
        encoded = None
        if self.encoder is not None:
            keys = sentence_keys(batch)
            encoded = source(keys) if source else self.encoder.encode(keys, threads)

        def work(group: np.ndarray) -> OutsideScores:
            return self._best_scores(
                self.tensor([features[n] for n in group]),
                Encoding.of([encoded[n] for n in group], self.device) if encoded else None,
                torch.from_numpy(batch.lengths[group]),
            )

        groups = group_by_words(np.arange(len(features)), batch.lengths, _WORDS_IN_A_JOB)
        return run_jobs(work, groups, threads)

    def _best_scores(
        self, features: Tensor, encoding: Encoding | None, lengths: Tensor
    ) -> OutsideScores:
        reading = self.biaffine.read(features, encoding, lengths)
        arcs = self.biaffine.arcs(reading).log_softmax(dim=1)
        arcs, heads = nn.functional.pad(arcs, (0, _HEADS_KEPT), value=FORBIDDEN).topk(_HEADS_KEPT)
        is_missing = arcs < FORBIDDEN / 2
        labels = self.biaffine.labels(reading, heads.masked_fill(is_missing, 0)).log_softmax(dim=2)
        return OutsideScores(
            heads=heads.masked_fill(is_missing, NO_HEAD).int().cpu().numpy(),
            arcs=arcs.clamp(min=_LEAST_LOG_PROBABILITY).half().cpu().numpy(),
            labels=labels.clamp(min=_LEAST_LOG_PROBABILITY).half().cpu().numpy(),
            label_names=self.inventory.labels,
            tags=self.biaffine.tag_parts(reading).half().cpu().numpy(),
            tag_parts=self.inventory.tagset.parts,
        )


def fetch_encoder(settings: Settings) -> Any:
    """The Encoder that the settings name, or None. Only then is transformers imported."""
    if settings.encoder is None:
        return None
    from spacy_mst.network.encoder import Encoder

    return Encoder.fetch(settings.encoder, settings.layers)
