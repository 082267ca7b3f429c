"""Settings and fixtures that all tests share."""

import io
import subprocess
import sys
import warnings
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")

REPOSITORY = Path(__file__).parent.parent


@pytest.fixture(scope="session")
def sample():
    """The paths of the sample treebank, by split."""
    splits = ("train", "dev", "test")
    return {split: REPOSITORY / "assets" / f"sample-{split}.conllu" for split in splits}


@pytest.fixture(scope="session")
def shared():
    """The folder of real corpora beside the checkout."""
    folder = REPOSITORY.parent / "shared"
    if not folder.is_dir():
        pytest.skip("needs the real corpora in ../shared")
    return folder


@pytest.fixture(scope="session")
def run():
    """Run `spacy-mst` as a user does. It must succeed, or with `fails`, fail cleanly."""

    def run_command(*arguments, stdin="", fails=False, **options):
        command = [sys.executable, "-m", "spacy_mst", *map(str, arguments)]
        result = subprocess.run(
            command, input=stdin, capture_output=True, encoding="utf-8", check=False, **options
        )
        assert "Traceback" not in result.stderr, result.stderr
        assert (result.returncode != 0) == fails, result.stderr
        return result

    return run_command


@pytest.fixture(scope="session")
def call():
    """Like `run`, in this process, which saves the seconds that it takes to start one."""
    from spacy_mst.cli.app import run_command

    def call_command(*arguments, stdin="", fails=False, cwd="."):
        command = ["spacy-mst", *map(str, arguments)]
        output = io.StringIO()
        errors = io.StringIO()
        with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
            warnings.simplefilter("default", UserWarning)
            patch.chdir(cwd)
            patch.setattr(sys, "argv", command)
            piped = io.BufferedReader(io.BytesIO(stdin.encode()))
            patch.setattr(sys, "stdin", io.TextIOWrapper(piped, "utf-8"))
            patch.setattr(sys, "stdout", output)
            patch.setattr(sys, "stderr", errors)
            with pytest.raises(SystemExit) as ending:
                run_command()
        if isinstance(ending.value.code, str):
            print(ending.value.code, file=errors)
        assert bool(ending.value.code) == fails, errors.getvalue()
        return subprocess.CompletedProcess(command, fails, output.getvalue(), errors.getvalue())

    return call_command


@pytest.fixture(scope="session")
def parser_model(run, sample, tmp_path_factory):
    """The folder of a parser that was trained on the sample, with tags given."""
    output = tmp_path_factory.mktemp("parser")
    run("train", sample["train"], sample["dev"], output, "--config", "parser", "--lang", "en")
    return output / "model-best"


@pytest.fixture(scope="session")
def pipeline_model(run, sample, tmp_path_factory):
    """The folder of the default pipeline, trained on the sample."""
    output = tmp_path_factory.mktemp("pipeline")
    run("train", sample["train"], sample["dev"], output, "--lang", "en")
    return output / "model-best"


@pytest.fixture(scope="session")
def tiny_encoder(tmp_path_factory):
    """The folder of a BERT with three layers and random weights."""
    pytest.importorskip("transformers")
    from tiny_encoder import build_encoder

    return build_encoder(tmp_path_factory.mktemp("encoder"))
