"""A real Dask scheduler and real workers, on loopback."""

import json
import os
import shutil
import signal
import socket
import subprocess
import sys
import time

import pytest

pytest.importorskip("distributed")

from distributed import Client

from spacy_mst.running import cluster
from spacy_mst.running.workers import WorkerError

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
LOADED = "spacy-mst loaded its model"


@pytest.fixture
def start(tmp_path):
    """Start a Python module, with its standard error in a file. It ends with the test."""
    started = []

    def start_module(name, *arguments, **options):
        with (tmp_path / f"{name}.log").open("w") as log:
            command = [sys.executable, "-m", *map(str, arguments)]
            started.append(subprocess.Popen(command, stderr=log, cwd=tmp_path, **options))
        return started[-1]

    yield start_module
    for process in started:
        process.kill()
        process.wait()


def wait_until(condition):
    deadline = time.monotonic() + 240
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.1)


def wait_for(file, text):
    wait_until(lambda: file.exists() and text in file.read_text("utf-8", errors="replace"))


@pytest.fixture
def address(start, tmp_path):
    start("scheduler", "dask", "scheduler", *LOOPBACK, "--port", 0, "--scheduler-file", "info")
    wait_for(tmp_path / "info", "\n}")
    return json.loads((tmp_path / "info").read_text())["address"]


def test_workers_may_come_and_go(start, address, call, parser_model, bulky, tmp_path):
    options = ["--no-nanny", "--nthreads", 2, "--local-directory", tmp_path, *LOOPBACK]
    first = start("first", "dask", "worker", address, *options)

    model = shutil.copytree(parser_model, tmp_path / "model")
    command = ["spacy_mst", "parse", model, "--scheduler", address, "--output", "out.conllu"]
    parse = start("parse", *command, stdin=subprocess.PIPE)
    third = len(bulky) // 3
    parse.stdin.write(bulky[:third])
    parse.stdin.flush()
    wait_for(tmp_path / "first.log", LOADED)

    # The second worker joins late, and can get the model only through the scheduler.
    shutil.rmtree(model)
    start("second", "dask", "worker", address, *options)
    wait_for(tmp_path / "second.log", "Registered to")
    parse.stdin.write(bulky[third : 2 * third])
    parse.stdin.flush()
    first.kill()
    parse.communicate(bulky[2 * third :], timeout=240)

    assert parse.returncode == 0, (tmp_path / "parse.log").read_text()
    expected = call("parse", parser_model, stdin=bulky.decode()).stdout
    is_same = (tmp_path / "out.conllu").read_text(encoding="utf-8") == expected
    assert is_same
    for name in ("first", "second"):
        assert (tmp_path / f"{name}.log").read_text().count(LOADED) == 1


@pytest.mark.skipif(os.name != "posix", reason="needs SIGHUP")
def test_a_client_that_dies_leaves_the_cluster_usable(start, address, parser_model, tmp_path):
    def left_on_scheduler(dask_scheduler):
        names = [*dask_scheduler.plugins, *dask_scheduler.worker_plugins]
        return [name for name in names if name.startswith("spacy-mst")]

    def heed_hang_up():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)

    options = ["--no-nanny", "--nthreads", 1, "--local-directory", tmp_path, *LOOPBACK]
    start("worker", "dask", "worker", address, *options)
    command = ["spacy_mst", "parse", parser_model, "--scheduler", address, "--output", "out"]
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(1, timeout=240)
        for ending in (signal.SIGHUP, signal.SIGKILL):
            parse = start("parse", *command, stdin=subprocess.PIPE, preexec_fn=heed_hang_up)
            wait_until(lambda: list(tmp_path.glob(".out*.tmp")))
            assert len(client.run_on_scheduler(left_on_scheduler)) == 2
            assert not client.run_on_scheduler(lambda: "spacy" in sys.modules)
            parse.send_signal(ending)
            parse.wait(timeout=240)
            wait_until(lambda: not client.run_on_scheduler(left_on_scheduler))
            assert "spacy-mst" not in str(client.run(lambda dask_worker: list(dask_worker.plugins)))
            assert ending == signal.SIGKILL or not list(tmp_path.glob(".out*"))

    (tmp_path / "spacy_mst.py").write_text("raise ImportError('not on this machine')")
    start("stranger", "dask", "worker", address, *options)
    wait_for(tmp_path / "stranger.log", "Registered to")


def test_an_address_without_a_scheduler_is_explained(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECTION_SECONDS", 0.3)
    with socket.socket() as silent:
        silent.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{silent.getsockname()[1]}"
        with (
            pytest.raises(WorkerError, match=f"no Dask scheduler answers at {address}"),
            cluster.dask_cluster(None, address),
        ):
            pass
