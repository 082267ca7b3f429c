"""Training a role labeller, running it and scoring it, as a user does."""

import json
import pickle

import pytest
import spacy

from spacy_mst.running.chunk_labeller import ChunkLabeller
from spacy_mst.running.chunks import read_chunks
from spacy_mst.running.options import TextForm

TEXT = "The farmer sold the horse. Yes! They don't need a new car."


@pytest.fixture(scope="module")
def files(sample):
    return [sample["train"].parent / "roles" / f"{split}.conllu" for split in ("train", "dev")]


@pytest.fixture(scope="module")
def model(call, files, pipeline_model, tmp_path_factory):
    folder = tmp_path_factory.mktemp("roles")
    options = "--paths.parser", pipeline_model, "--components.mst_roles.table_bits", 18
    result = call("train", *files, folder, "--config", "roles", *options)
    assert "spacy-mst roles" in result.stderr
    return folder / "model-best"


@pytest.fixture(scope="module")
def label(model, tmp_path_factory):
    """What a worker of the command makes of a file, without the cost of starting a process."""
    nlp = spacy.load(model)
    path = tmp_path_factory.mktemp("input") / "input"

    def label_text(text, *, keep=False, travel=lambda labeller: labeller):
        path.write_text(text, "utf-8")
        parsed = travel(ChunkLabeller(nlp, TextForm.TEXT, keep))(next(read_chunks(path)))
        return parsed.error or "".join(copies[0] for copies in parsed.sentences)

    return label_text


def rows(text):
    return [line.split("\t") for line in text.splitlines() if "\t" in line]


def edited(text, change):
    lines = (line.split("\t") for line in text.split("\n"))
    return "\n".join("\t".join(change(row) if row[1:] else row) for row in lines)


def test_text_gets_the_roles_that_python_gets(call, model, pipeline_model):
    output = call("roles", model, stdin=TEXT).stdout
    assert edited(output, lambda row: row[:10]) == call("parse", model, stdin=TEXT).stdout
    first, second, third = map(rows, output.strip().split("\n\n"))
    assert [row[11] for row in first] == ["_", "ARG0", "V", "_", "ARG1", "_"]
    assert {len(row) for row in second} == {11}
    assert len({len(row) for row in third}) == 1

    nlp = spacy.load(model)
    assert nlp.pipe_names == [*spacy.load(pipeline_model).pipe_names, "mst_roles"]
    doc = nlp(TEXT)
    senses = [row[10] for row in rows(output) if row[0].isdecimal()]
    assert [token._.mst_sense or "_" for token in doc] == senses
    phrases = [(role, span.text) for role, span in doc[2]._.mst_role_spans]
    assert phrases == [("ARG0", "The farmer"), ("ARG1", "the horse")]


def test_processes_keep_the_order_and_evaluate_scores_the_result(
    run, model, files, label, tmp_path
):
    gold = tmp_path / "gold.conllu"
    text = files[1].read_text("utf-8")
    gold.write_text(text * 150, "utf-8")
    output = run("roles", model, gold, "--keep-predicates", "--n-process", 2).stdout
    assert output == label(text, keep=True) * 150
    assert edited(output, lambda row: row[:11]) == edited(text, lambda row: row[:11]) * 150
    scores = json.loads(run("evaluate", gold, "-", "--json", stdin=output).stdout)
    assert scores["LAS"] == scores["Predicates"] == scores["Senses"] == 100
    assert 55 < scores["Arguments"] < 100


def test_the_given_roles_are_never_read(label, files):
    text = files[1].read_text("utf-8")
    assert label(text) == label(edited(text, lambda row: row[:10]))
    assert label(text, keep=True) == label(edited(text, lambda row: row[:11]), keep=True)


def test_a_sense_that_is_left_open_is_chosen(label, files):
    text = files[0].read_text("utf-8")
    marked = edited(text, lambda row: [*row[:10], "_" if row[10] == "_" else "Y"])
    assert [row[10] for row in rows(label(marked, keep=True))] == [row[10] for row in rows(text)]


def test_a_given_tree_is_used_and_a_missing_one_is_predicted(label):
    def sentence(arcs):
        words = zip(["The", "farmer", "sold", "the", "horse", "."], arcs, strict=True)
        return "".join(
            f"{n}\t{w}\t_\t_\t_\t_\t{arc}\t_\t_\n" for n, (w, arc) in enumerate(words, 1)
        )

    odd_arcs = ["2\tdet", "3\tobj", "0\troot", "5\tdet", "2\tappos", "3\tpunct"]
    found = rows(label(sentence(odd_arcs) + "\n" + sentence(["_\t_"] * 6)))
    assert ["\t".join(row[6:8]) for row in found[:6]] == odd_arcs
    assert all(row[3] != "_" and row[6] != "_" for row in found)
    assert [row[11] for row in found if row[1] == "horse"] == ["_", "ARG1"]


def test_a_worker_that_is_spawned_answers_alike(label, files):
    def travel(labeller):
        return pickle.loads(pickle.dumps(labeller))

    text = files[1].read_text("utf-8")
    assert label(text, keep=True, travel=travel) == label(text, keep=True)


def test_input_that_cannot_be_labelled_is_named(label, sample, files):
    assert "this is plain text" in label(TEXT, keep=True)
    plain = sample["dev"].read_text("utf-8")
    assert "line 4, sentence dev-001: expected a sense" in label(plain, keep=True)
    assert "form a cycle" in label(plain.replace("\t0\troot", "\t2\troot", 1))


def test_a_faulty_line_leaves_no_output(call, model, files, tmp_path):
    faulty = files[1].read_text("utf-8").replace("\tARG1\n", "\n", 1)
    result = call("roles", model, "-o", tmp_path / "out", stdin=faulty, fails=True)
    assert "line 5, sentence dev-001: expected 12 columns, found 11" in result.stderr
    assert not list(tmp_path.iterdir())


def test_a_model_or_a_treebank_without_roles_is_refused(call, pipeline_model, sample, tmp_path):
    assert "--config roles" in call("roles", pipeline_model, fails=True).stderr
    options = "--config", "roles", "--paths.parser", pipeline_model
    result = call("train", sample["dev"], tmp_path / "out", *options, fails=True)
    assert "expected a sense or _ in column 11" in result.stderr
