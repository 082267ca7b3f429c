import pytest

from spacy_mst.analysis.baselines import BASELINES

TAGS = ["DET", "NOUN", "VERB", "ADV", "ADV", "PART", "VERB", "NOUN", "PUNCT"]


@pytest.mark.parametrize(
    ("name", "heads", "without_a_verb"),
    [
        ("Right-branching", [0, 1, 2, 3, 4, 5, 6, 7, 8], [0, 1]),
        ("Left-branching", [2, 3, 4, 5, 6, 7, 8, 0, 8], [2, 0]),
        ("Inward to the first verb", [2, 3, 0, 3, 4, 5, 6, 7, 8], [0, 1]),
        ("Towards the nearest verb", [2, 3, 0, 3, 4, 7, 3, 7, 8], [0, 1]),
    ],
)
def test_shapes(name, heads, without_a_verb):
    assert BASELINES[name](TAGS) == heads
    assert BASELINES[name](["DET", "NOUN"]) == without_a_verb
    assert BASELINES[name](["PUNCT"]) == [0]
