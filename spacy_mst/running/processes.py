"""Parsing in several processes of this machine.

The standard library's pools share one pipe among their workers, and wait for ever if a worker is
killed halfway through a message. Here each has its own, which closes when either side dies.
"""

import multiprocessing
import signal
import sys
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from typing import Any

from spacy_mst.errors import ModelError
from spacy_mst.running.chunk_parser import ChunkParser
from spacy_mst.running.chunks import Chunk, Parsed
from spacy_mst.running.workers import WorkerError, Workers, this_process

# A forked worker starts at once and shares the weights, but only Linux forks safely.
START_METHOD = "fork" if sys.platform == "linux" else "spawn"
_CHUNKS_PER_PROCESS = 3


def local_workers(parser: ChunkParser, size: int) -> AbstractContextManager[Workers]:
    return process_pool(parser, size) if size > 1 else nullcontext(this_process(parser))


@contextmanager
def process_pool(parser: ChunkParser, size: int) -> Iterator[Workers]:
    """`size` processes, which are gone when the block ends."""
    context: Any = multiprocessing.get_context(START_METHOD)
    processes = []
    connections = []
    idle: SimpleQueue[Connection] = SimpleQueue()
    threads = ThreadPoolExecutor(size)
    try:
        for _ in range(size):
            ours, theirs = context.Pipe()
            connections.append(ours)
            inherited = connections if START_METHOD == "fork" else []
            process = context.Process(target=_serve, args=(parser, theirs, inherited), daemon=True)
            process.start()
            processes.append(process)
            theirs.close()
            idle.put(ours)
        yield Workers(
            lambda chunk: threads.submit(_ask, idle, chunk).result,
            lambda: _CHUNKS_PER_PROCESS * size,
        )
    finally:
        for process in processes:
            process.kill()
        threads.shutdown(cancel_futures=True)
        for process, connection in zip(processes, connections, strict=False):
            process.join()
            connection.close()


def _ask(idle: SimpleQueue[Connection], chunk: Chunk) -> Parsed:
    connection = idle.get()
    try:
        connection.send(chunk)
        answer: Parsed | ModelError = connection.recv()
    except (EOFError, OSError):
        raise WorkerError(
            f"a worker process died while parsing {chunk.source} from line {chunk.line}. "
            "If memory ran out, lower --n-process."
        ) from None
    finally:
        idle.put(connection)
    if isinstance(answer, ModelError):
        raise answer
    return answer


def _serve(parser: ChunkParser, connection: Connection, inherited: list[Connection]) -> None:
    # Ctrl-C reaches every process of the terminal. The parent answers it, and ends this one.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    for parent_end in inherited:
        parent_end.close()
    with suppress(EOFError, OSError):
        while True:
            try:
                connection.send(parser(connection.recv()))
            except ModelError as error:
                connection.send(error)
