"""What the public decoders accept and refuse."""

import subprocess
import sys

import numpy as np
import pytest

from spacy_mst.decoders import chu_liu_edmonds, eisner, k_best, marginals

CALLS = {
    "eisner": eisner,
    "chu_liu_edmonds": chu_liu_edmonds,
    "k_best projective": lambda scores: [h for _, h in k_best(scores, 3, projective=True)],
    "k_best crossing": lambda scores: [h for _, h in k_best(scores, 3, projective=False)],
    "marginals projective": lambda scores: marginals(scores, projective=True),
    "marginals crossing": lambda scores: marginals(scores, projective=False),
}
every_call = pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)


@pytest.fixture
def scores():
    return np.random.default_rng(0).integers(0, 20, (6, 6)).astype(float)


@every_call
def test_takes_any_numeric_matrix_and_leaves_it_alone(call, scores):
    original = scores.copy()
    expected = call(scores)
    np.testing.assert_array_equal(scores, original)
    scores.flags.writeable = False
    strided = np.repeat(scores, 2, axis=1)[:, ::2]
    converted = [scores.astype(dtype) for dtype in ("int64", "uint8", "float32", "float16", ">f8")]
    for form in (scores, scores.tolist(), np.asfortranarray(scores), strided, *converted):
        np.testing.assert_array_equal(call(form), expected)


@every_call
@pytest.mark.parametrize("junk", [1e9, np.inf, -np.inf, np.nan])
def test_ignores_the_diagonal_and_the_root_column(call, scores, junk):
    expected = call(scores)
    scores[:, 0] = junk
    np.fill_diagonal(scores, junk)
    np.testing.assert_array_equal(call(scores), expected)


@every_call
@pytest.mark.parametrize("bad", [np.nan, np.inf, 1e308, -1e308])
def test_names_an_unusable_score(call, scores, bad):
    scores[2, 3] = bad
    with pytest.raises(ValueError, match=r"scores\[2, 3\]"):
        call(scores)


@every_call
@pytest.mark.parametrize("shape", [(), (3,), (0, 0), (3, 4), (2, 2, 2)])
def test_refuses_other_shapes(call, shape):
    with pytest.raises(ValueError, match="shape"):
        call(np.zeros(shape))


@every_call
@pytest.mark.parametrize("dtype", [str, complex, object, bool])
def test_refuses_other_types(call, scores, dtype):
    with pytest.raises(ValueError, match="floats or integers"):
        call(scores.astype(dtype))


@every_call
def test_names_a_word_with_no_possible_head(call, scores):
    scores[:, 4] = -np.inf
    with pytest.raises(ValueError, match="word 4"):
        call(scores)


@pytest.mark.parametrize("k", [0, -1, 2.5, "3", None, True])
def test_refuses_a_bad_k(scores, k):
    with pytest.raises(ValueError, match="k must be"):
        k_best(scores, k, projective=True)


@pytest.mark.parametrize("projective", [True, False])
def test_no_words_and_one_word(projective):
    decode = eisner if projective else chu_liu_edmonds
    for scores, total, heads, probabilities in [
        ([[7]], 0, [-1], [[0]]),
        ([[7, 2], [7, 7]], 2, [-1, 0], [[0, 1], [0, 0]]),
    ]:
        assert decode(scores).tolist() == heads
        [(score, tree)] = k_best(scores, np.int64(5), projective=projective)
        assert (score, tree.tolist()) == (total, heads)
        assert marginals(scores, projective=projective).tolist() == probabilities


def test_does_not_import_spacy():
    code = "import sys, spacy_mst.decoders; print('spacy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"
