"""`spacy-mst search`, as a user runs it."""

import spacy

from spacy_mst.components.examples.corpus import ConlluCorpus

TEMPLATES = """\
[prune]
head.pos dep.pos
[arc]
head.pos dep.pos
head.pos dep.pos between.pos
[label]
dep.pos head.pos
dep.word
[joint]
dep.pos
"""


def test_an_ablation_prints_a_table_and_writes_templates_that_train(call, sample, tmp_path):
    start, output = tmp_path / "start.txt", tmp_path / "found.txt"
    start.write_text(TEMPLATES)
    options = "--templates", start, "--output", output, "--ablate"
    table = call("search", sample["dev"], sample["test"], *options).stdout
    assert {line.split()[0] for line in table.splitlines()} == {"without", "between", "word"}
    assert "[joint]" in output.read_text()
    nlp = spacy.blank("xx")
    parser = nlp.add_pipe("mst_parser", config={"templates": str(output), "table_bits": 14})
    nlp.initialize(lambda: ConlluCorpus(sample["dev"])(nlp))
    assert "nsubj" in parser.labels


def test_a_budget_too_short_to_compare_anything_leaves_the_output_alone(call, sample, tmp_path):
    output = tmp_path / "found.txt"
    output.write_text("mine")
    arguments = sample["dev"], sample["test"], "--output", output, "--minutes", 1e-6
    assert "Raise --minutes" in call("search", *arguments, fails=True).stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_output_cannot_be_a_treebank(call, tmp_path):
    path = tmp_path / "train.conllu"
    assert "would replace" in call("search", path, path, "--output", path, fails=True).stderr


def test_a_greedy_parsers_templates_are_searched(run, sample, tmp_path):
    start, output = tmp_path / "start.txt", tmp_path / "found.txt"
    start.write_text("[cascade]\nleft.pos right.pos\nleft.word\n[label]\ndep.pos\n")
    options = "--system", "cascade", "--templates", start, "--output", output, "--ablate"
    table = run("search", sample["dev"], sample["test"], *options).stdout
    assert [line.split()[0] for line in table.splitlines()] == ["without", "word"]
    assert "[cascade]\nleft.pos right.pos\n" in output.read_text()
