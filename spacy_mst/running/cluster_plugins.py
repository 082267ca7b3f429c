"""What a run installs on a Dask cluster: its model, and a watch that takes the model away again."""

import asyncio
import gc
import logging
import pickle
import threading
from contextlib import suppress
from importlib.metadata import version
from typing import TYPE_CHECKING, Any

from distributed import SchedulerPlugin, WorkerPlugin, get_worker

from spacy_mst.errors import ModelError
from spacy_mst.running.chunks import Chunk, Parsed

# The scheduler imports this module, and has no use for spaCy. A worker's first chunk brings that.
if TYPE_CHECKING:
    from spacy_mst.running.chunk_parser import ChunkParser


class ModelPlugin(WorkerPlugin):
    """A run's model. The scheduler hands it to each worker once, also to one that joins later."""

    def __init__(self, parser: "ChunkParser") -> None:
        self._version = version("spacy-mst")
        # Dask unpacks a plugin on the thread that answers the scheduler, which must stay free.
        self._packed = pickle.dumps(parser)
        self._parser: ChunkParser | None = None

    def setup(self, worker: object) -> None:
        self._lock = threading.Lock()

    def parser(self) -> "ChunkParser":
        with self._lock:
            if self._parser is None:
                if (own := version("spacy-mst")) != self._version:
                    raise ModelError(f"a worker has spacy-mst {own} in place of {self._version}")
                # An earlier run's pipeline is freed only by the collector.
                gc.collect()
                self._parser = pickle.loads(self._packed)
                self._packed = b""
                logging.getLogger("distributed.worker").info("spacy-mst loaded its model")
            return self._parser


class ClientWatch(SchedulerPlugin):
    """Removes a run's model, and then itself, when the run's client is gone.

    A client that is killed cannot tidy up. Its model would stay in every worker's memory, and no
    worker without this package could join. The watch has the same name as the model.
    """

    def __init__(self, client: str, name: str) -> None:
        self._client = client
        self.name = name

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self._client:
            self._removal = asyncio.create_task(self._remove(scheduler))

    async def _remove(self, scheduler: Any) -> None:
        try:
            with suppress(ValueError):  # The client has removed the model, or never sent it.
                await scheduler.unregister_worker_plugin(None, self.name)
        finally:
            scheduler.remove_plugin(self.name)


def parse_chunk(model_name: str, chunk: Chunk) -> Parsed:
    model = get_worker().plugins[model_name]
    assert isinstance(model, ModelPlugin)
    return model.parser()(chunk)
