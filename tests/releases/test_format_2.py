"""Every kind of component that was saved in format 2 loads, and answers as it did."""

import re
from pathlib import Path

import pytest
import spacy

SAVED = Path(__file__).parent / "format-2"
INPUTS = Path(__file__).parent / "format-1"
GREEDY = ["list", "arc-eager", "cascade", "pairs"]
# The file of each answer, and the command that wrote it.
ANSWERS = {
    "pipeline-text.conllu": "parse pipeline text.txt --confidence",
    "pipeline-words.conllu": "parse pipeline words.conllu --confidence --k-best 2",
    "pipeline-roles.conllu": "roles pipeline text.txt",
    "pipeline-lines.txt": "compress pipeline lines.txt",
    **{f"{name}-words.conllu": f"parse {name} words.conllu" for name in GREEDY},
}
CONFIDENCE = re.compile(r"(?<=HeadProb=)[\d.]+")


@pytest.mark.parametrize("answer", ANSWERS)
def test_a_command_gives_the_same_answer(call, answer):
    command, model, file, *options = ANSWERS[answer].split()
    result = call(command, SAVED / model, INPUTS / file, *options)
    assert result.stdout == (SAVED / answer).read_text("utf-8")


def test_a_network_gives_the_same_answer_but_for_rounding(call):
    pytest.importorskip("transformers")
    found = call("parse", SAVED / "network", INPUTS / "text.txt", "--confidence").stdout
    expected = (SAVED / "network-text.conllu").read_text("utf-8")
    assert CONFIDENCE.sub("", found) == CONFIDENCE.sub("", expected)
    confidences = [list(map(float, CONFIDENCE.findall(text))) for text in (found, expected)]
    assert len(set(confidences[1])) > 10
    assert confidences[0] == pytest.approx(confidences[1], abs=0.02)


def test_saving_again_changes_no_answer(call, tmp_path):
    spacy.load(SAVED / "pipeline").to_disk(tmp_path)
    result = call("roles", tmp_path, INPUTS / "text.txt")
    assert result.stdout == (SAVED / "pipeline-roles.conllu").read_text("utf-8")
