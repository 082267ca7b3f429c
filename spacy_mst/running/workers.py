"""Where chunks are parsed, and the ordered, bounded map over such a place."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import NamedTuple, TypeVar

from spacy_mst.running.chunk_parser import ChunkParser
from spacy_mst.running.chunks import Chunk, Parsed

_Key = TypeVar("_Key")

# Waits for a chunk's result.
Pending = Callable[[], Parsed]


class WorkerError(OSError):
    """A process or a cluster failed. No input is to blame, so the whole run stops."""


class Workers(NamedTuple):
    """A place where chunks are parsed: this process, a pool of processes, or a cluster.

    Attributes:
        submit: Starts on a chunk.
        capacity: How many chunks should be under way at present.
    """

    submit: Callable[[Chunk], Pending]
    capacity: Callable[[], int]


def this_process(parser: ChunkParser) -> Workers:
    return Workers(lambda chunk: partial(parser, chunk), lambda: 1)


def map_in_order(
    workers: Workers, chunks: Iterable[tuple[_Key, Chunk | Parsed]]
) -> Iterator[tuple[_Key, Parsed]]:
    """Each chunk's result, with its key. A result in place of a chunk only waits for its turn."""
    under_way: deque[tuple[_Key, Pending | Parsed]] = deque()

    def oldest() -> tuple[_Key, Parsed]:
        key, pending = under_way.popleft()
        return key, pending if isinstance(pending, Parsed) else pending()

    for key, chunk in chunks:
        under_way.append((key, workers.submit(chunk) if isinstance(chunk, Chunk) else chunk))
        while len(under_way) >= workers.capacity():
            yield oldest()
    while under_way:
        yield oldest()
