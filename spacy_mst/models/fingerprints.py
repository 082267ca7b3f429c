"""Recognizing a training sentence in a later epoch, wherever shuffling has put it."""

import numpy as np

from spacy_mst.batch.batch import Batch
from spacy_mst.features.encoding import form_table
from spacy_mst.features.hashing import hash_strings

_MIXERS = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xBF58476D1CE4E5B9], np.uint64)


def fingerprints(batch: Batch, answers: np.ndarray) -> list[int]:
    """A 64-bit hash of each sentence's forms and of `answers`, an integer for each word."""
    forms = form_table(batch.spellings, ["form"])[batch.forms.choices, 0]
    mixed = forms + answers.astype(np.uint64) * _MIXERS[0]
    mixed += batch.positions.astype(np.uint64) * _MIXERS[1]
    mixed ^= mixed >> np.uint64(31)
    mixed *= _MIXERS[2]
    mixed ^= mixed >> np.uint64(29)
    return np.add.reduceat(mixed, batch.bounds[:-1]).tolist()


def tag_fingerprints(batch: Batch) -> list[int]:
    """A 64-bit hash of each sentence's forms and tags."""
    hashes = hash_strings(["\t".join(tags) for tags in batch.tags.values])
    return fingerprints(batch, hashes[batch.tags.choices])


def note_new(keys: list[int], seen: set[int]) -> np.ndarray:
    """bool. Which of the keys were not yet in `seen`, to which they are added."""
    is_new = np.array([key not in seen for key in keys], bool)
    seen.update(keys)
    return is_new
