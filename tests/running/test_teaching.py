"""`train --teacher`: any trained pipeline can teach, so these tests need no network."""

from collections import Counter

import pytest
import spacy
from parsing import read_examples

from spacy_mst import InputError
from spacy_mst.components.examples.references import is_taught
from spacy_mst.components.examples.taught import one_epoch
from spacy_mst.running import teaching
from spacy_mst.treebank.reader import read_sentences
from spacy_mst.treebank.sentence import HEAD, LEMMA, UPOS
from spacy_mst.treebank.writer import format_sentence


@pytest.fixture(scope="module")
def texts(sample):
    return [sentence.comment("text") for sentence in read_sentences(sample["train"])]


def test_a_student_of_five_sentences_nears_its_teacher(
    call, pipeline_model, sample, texts, tmp_path
):
    few = tmp_path / "few.conllu"
    few.write_text("".join(map(format_sentence, list(read_sentences(sample["dev"]))[:5])), "utf-8")
    (tmp_path / "text.txt").write_text("\n\n".join(texts), "utf-8")
    options = "--lang", "en", "--teacher", pipeline_model, "--unlabelled", tmp_path / "text.txt"
    call("train", few, sample["dev"], tmp_path / "out", *options)
    scores = []
    for model in (tmp_path / "out" / "model-best", pipeline_model):
        nlp = spacy.load(model)
        scores.append(nlp.evaluate(read_examples(nlp, sample["test"], tags=False))["dep_las"])
    assert scores[0] > scores[1] - 0.08


def test_a_second_run_parses_only_what_is_new(pipeline_model, texts, tmp_path, monkeypatch):
    folder = tmp_path / "texts"
    folder.mkdir()
    (folder / "a.txt").write_text(texts[0], "utf-8")
    teaching.teach(str(pipeline_model), folder, tmp_path / "cache", None)
    (folder / "b.txt").write_text(texts[1], "utf-8")
    parsed = []
    parse = teaching.ChunkParser.__call__
    monkeypatch.setattr(
        teaching.ChunkParser,
        "__call__",
        lambda parser, chunk: parsed.append(chunk.text.strip()) or parse(parser, chunk),
    )
    treebank = teaching.teach(str(pipeline_model), folder, tmp_path / "cache", None)
    assert parsed == [texts[1]]
    assert [sentence.comment("text") for sentence in read_sentences(treebank)] == texts[:2]


def test_doubtful_arcs_and_all_lemmas_are_left_out(pipeline_model, tmp_path, monkeypatch):
    monkeypatch.setattr(teaching, "MIN_CONFIDENCE", 0.8)
    text = "The dog chased the cat.\n\nOf whom than by running if seven and the very to did."
    (tmp_path / "text.txt").write_text(text, "utf-8")
    treebank = teaching.teach(str(pipeline_model), tmp_path / "text.txt", tmp_path / "cache", None)
    plain, garbled = read_sentences(treebank)
    assert plain.column(HEAD) == ["2", "3", "0", "5", "3", "3"]
    assert "_" in garbled.column(HEAD)
    assert "_" not in garbled.column(UPOS)
    assert set(plain.column(LEMMA)) == {"_"}


def test_a_greedy_parser_teaches_all_its_arcs(call, sample, tmp_path):
    options = "--training.max_epochs", 1, "--components.mst_parser.table_bits", 16
    call("train", sample["dev"], sample["dev"], tmp_path, "--config", "list", *options)
    teacher = str(tmp_path / "model-best")
    treebank = teaching.teach(teacher, sample["test"], tmp_path / "cache", None)
    assert treebank.read_text("utf-8").count("\troot\t") == len(
        list(read_sentences(sample["test"]))
    )
    assert all("_" not in sentence.column(HEAD) for sentence in read_sentences(treebank))


def test_an_epoch_has_the_gold_twice_and_the_taught_once(sample):
    nlp = spacy.blank("en")
    gold = spacy.registry.readers.get("spacy_mst.Conllu.v1")(sample["dev"], sentences_per_doc=10)
    corpus = spacy.registry.readers.get("spacy_mst.Taught.v1")(gold, sample["train"])
    assert Counter(map(is_taught, corpus(nlp))) == {False: 3, True: 12}
    assert Counter(map(is_taught, one_epoch(corpus(nlp)))) == {False: 6, True: 12}
    assert len(one_epoch(gold(nlp))) == 3


def test_text_without_words_is_refused(pipeline_model, tmp_path):
    (tmp_path / "empty.txt").write_text(" \n")
    with pytest.raises(InputError, match="no text for the teacher"):
        teaching.teach(str(pipeline_model), tmp_path / "empty.txt", tmp_path / "cache", None)


def test_a_teacher_needs_text(call, sample, pipeline_model, tmp_path):
    options = "--teacher", pipeline_model
    result = call("train", sample["dev"], sample["dev"], tmp_path, *options, fails=True)
    assert "give both or neither" in result.stderr
