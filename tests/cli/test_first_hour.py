"""The short forms of `train`, what it prints, `init` and `--version`."""

import json
import os
import re
import shutil
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
import spacy
from spacy.util import load_model_from_config

from spacy_mst.cli.configs import known_language, load_config, shipped_files
from spacy_mst.cli.train_paths import sort_arguments
from spacy_mst.errors import InputError
from spacy_mst.treebank.splits import find_splits

QUICK = ["--training.max_epochs", "2", "--components.mst_parser.table_bits", "16"]


@pytest.fixture(scope="module")
def trained(run, sample, tmp_path_factory):
    """A folder in which `train` was given a UD folder, and what it printed."""
    folder = tmp_path_factory.mktemp("first")
    (folder / "UD").mkdir()
    for split in ("train", "dev"):
        shutil.copy(sample[split], folder / "UD" / f"en_sample-ud-{split}.conllu")
    (folder / "UD" / "en_sample-ud-test.conllu").write_text("This must not be read.")
    log = ["--training.logger.output_file", "log.jsonl"]
    return folder, run("train", "UD", "my model", *QUICK, *log, cwd=folder)


def test_a_ud_folder_gives_the_files_and_the_language(trained):
    folder, result = trained
    assert "Dev set: UD/en_sample-ud-dev.conllu" in result.stderr
    assert json.loads((folder / "my model/model-best/meta.json").read_text())["lang"] == "en"


def test_the_shipped_folder_holds_one_treebank(sample):
    assert find_splits(sample["train"].parent) == ([sample["train"]], [sample["dev"]])


def test_the_table_of_epochs_is_whole_and_fits_a_terminal(trained):
    folder, result = trained
    header, *rows = re.findall(r"^ *(?:Epoch|\d) .*", result.stderr, re.MULTILINE)
    assert header.split()[-3:] == ["UAS", "LAS", "Score"]
    assert "..." not in header
    logged = map(json.loads, (folder / "log.jsonl").read_text().splitlines())
    for epoch, (row, entry) in enumerate(zip(rows, logged, strict=True), 1):
        assert len(row.removesuffix(" *")) == len(header) < 79
        cells = row.removesuffix(" *").split()
        assert (cells[0], cells[-2]) == (str(epoch), f"{entry['scores']['dep_las']:.2f}")


def test_the_last_scores_are_those_of_parse_and_evaluate(call, sample, trained):
    folder, result = trained
    blank = r"^(\d+\t[^\t]+)(\t[^\t]+){7}", r"\1" + "\t_" * 7
    words = re.sub(*blank, sample["dev"].read_text("utf-8"), flags=re.MULTILINE)
    parsed = call("parse", folder / "my model/model-best", stdin=words).stdout
    scores = json.loads(call("evaluate", sample["dev"], "-", "--json", stdin=parsed).stdout)
    table = [re.split("  +", line) for line in result.stdout.splitlines()[2:]]
    rows = {row[0]: dict(zip(table[0], row, strict=True)) for row in table[1:]}
    assert list(rows) == ["raw text", "gold words", "gold tags"]
    for metric in ("UPOS", "UFeats", "UAS", "LAS"):
        assert float(rows["gold words"][metric]) == scores[metric]
    assert float(rows["raw text"]["Words"]) > 95


def test_the_suggested_command_runs(trained):
    folder, result = trained
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["bash", "-c", result.stderr.splitlines()[-1]]
    output = subprocess.check_output(command, cwd=folder, env=os.environ | {"PATH": path})
    assert b"\t0\troot\t" in output


def test_one_file_is_read_once_and_a_tenth_is_held_out(call, sample, tmp_path):
    text = sample["train"].read_text("utf-8")
    result = call("train", "-", tmp_path, "--config", "fast", *QUICK, stdin=text)
    assert "(24 sentences)" in result.stdout
    assert re.findall("^(?:raw|gold) [a-z]+", result.stdout, re.MULTILINE) == ["gold tags"]


@pytest.mark.parametrize("second", ["dev.conllu", "notes", "typo.conllu.gz", "dev", "more", "-"])
def test_a_dev_set_is_never_taken_for_the_output(tmp_path, monkeypatch, second):
    monkeypatch.chdir(tmp_path)
    for name in ("train.conllu", "dev.conllu", "notes", "dev/part1", "more/a.conll"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).touch()
    with pytest.raises(InputError, match=r"OUTPUT.*missing"):
        sort_arguments(["train.conllu", second, "--system.seed", "1"])


def test_a_forgotten_output_leaves_the_treebank(call, sample, tmp_path):
    dev = Path(shutil.copy(sample["dev"], tmp_path))
    assert "OUTPUT" in call("train", sample["train"], dev, fails=True).stderr
    assert dev.read_bytes() == sample["dev"].read_bytes()
    assert list(tmp_path.iterdir()) == [dev]


def test_settings_may_stand_among_the_paths(tmp_path):
    arguments = ["a", "--system.seed", "-1", "b", "--x.y=2", "c", "--x.z"]
    paths, overrides = sort_arguments(arguments)
    assert paths == (Path("a"), Path("b"), Path("c"))
    assert overrides == ["--system.seed", "-1", "--x.y=2", "--x.z"]
    (tmp_path / "notes.txt").touch()
    assert sort_arguments(["a", str(tmp_path)])[0] == (Path("a"), None, tmp_path)


@pytest.mark.parametrize("language", ["ja", "ko", "th", "vi", "zh"])
def test_no_config_needs_an_outside_segmenter(language):
    assert known_language(language) == language
    for path in shipped_files().glob("configs/*.cfg"):
        config = load_config(path.stem, {"nlp.lang": language, "nlp.pipeline": []}, {})
        config["components"] = {}
        nlp = load_model_from_config(config, auto_fill=True)
        nlp.initialize()
        assert nlp("a b").text == "a b"


def test_such_a_language_trains_and_loads(call, sample, tmp_path):
    shutil.copy(sample["dev"], tmp_path / "ja_sample-ud-train.conllu")
    call("train", "ja_sample-ud-train.conllu", "out", "--config", "fast", *QUICK, cwd=tmp_path)
    assert spacy.load(tmp_path / "out" / "model-best").lang == "ja"


def test_init_writes_a_project_and_replaces_nothing(call, tmp_path):
    call("init", tmp_path)
    for name in ("project.yml", "configs/pipeline.cfg", "assets/sample-train.conllu"):
        assert (tmp_path / name).read_bytes() == (shipped_files() / name).read_bytes()
    (tmp_path / "project.yml").unlink()
    (tmp_path / "configs" / "fast.cfg").write_text("mine")
    assert "will not be replaced" in call("init", tmp_path, fails=True).stderr
    assert (tmp_path / "configs" / "fast.cfg").read_text() == "mine"
    assert not (tmp_path / "project.yml").exists()


def test_the_version(run):
    assert run("--version").stdout == f"spacy-mst {version('spacy-mst')}\n"
