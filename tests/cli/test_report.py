import json
import re

import pytest


def conllu(*sentences):
    text = ""
    for sentence in sentences:
        for number, word in enumerate(sentence.split(), 1):
            form, tag, head, label = word.split("|")
            text += f"{number}\t{form}\t_\t{tag}\t_\t_\t{head}\t{label}\t_\t_\n"
        text += "\n"
    return text


RIGHT = "We|PRON|2|nsubj cannot|AUX|0|root stay|VERB|2|xcomp here|ADV|3|advmod"
WRONG = "We|PRON|2|obj cannot|AUX|0|root stay|VERB|2|xcomp:x here|ADV|2|advmod"
RESPLIT = "We|PRON|4|nsubj can|AUX|4|aux not|PART|4|advmod stay|VERB|0|root here|ADV|4|advmod"
GOLD = conllu(*[RIGHT] * 20)


@pytest.fixture
def report(call, tmp_path):
    def report_on(*texts, fails=False):
        names = ["gold", "first", "second"][: len(texts)]
        for name, text in zip(names, texts, strict=True):
            (tmp_path / name).write_text(text, encoding="utf-8")
        result = call("report", *names, "--output", "page.html", cwd=tmp_path, fails=fails)
        return result.stderr if fails else (tmp_path / "page.html").read_text(encoding="utf-8")

    return report_on


def shown(page, score):
    return [float(value) for value in re.findall(f'data-score="{score}">([^<]+)', page)]


@pytest.mark.parametrize("odd_one", [WRONG, RESPLIT])
def test_scores_are_those_of_evaluate(report, call, tmp_path, odd_one):
    page = report(GOLD, conllu(*[RIGHT] * 13, *[odd_one] * 7))
    expected = json.loads(call("evaluate", "gold", "first", "--json", cwd=tmp_path).stdout)
    for score in ("UAS", "LAS"):
        assert shown(page, score) == [round(expected[score], 2)]
    assert shown(page, "Complete match") == [65]
    assert ("words differ" in page) == (odd_one == RESPLIT)
    assert page.count('<svg class="trees"') == 7


def test_two_predictions_are_compared_reproducibly(report):
    texts = GOLD, conllu(*[WRONG] * 18, RIGHT, RIGHT), conllu(WRONG, *[RIGHT] * 19)
    page = report(*texts)
    assert shown(page, "LAS") == [55, 97.5]
    assert "+42.50" in page
    assert page.count("B</b> is better") == 4
    assert report(*texts) == page


def test_perfect_predictions_of_one_word(report):
    page = report(*[conllu("Yes|INTJ|0|root")] * 3)
    assert shown(page, "UAS") == [100, 100]
    assert page.count("no significant difference") == 4
    assert "No sentence has an error" in page


def test_a_prediction_with_no_word_right(report):
    page = report(conllu("ab|X|0|root cd|X|1|dep"), conllu("abcd|X|0|root"))
    assert shown(page, "UAS") == [0]


def test_the_page_stands_alone_and_text_stays_text(report):
    gold = "# sent_id = <script>\n" + conllu('<script>|<script>|0|<script> "&é|X|1|dep')
    page = report(gold, conllu('<script>|X|2|<img> "&é|X|0|root'))
    assert "&lt;script&gt;" in page
    assert "&#34;&amp;é" in page
    assert not re.search(r'<script|<img|<link|href="[^#]|src=|url\(|@import|https?:', page)


@pytest.mark.parametrize(
    ("gold", "predicted", "message"),
    [
        (GOLD, GOLD.replace("stay", "go"), "first, sentence at line 1"),
        (
            GOLD,
            GOLD.replace("\t3\tadvmod", "\t_\t_"),
            "first, line 1: word 4 of this sentence has no head",
        ),
        ("", "", "gold"),
    ],
    ids=["other text", "no head", "empty"],
)
def test_bad_input_leaves_no_page(report, tmp_path, gold, predicted, message):
    assert message in report(gold, predicted, fails=True)
    assert not (tmp_path / "page.html").exists()


def test_the_page_never_replaces_an_input(call, tmp_path):
    (tmp_path / "gold").write_text(GOLD)
    result = call("report", "gold", "gold", "--output", tmp_path / "gold", cwd=tmp_path, fails=True)
    assert "would replace an input" in result.stderr
    assert (tmp_path / "gold").read_text() == GOLD


def test_a_gold_file_in_a_code_page_meets_a_parse_in_utf8(run, tmp_path):
    for encoding in ("cp1252", "utf-8"):
        (tmp_path / encoding).write_text(conllu("café|X|0|root"), encoding=encoding)
    result = run("report", "cp1252", "utf-8", "--encoding", "cp1252", "-o", "-", cwd=tmp_path)
    assert shown(result.stdout, "LAS") == [100]
