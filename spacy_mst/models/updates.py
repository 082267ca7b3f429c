"""What the training kernels of the senter and of the role labeller are given."""

from typing import NamedTuple

import numpy as np

from spacy_mst.learning.online import Difference, Learner


class Updates(NamedTuple):
    """One pass of training.

    Attributes:
        order: int64. The sentences to learn from.
        dropout: The share of each decision's features to leave out.
        noise: int64, (1,). The state of the generator that picks them.
    """

    learner: Learner
    difference: Difference
    order: np.ndarray
    dropout: float
    noise: np.ndarray
