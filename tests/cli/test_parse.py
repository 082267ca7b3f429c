import gzip
import json
import os
import re
import shutil
import sys

import pytest

from spacy_mst.running.chunks import TREEBANK_CHUNK
from spacy_mst.running.ledger import LEDGER_NAME


def test_a_treebank_is_parsed_in_place(call, parser_model, sample, tmp_path):
    file = shutil.copy(sample["test"], tmp_path)
    result = call("parse", parser_model, file, "--output", file, "--confidence")
    assert result.stdout == ""
    assert "HeadProb=" in (tmp_path / sample["test"].name).read_text(encoding="utf-8")
    assert json.loads(call("evaluate", sample["test"], file, "--json").stdout)["LAS"] > 80


def test_text_from_standard_input(run, pipeline_model):
    lines = run("parse", pipeline_model, "--k-best", 2, stdin="The dog barks.").stdout.split("\n")
    assert lines[:3] == ["# sent_id = 1", "# text = The dog barks.", "# rank = 1"]
    assert [line.split("\t")[1] for line in lines[4:8]] == ["The", "dog", "barks", "."]


def test_a_missing_column_is_named_once_by_all_workers(run, parser_model):
    padding = "# " + "x" * TREEBANK_CHUNK + "\n"
    words = "".join(f"{n}\tdogs\t_\tNOUN\tNNS\t_\t_\t_\t_\t_\n" for n in range(1, 40))
    result = run("parse", parser_model, "--n-process", 2, stdin=f"{padding}{words}\n" * 6)
    assert result.stderr.count("warning:") == result.stderr.count("FEATS") == 1


def test_a_folder_run_goes_on_after_a_bad_file_and_resumes(run, parser_model, sample, tmp_path):
    folder, output = tmp_path / "in", tmp_path / "out"
    folder.mkdir()
    good = sample["dev"].read_bytes()
    (folder / "a.conllu").write_bytes(good)
    (folder / "b.conllu").write_bytes(good + b"1\tbroken\n")
    (folder / "c.conllu.gz").write_bytes(gzip.compress(good))
    (folder / "d.conllu").touch()
    command = ["parse", parser_model, folder, "--output", output, "--n-process", 2]

    errors = run(*command, tmp_path / "absent.txt", fails=True).stderr
    assert "b.conllu, line" in errors and "absent.txt: No such" in errors and "2 of 5" in errors
    names = sorted(file.name for file in output.iterdir())
    assert names == [LEDGER_NAME, "a.conllu", "c.conllu.gz", "d.conllu"]
    parsed = (output / "a.conllu").read_bytes()
    assert gzip.decompress((output / "c.conllu.gz").read_bytes()) == parsed

    (output / "a.conllu").write_text("untouched")
    for name in ("b.conllu", "d.conllu"):
        (folder / name).write_bytes(good)
    os.utime(output / "d.conllu", (0, 0))
    assert "skipping 2 of 4" in run(*command).stderr
    assert (output / "a.conllu").read_text() == "untouched"
    assert (output / "b.conllu").read_bytes() == (output / "d.conllu").read_bytes() == parsed


def test_a_folder_is_parsed_again_with_another_model_or_option(
    call, parser_model, pipeline_model, sample, tmp_path
):
    model = shutil.copytree(parser_model, tmp_path / "model")
    output = tmp_path / "out" / sample["dev"].name
    command = ["parse", model, sample["dev"], "--output", f"{output.parent}/"]
    call(*command)
    call(*command, "--confidence")
    first = output.read_text(encoding="utf-8")
    assert "HeadProb=" in first
    shutil.rmtree(model)
    shutil.copytree(pipeline_model, model)
    call(*command, "--confidence")
    assert output.read_text(encoding="utf-8") != first


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--scheduler", "cluster", "--n-process", "2"], "not both"),
        (["--scheduler", ""], "needs an address"),
        (["--scheduler", "cluster"], "pip install 'dask[distributed]'"),
        (["--encoding", "klingon"], "is unknown"),
    ],
)
def test_settings_are_refused_before_any_work(call, arguments, message, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert message in call("parse", "model", *arguments, fails=True).stderr


@pytest.mark.parametrize(
    ("options", "last_columns"),
    [
        ([], "2\tSBJ"),
        (["--confidence"], r"_\tPHEAD=2\|PDEPREL=SBJ\|HeadProb=[.\d]+"),
        (["--k-best", "1"], r"_\tPHEAD=2\|PDEPREL=SBJ"),
    ],
)
def test_conll_x_gives_up_its_last_columns_to_what_is_added(
    call, parser_model, options, last_columns
):
    rows = "1 Dogs dog NOUN NNS _ 2 SBJ 2 SBJ\n2 bark bark VERB VBP _ 0 ROOT 0 ROOT\n"
    output = call("parse", parser_model, *options, stdin=rows.replace(" ", "\t")).stdout
    assert re.search(rf"^1\tDogs(\t[^\t]+){{6}}\t{last_columns}$", output, re.MULTILINE)


def test_a_table_is_never_parsed_as_prose_unasked(call, pipeline_model):
    parsed = call("parse", pipeline_model, stdin="Dogs\tNNS\t2\tSBJ\nbark\tVBP\t0\tROOT\n").stdout
    assert [line.split("\t")[1] for line in parsed.splitlines() if line] == ["Dogs", "bark"]
    refused = call("parse", pipeline_model, stdin="dog\tNN\t120\ncat\tNN\t80\n", fails=True)
    assert "a table of 3 tab-separated columns" in refused.stderr
    assert not refused.stdout
