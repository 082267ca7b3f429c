"""Fixed heads and required subtrees, as a bias that is added to arc scores."""

from collections.abc import Sequence

import numpy as np

# Every tree has an arc into a span. Charging for each one makes a second too dear.
ENTRY_CHARGE = 1000.0


def constraint_bias(heads: np.ndarray, subtrees: Sequence[tuple[int, int]] = ()) -> np.ndarray:
    """float32, (size, size): -inf for each arc that breaks a constraint.

    Args:
        heads: int, (size,). Negative where a word is free.
        subtrees: Spans of words, with the end left out. Each is to be one word's whole subtree.
    """
    bias = np.zeros((len(heads), len(heads)), np.float32)
    fixed = np.flatnonzero(heads >= 0)
    bias[:, fixed] = -np.inf
    bias[heads[fixed], fixed] = 0
    for start, end in subtrees:
        bias[start:end, :start] = bias[start:end, end:] = -np.inf
        bias[:start, start:end] -= ENTRY_CHARGE
        bias[end:, start:end] -= ENTRY_CHARGE
    return bias
