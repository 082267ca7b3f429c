"""The quick compilers' own ways with items and variables mean what Python's do."""

import numpy as np
import pytest

from spacy_mst.jit.decorators import kernel


def shuffle_items(matrix, flags, row):
    last = 0.0
    for column in range(matrix.shape[1]):
        before = last
        last = matrix[row, column]
        if flags[np.uint32(column)]:
            matrix[-1, -1 - column] = before + matrix[np.int8(-2), column]
        flags[-1 - column] = last > before
    return last


@pytest.mark.parametrize("layout", [np.ascontiguousarray, np.asfortranarray, np.fliplr])
def test_a_kernel_answers_as_its_python_does(layout):
    def outcome(function):
        matrix = layout(np.random.default_rng(0).normal(size=(3, 5)))
        flags = np.array([True, False, True, True, False])
        return function(matrix, flags, -3), matrix.tolist(), flags.tolist()

    assert outcome(kernel(shuffle_items)) == outcome(shuffle_items)
