import pytest
import spacy
from spacy.tokens import Doc

from spacy_mst.components.compressor.alignment import align


@pytest.fixture(scope="module")
def nlp():
    return spacy.blank("en")


@pytest.mark.parametrize(
    ("text", "compression", "places"),
    [
        ("Today the dam broke.", "The dam broke.", [1, 2, 3, 4]),
        ("Today the dam broke", "The dam broke.", [1, 2, 3]),
        ("Did the old dam break?", "Did the dam break.", [0, 1, 3, 4, 5]),
        ("It cost $5 today.", "It cost $ 5.", [0, 1, 2, 3, 5]),
        ("They really can't go.", "They can't go.", [0, 2, 3, 4, 5]),
        ("Today the old and the new met.", "The new met.", [4, 5, 6, 7]),
        ("Acme Inc. has shut.", "Acme Inc shut.", [0, 1, 3, 4]),
        ("Ann  left\nearly.", "Ann left.", [0, 2, 5]),
        ("The big cafe\u0301 shut.", "THE CAFÉ SHUT.", [0, 2, 3, 4]),
    ],
)
def test_the_kept_tokens_are_found(nlp, text, compression, places):
    assert [i for i, kept in enumerate(align(nlp(text), compression)) if kept] == places


@pytest.mark.parametrize(
    ("text", "compression"),
    [
        ("Ann met Bob.", "Bob met Ann."),
        ("Ann met Bob.", "Ann saw Bob."),
        ("They walked home.", "They walk."),
        ("It was a long day.", "It was along."),
        ("It was a very long day.", "It was along."),
        ("No stop here", "."),
    ],
)
def test_other_changes_are_no_deletion(nlp, text, compression):
    assert align(nlp(text), compression) is None


def test_the_tree_decides_between_equal_words(nlp):
    words = ["Meet", "the", "head", "of", "the", "firm"]
    doc = Doc(nlp.vocab, words=words, heads=[0, 2, 0, 5, 5, 2], deps=["dep"] * 6)
    assert align(doc, "Meet the firm") == [True, False, False, False, True, True]


def test_text_without_spaces(nlp):
    doc = Doc(nlp.vocab, words=["他", "昨天", "走", "了", "。"], spaces=[False] * 5)
    assert align(doc, "他走了。") == [True, False, True, True, True]
