import pytest

from spacy_mst.analysis import breakdowns
from spacy_mst.analysis.baselines import baseline_scores
from spacy_mst.analysis.comparison import compare
from spacy_mst.analysis.drawing import draw_sentence
from spacy_mst.analysis.resampling import percentages
from spacy_mst.treebank.sentence import Sentence


def sentence(text):
    words = enumerate((word.split("/") for word in text.split()), 1)
    return Sentence(
        [[str(i), form, "_", tag, "_", "_", *arc, "_", "_"] for i, (form, tag, *arc) in words]
    )


GOLD = [
    sentence("go/V/0/root now/A/1/adv"),
    sentence("a/V/0/root b/N/1/obj c/A/1/adv d/N/2/nmod:poss"),
]
PREDICTED = [
    sentence("go/V/0/root now/A/1/adv:time"),
    sentence("a/V/0/root b/N/1/subj c/A/1/adv d/A/3/nmod"),
]
RESPLIT = [sentence("go/V/0/root no/A/1/adv w/A/1/adv a/V/1/conj b/N/4/obj c/A/4/adv d/N/3/nmod")]


def table(breakdown, predicted=PREDICTED):
    groups = breakdown([compare(GOLD, predicted)])
    return {name: (*result[:4], *result.further.values()) for name, [result] in groups.items()}


def test_scores():
    scores = percentages(compare(GOLD, PREDICTED).sentence_counts())
    assert scores == pytest.approx([500 / 6, 400 / 6, 50, 50])
    assert baseline_scores(GOLD)["Right-branching"] == pytest.approx(400 / 6)


def test_scores_with_other_words_are_f1():
    scores = percentages(compare(GOLD, RESPLIT).sentence_counts())
    assert scores == pytest.approx([600 / 13, 600 / 13, 0, 0])


def test_arcs_have_recall_and_precision():
    assert table(breakdowns.by_arc_length) == {
        "1": (2, 1, 100, 50, 3, pytest.approx(100 / 3)),
        "2": (2, 1, 50, 50, 1, 100),
    }
    assert table(breakdowns.by_direction) == {"Head before": (4, 2, 75, 50, 4, 50)}
    assert table(breakdowns.by_structure)["Roots"] == (2, 0, 100, 100, 2, 100)
    assert table(breakdowns.by_structure)["Crossing"] == (1, 1, 0, 0, 0, None)
    assert table(breakdowns.by_label)["obj"] == (1, 1, 100, 0, 0, None)
    assert table(breakdowns.by_label)["subj"] == (0, 0, None, None, 1, 0)


def test_words_and_sentences():
    assert table(breakdowns.by_tag)["N"] == (2, 2, 50, 0)
    assert table(breakdowns.by_tagging)["Tag wrong"] == (1, 1, 0, 0)
    assert table(breakdowns.by_tagging, GOLD) == {}
    assert table(breakdowns.by_sentence_length) == {
        "1–10": pytest.approx((6, 2, 500 / 6, 400 / 6, 100, 50))
    }
    assert breakdowns.label_confusions(compare(GOLD, PREDICTED)) == [("obj", "subj", 1, 1)]


def test_a_drawing_marks_errors_and_keeps_overlapping_arcs_apart():
    drawing = draw_sentence(compare(GOLD, PREDICTED), 1)
    verdicts = [word.verdict for word in drawing.words]
    assert verdicts == ["right", "wrong-label", "right", "wrong-head"]
    assert len({arc.height for arc in drawing.gold}) == 4
    forms = {word.x: word.form for word in drawing.words}
    assert {forms[arc.head_x] + forms[arc.x] for arc in drawing.predicted} == {
        "aa",
        "ab",
        "ac",
        "cd",
    }


def test_a_drawing_shows_lost_words_and_heads_elsewhere():
    comparison = compare(GOLD, RESPLIT)
    assert [word.verdict for word in draw_sentence(comparison, 0).words] == ["right", "unaligned"]
    labels = {arc.label for arc in draw_sentence(comparison, 1).predicted}
    assert labels == {"conj …", "obj", "adv", "nmod …"}
