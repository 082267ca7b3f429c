"""Leaving a random share of a decision's features out of an update."""

import numpy as np

from spacy_mst.jit.decorators import inline


@inline
def next_noise(noise: int) -> int:
    """A step of a linear congruential generator of 32 bits, which picks the features to drop."""
    return (noise * 1664525 + 1013904223) & 0xFFFFFFFF


@inline
def drop_features(features: np.ndarray, count: int, dropout: float, noise: np.ndarray) -> int:
    """Move a random part of the first `count` features to the front, and return its size.

    Args:
        noise: int64, (1,). The state of the generator, which moves on.
    """
    state = noise[0]
    threshold = int(dropout * 2**32)
    n_kept = 0
    for index in features[:count]:
        state = next_noise(state)
        features[n_kept] = index
        n_kept += state >= threshold
    noise[0] = state
    return n_kept
