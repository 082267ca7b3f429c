"""Parsing on a Dask cluster. Dask schedules the chunks, and runs those of a lost worker again."""

import logging
import sys
import time
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress

from distributed import Client, KilledWorker

from spacy_mst.running.chunk_parser import ChunkParser
from spacy_mst.running.chunks import Chunk, Parsed
from spacy_mst.running.cluster_plugins import ClientWatch, ModelPlugin, parse_chunk
from spacy_mst.running.workers import Pending, WorkerError, Workers

CONNECTION_SECONDS = 10
_RECOUNT_SECONDS = 2
_CHUNKS_PER_WORKER = 4


@contextmanager
def dask_cluster(parser: ChunkParser, address: str) -> Iterator[Workers]:
    """The workers of a scheduler, each of which holds the model until the block ends."""
    # Dask logs a traceback for each failure that it also raises.
    for logger in ("distributed", "distributed.client"):
        logging.getLogger(logger).setLevel(logging.CRITICAL)
    warnings.filterwarnings("ignore", "Sending large graph")
    try:
        client = Client(address, timeout=CONNECTION_SECONDS, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise WorkerError(
            f"no Dask scheduler answers at {address} ({error}). "
            "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
        ) from None
    cluster = _Cluster(client, address)
    try:
        with cluster.explained():
            client.register_plugin(ClientWatch(client.id, cluster.model_name))
            client.register_plugin(ModelPlugin(parser), name=cluster.model_name)
        yield Workers(cluster.submit, cluster.capacity)
    finally:
        # A failure to tidy up must not hide the error that ended the run.
        with suppress(Exception):
            if client.status == "running":
                client.unregister_worker_plugin(cluster.model_name)
        with suppress(Exception):
            client.close(timeout=CONNECTION_SECONDS)


class _Cluster:
    """A connection to a scheduler, whose failures become messages."""

    def __init__(self, client: Client, address: str) -> None:
        self.model_name = f"spacy-mst-{uuid.uuid4().hex}"
        self._client = client
        self._address = address
        self._size = -1
        self._next_count = 0.0

    def submit(self, chunk: Chunk) -> Pending:
        with self.explained():
            future = self._client.submit(parse_chunk, self.model_name, chunk, pure=False)

        def result() -> Parsed:
            while True:
                with self.explained(chunk), suppress(TimeoutError):
                    parsed: Parsed = future.result(timeout=_RECOUNT_SECONDS)
                    return parsed
                self.capacity()

        return result

    def capacity(self) -> int:
        if time.monotonic() >= self._next_count:
            with self.explained():
                size = len(self._client.nthreads())
            if size == 0 and self._size != 0:
                print(f"waiting for a worker to join {self._address}", file=sys.stderr)
            self._size = size
            self._next_count = time.monotonic() + _RECOUNT_SECONDS
        return _CHUNKS_PER_WORKER * max(self._size, 1)

    @contextmanager
    def explained(self, chunk: Chunk | None = None) -> Iterator[None]:
        """Turn whatever the cluster raises into a message."""
        try:
            yield
        except KilledWorker:
            place = f" {chunk.source} from line {chunk.line}" if chunk else ""
            raise WorkerError(
                f"one Dask worker after another died while parsing{place}; see their logs"
            ) from None
        except ImportError as error:
            raise WorkerError(
                f"the cluster lacks a package ({error}); install on each machine, the "
                "scheduler's too, the same spacy-mst and Dask as here"
            ) from None
        except Exception as error:
            if isinstance(error, CancelledError) or self._client.status != "running":
                raise WorkerError(f"the Dask scheduler at {self._address} was lost") from None
            raise WorkerError(f"the Dask cluster at {self._address} failed: {error}") from None
