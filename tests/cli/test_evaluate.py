import json

import pytest

GOLD = """\
1\tZoé\t_\tPROPN\t_\t_\t2\tnsubj\t_\t_
2\tlit\t_\tVERB\t_\t_\t0\troot\t_\t_
3\ttout\t_\tPRON\t_\t_\t2\tobj\t_\t_

"""


@pytest.fixture
def gold(tmp_path):
    path = tmp_path / "gold.conllu"
    path.write_text(GOLD, encoding="utf-8")
    return path


def test_the_table_and_the_json_give_percentages(run, gold):
    predicted = GOLD.replace("2\tobj", "1\tobj").replace("nsubj", "obl")
    scores = json.loads(run("evaluate", gold, "-", "--json", stdin=predicted).stdout)
    assert (scores["UPOS"], scores["UAS"], scores["LAS"]) == (100, 66.67, 33.33)
    table = run("evaluate", gold, "-", stdin=predicted).stdout
    assert ["LAS", *["33.33"] * 4] in [line.split() for line in table.split("\n")]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_gold_file_in_a_code_page_is_compared_with_either_encoding(
    call, gold, tmp_path, encoding
):
    gold.write_text(GOLD, encoding="cp1252")
    (tmp_path / "parsed").write_text(GOLD, encoding=encoding)
    result = call("evaluate", gold, tmp_path / "parsed", "--json", "--encoding", "cp1252")
    assert json.loads(result.stdout)["LAS"] == 100


@pytest.mark.parametrize(
    ("predicted", "message"),
    [
        (GOLD.replace("lit", "dit"), "text differ"),
        (GOLD.replace("0\troot", "1\troot"), "standard input, line 1: the heads form a cycle"),
        ("", "no sentences"),
    ],
)
def test_a_parse_that_cannot_be_scored_is_refused(call, gold, predicted, message):
    assert message in call("evaluate", gold, "-", stdin=predicted, fails=True).stderr
