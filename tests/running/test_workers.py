import io
import multiprocessing

import pytest

from spacy_mst.errors import InputError, ModelError
from spacy_mst.running import processes
from spacy_mst.running.chunk_parser import ChunkParser
from spacy_mst.running.chunks import Chunk, Parsed, read_chunks
from spacy_mst.running.files import Run
from spacy_mst.running.loading import load_pipeline
from spacy_mst.running.options import Options
from spacy_mst.running.progress import Progress
from spacy_mst.running.workers import WorkerError, Workers, map_in_order, this_process


@pytest.fixture(scope="module")
def parser(pipeline_model):
    return ChunkParser(load_pipeline(pipeline_model), Options())


def output_of(workers, files):
    stream = io.StringIO()
    Run(workers, Progress(files, hidden=True)).to_stream(files, stream)
    return stream.getvalue()


def test_the_map_keeps_order_and_reads_only_a_little_ahead():
    submitted = []

    def submit(chunk):
        submitted.append(chunk)
        return lambda: Parsed(words=chunk.line)

    chunks = ((line, Chunk("", None, "in", line)) for line in range(20))
    for done, (key, parsed) in enumerate(map_in_order(Workers(submit, lambda: 3), chunks)):
        assert key == parsed.words == done
        assert len(submitted) == min(done + 3, 20)


@pytest.mark.parametrize("method", sorted({processes.START_METHOD, "spawn"}))
def test_processes_write_the_same(parser, sample, tmp_path, monkeypatch, small_chunks, method):
    monkeypatch.setattr(processes, "START_METHOD", method)
    text = tmp_path / "text"
    text.write_text("The dog sees a cat. It runs.\n\nWe left early.\n\n" * 30)
    with processes.process_pool(parser, 2) as workers:
        trees, from_text = output_of(workers, [sample["dev"]]), output_of(workers, [text, text])
    assert not multiprocessing.active_children()
    assert trees == output_of(this_process(parser), [sample["dev"]])
    assert from_text == output_of(this_process(parser), [text, text])
    ids = [line for line in from_text.split("\n") if line.startswith("# sent_id")]
    assert len(ids) >= 120
    assert ids == [f"# sent_id = {number + 1}" for number in range(len(ids))]


def test_chunking_does_not_change_a_treebanks_parse(parser, sample, request):
    whole = output_of(this_process(parser), [sample["dev"]])
    request.getfixturevalue("small_chunks")
    assert output_of(this_process(parser), [sample["dev"]]) == whole


def test_the_first_fault_is_reported_with_its_line(parser, sample, tmp_path, small_chunks):
    lines = sample["train"].read_bytes().split(b"\n")[:500]
    lines[400], lines[490] = b"1\tbroken", b"\xff"
    (tmp_path / "bad").write_bytes(b"\n".join(lines))
    with processes.process_pool(parser, 2) as workers, pytest.raises(InputError, match="line 401"):
        output_of(workers, [tmp_path / "bad"])


def test_a_dead_worker_is_an_error(parser, sample, small_chunks):
    with processes.process_pool(parser, 2) as workers:
        multiprocessing.active_children()[0].kill()
        with pytest.raises(WorkerError, match="a worker process died"):
            output_of(workers, [sample["dev"]])
    assert not multiprocessing.active_children()


def test_a_fault_of_the_model_comes_back_from_a_worker(pipeline_model, sample):
    nlp = load_pipeline(pipeline_model)
    nlp.add_pipe("mst_parser", "untrained")
    with processes.process_pool(ChunkParser(nlp, Options()), 1) as workers:
        pending = workers.submit(next(read_chunks(sample["dev"])))
        with pytest.raises(ModelError, match="has not been trained"):
            pending()
