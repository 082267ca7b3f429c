"""`spacy-mst train` and `shrink`, and `spacy train` on our configs."""

import json
import shutil
import subprocess
import sys

import pytest
import spacy
from parsing import read_examples
from spacy.tokens import DocBin

QUICK = ["--training.max_epochs", "2", "--components.mst_parser.table_bits", "16"]


def conll_x(*sentences):
    """Each word is `form/tag/head/label`."""
    lines = []
    for sentence in sentences:
        for number, word in enumerate(sentence.split(), 1):
            form, tag, head, label = word.split("/")
            lines.append("\t".join([str(number), form, "_", tag, "_", "_", head, label, "_", "_"]))
        lines.append("")
    return "\n".join(lines) + "\n"


def contents(folder):
    files = sorted(file for file in folder.rglob("*") if file.is_file())
    return {str(file.relative_to(folder)): file.read_bytes() for file in files}


def test_the_same_run_gives_the_same_bytes(run, sample, parser_model, tmp_path):
    run("train", sample["train"], sample["dev"], tmp_path, "--config", "parser", "--lang", "en")
    assert contents(tmp_path / "model-best") == contents(parser_model)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model-best", "model-last"]


@pytest.mark.parametrize("config", ["thesis", "fast"])
def test_the_other_configs_train(call, sample, tmp_path, config):
    call("train", sample["train"], sample["dev"], tmp_path, "--config", config, *QUICK)
    meta = json.loads((tmp_path / "model-best" / "meta.json").read_text())
    assert meta["performance"]["dep_las"] > 0.75


def test_a_source_replaces_the_factory_and_resumes(call, sample, pipeline_model, tmp_path):
    data = tmp_path / "new.conllu"
    data.write_text(conll_x("frogs/NOUN/2/novel hop/VERB/0/root"))
    options = ["--lang", "en", "--training.max_epochs", "1"]
    for name in ("mst_senter", "mst_tagger", "mst_parser"):
        options += [f"--components.{name}.source", pipeline_model]
    keep_tokenizer = {
        "@callbacks": "spacy.copy_from_base_model.v1",
        "tokenizer": str(pipeline_model),
    }
    options += ["--initialize.after_init", json.dumps(keep_tokenizer)]
    call("train", data, data, tmp_path, *options)
    old, new = spacy.load(pipeline_model), spacy.load(tmp_path / "model-best")
    assert set(new.get_pipe("mst_parser").labels) == {"novel", *old.get_pipe("mst_parser").labels}
    assert new.evaluate(read_examples(new, sample["dev"], tags=False))["dep_las"] > 0.7
    assert new.tokenizer.to_bytes() == old.tokenizer.to_bytes()


def test_a_source_in_another_language_is_refused(run, sample, parser_model, tmp_path):
    options = ["--config", "parser", "--components.mst_parser.source", parser_model]
    result = run("train", sample["dev"], sample["dev"], tmp_path, *options, fails=True)
    assert "--lang" in result.stderr


def test_three_odd_sentences_train_and_keep_their_roots(call, tmp_path):
    (tmp_path / "train.conll").write_text(
        conll_x(
            "hund/N/2/SB bellt/V/0/TOP ./$./0/PUNC",
            "katze/N/2/SB schläft/V/0/TOP ./$./0/PUNC",
            "maus/N/_/_ frisst/V/0/TOP käse/N/2/_",
        ),
        "utf-8",
    )
    dev = conll_x("hund/N/2/NEW bellt/V/0/TOP ./$./0/PUNC")
    (tmp_path / "dev.conll").write_text(dev, "utf-8")
    call("train", "train.conll", "dev.conll", "out", "--lang", "got", cwd=tmp_path)
    parsed = call("parse", "out/model-best", "dev.conll", cwd=tmp_path).stdout
    assert parsed == dev.replace("NEW", "SB")


def test_a_treebank_with_no_heads_is_refused_up_front(call, tmp_path):
    (tmp_path / "bare.conllu").write_text(conll_x("a/X/_/_ b/X/_/_"))
    result = call("train", "bare.conllu", "bare.conllu", "out", cwd=tmp_path, fails=True)
    assert "bare.conllu: no word has a HEAD" in result.stderr


