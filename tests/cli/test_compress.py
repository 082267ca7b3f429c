"""Training a compressor and running it, as a user does."""

import json
import shutil

import pytest
import spacy
from spacy.training import Example

from spacy_mst.components.examples.corpus import ConlluCorpus

FIRE = "A fire damaged a school in the east of the city on Thursday night, officials said."
NO_DELETION = '{"text": "Ann met Bob.", "compression": "Bob met Ann."}\n'
SMALL = ("--config", "compressor", "--components.mst_compressor.table_bits", 18)


@pytest.fixture(scope="module")
def pairs(sample):
    return [sample["train"].with_name(f"compression-{split}.jsonl") for split in ("train", "dev")]


@pytest.fixture(scope="module")
def training(call, pairs, pipeline_model, tmp_path_factory):
    """The model's folder and what training printed. The parser's folder is gone afterwards."""
    folder = tmp_path_factory.mktemp("compressor")
    parser = shutil.copytree(pipeline_model, folder / "parser")
    train = folder / "train.jsonl"
    train.write_text(pairs[0].read_text("utf-8") + NO_DELETION, "utf-16")
    result = call("train", train, pairs[1], folder, *SMALL, "--paths.parser", parser)
    shutil.rmtree(parser)
    return folder / "model-best", result.stderr


@pytest.fixture(scope="module")
def model(training):
    return training[0]


def test_skipped_pairs_are_counted_once(training):
    assert training[1].count("skipped 1 of 49 pairs") == 1
    assert "train.jsonl, line 49" in training[1]


def test_the_parser_is_saved_unchanged_in_front(model, pipeline_model):
    nlp, parser = spacy.load(model), spacy.load(pipeline_model)
    assert (nlp.lang, nlp.pipe_names) == ("en", [*parser.pipe_names, "mst_compressor"])
    assert nlp.tokenizer.to_bytes() == parser.tokenizer.to_bytes()
    for name, pipe in parser.pipeline:
        assert nlp.get_pipe(name).to_bytes() == pipe.to_bytes()
    assert nlp.meta["performance"]["compression_f"] > 0.7
    for sentence in nlp(f"{FIRE} {FIRE}").sents:
        assert 0 < len(sentence._.mst_compression) < len(sentence)


def test_each_line_gives_a_line(run, model, pairs):
    seen = [json.loads(line) for line in pairs[0].read_text("utf-8").splitlines()]
    lines = ["", f"{FIRE}\u2028{FIRE}", " \t", "...", *(pair["text"] for pair in seen)] * 10
    output = run("compress", model, stdin="\r\n".join(lines)).stdout.split("\n")
    assert output == [*output[: len(lines) // 10] * 10, ""]
    assert [bool(line) for line in output[:4]] == [False, True, False, True]
    exact = [pair["compression"] == line for pair, line in zip(seen, output[4:], strict=False)]
    # Lines that were out of step would match none of their references.
    assert sum(exact) > len(seen) / 4


def test_the_options_shape_the_output(call, model, tmp_path):
    text, output = tmp_path / "in.txt", tmp_path / "out.txt"
    text.write_text(FIRE.replace("school", "café"), "cp1252")
    options = ("--keep", "CAFÉ", "--keep", "thursday night", "--keep", "it", "--max-words", 3)
    result = call("compress", model, text, *options, "--encoding", "cp1252", "--output", output)
    assert (result.stdout, output.read_text("utf-8")) == ("", "Café Thursday night.\n")
    assert call("compress", model, "--rate", 1, stdin=FIRE).stdout == FIRE + "\n"


def test_data_in_place_of_text_is_named_once(call, model, pairs, sample):
    for file in (sample["dev"], pairs[1]):
        assert call("compress", model, file).stderr.count("is read as plain text") == 1
    assert not call("compress", model, stdin=f"1\t{FIRE}").stderr


def test_a_pipeline_without_a_compressor_is_refused(call, pipeline_model):
    assert "--config compressor" in call("compress", pipeline_model, fails=True).stderr


def test_training_needs_a_parser(call, pairs, tmp_path):
    result = call("train", *pairs, tmp_path / "out", *SMALL, fails=True)
    assert "name one with --paths.parser" in result.stderr
    assert not (tmp_path / "out").exists()


def test_faults_in_both_files_come_before_any_work(call, sample, tmp_path):
    (dev := tmp_path / "dev.jsonl").write_text(NO_DELETION + '{"text": "Ann left."}\n')
    result = call("train", sample["dev"], dev, tmp_path / "out", *SMALL, fails=True)
    assert "sample-dev.conllu, line 1: " in result.stderr
    assert 'dev.jsonl, line 2: the field "compression" is missing' in result.stderr


@pytest.mark.filterwarnings("ignore:.*it has no XPOS")
def test_a_tagger_of_spacys_can_stand_in_front(call, pairs, sample, parser_model, tmp_path):
    nlp = spacy.blank("en")
    nlp.add_pipe("morphologizer")
    references = [example.reference for example in ConlluCorpus(sample["dev"])(nlp)]
    nlp.initialize(lambda: [Example(doc.copy(), doc) for doc in references])
    nlp.add_pipe("mst_parser", source=spacy.load(parser_model))
    nlp.to_disk(tmp_path / "parser")
    options = ("--paths.parser", tmp_path / "parser", "--training.max_epochs", 1)
    call("train", *pairs, tmp_path, *SMALL, *options)
    shutil.rmtree(tmp_path / "parser")
    loaded = spacy.load(tmp_path / "model-best")
    assert loaded.pipe_names == ["morphologizer", "mst_parser", "mst_compressor"]
    assert [token.pos_ for token in loaded(FIRE)] == [token.pos_ for token in nlp(FIRE)]
    assert loaded(FIRE)[:]._.mst_compression