def test_chinese_trains_without_its_segmenter(call, tmp_path):
    (tmp_path / "zh.conllu").write_text(conll_x("我/PRON/2/nsubj 来/VERB/0/root"), "utf-8")
    call("train", "zh.conllu", "zh.conllu", "out", "--lang", "zh", *QUICK, cwd=tmp_path)
    assert spacy.load(tmp_path / "out" / "model-best")("我 来")[0].dep_ == "nsubj"


def test_all_faults_are_reported_at_once_and_can_be_skipped(call, tmp_path):
    good = "a/X/2/l b/X/0/root"
    (tmp_path / "train.conllu").write_text(conll_x(good, "a/X/2/l b/X/1/l", "a/X/7/l b/X/0/root"))
    (tmp_path / "dev.conllu").write_text(conll_x(good) + "1\ta\tX\n")
    arguments = ["train", "train.conllu", "dev.conllu", "new/out", "--config", "parser", *QUICK]
    message = call(*arguments, cwd=tmp_path, fails=True).stderr
    for part in ("train.conllu", "cycle", "line 7", "dev.conllu", "--skip-faulty"):
        assert part in message
    assert not (tmp_path / "new").exists()
    message = call(*arguments, "--skip-faulty", cwd=tmp_path).stderr
    assert "train.conllu: skipped 2 of 3" in message
    assert "dev.conllu: skipped 1 of 2" in message
    assert (tmp_path / "new" / "out" / "model-best").is_dir()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--config", "nothing"], "neither a file nor one of"),
        (["--epochs", "3"], "no such option"),
        (["--training.max_epoch", "3"], "Did you mean max_epochs?"),
        (["--components.mst_parser.decoder", "cle"], "Set order to 1"),
        (["--components.mst_parser.colour", "red"], "colour"),
        (["--components.mst_parser.templates", "nothing"], "built-in set"),
        (["--components.mst_parser.source", "nothing"], "nothing"),
        (["--components.mst_parser.source", "nothing", *QUICK], "cannot be combined"),
    ],
)
def test_a_refused_run_leaves_the_earlier_model(
    call, sample, parser_model, tmp_path, options, message
):
    shutil.copytree(parser_model, tmp_path / "model-best")
    before = contents(tmp_path)
    arguments = [sample["dev"], sample["dev"], tmp_path, "--config", "parser", *options]
    error = call("train", *arguments, fails=True).stderr
    assert message in error
    assert " at 0x" not in error
    assert contents(tmp_path) == before


def test_spacy_train_reads_spacy_files_with_its_own_corpus_and_batches(sample, tmp_path):
    nlp = spacy.blank("en")
    for split in ("train", "dev"):
        examples = read_examples(nlp, sample[split], sentences_per_doc=10)
        DocBin(docs=[example.reference for example in examples]).to_disk(
            tmp_path / f"{split}.spacy"
        )
    nlp.add_pipe("mst_parser")
    nlp.config.to_disk(tmp_path / "config.cfg")
    options = "--paths.train train.spacy --paths.dev dev.spacy --training.eval_frequency 5"
    command = [sys.executable, "-m", "spacy", "train", "config.cfg", "-o", "out", *options.split()]
    subprocess.run([*command, *QUICK], cwd=tmp_path, check=True, capture_output=True)
    meta = json.loads((tmp_path / "out" / "model-best" / "meta.json").read_text())
    assert meta["performance"]["dep_las"] > 0.75


def test_a_shrunk_pipeline_is_smaller_and_still_parses(call, sample, pipeline_model, tmp_path):
    call("shrink", pipeline_model, tmp_path / "small", "--keep", "0.3")
    for name in ("mst_tagger/model", "mst_parser/model"):
        assert (tmp_path / "small" / name).stat().st_size < (pipeline_model / name).stat().st_size
    nlp = spacy.load(tmp_path / "small")
    assert nlp.evaluate(read_examples(nlp, sample["dev"]))["dep_las"] > 0.8
    (tmp_path / "notes.txt").write_text("mine")
    assert "not a pipeline" in call("shrink", pipeline_model, tmp_path, fails=True).stderr
