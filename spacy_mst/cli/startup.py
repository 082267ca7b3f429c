"""What a command does to start sooner."""

import gc
import importlib
import importlib.util
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import entry_points

_OWN_PACKAGES = ("spacy", "spacy_legacy", "spacy_mst")


@contextmanager
def starting_up() -> Iterator[None]:
    """Imports and models make millions of objects that all stay, so the collector ignores them."""
    gc.disable()
    try:
        yield
        gc.freeze()
    finally:
        gc.enable()


def import_thinc_without_torch() -> None:
    """Spare a pipeline with no network the seconds that it takes to import torch.

    spaCy's library thinc imports torch wherever that is installed, and our network does not need
    it to. Another package's component may, and so may `--gpu-id`.
    """
    if "torch" in sys.modules or not importlib.util.find_spec("torch"):
        return
    if _has_other_plugins() or any(word.startswith("--gpu") for word in sys.argv):
        return
    sys.modules["torch"] = None  # type: ignore[assignment]
    try:
        importlib.import_module("thinc")
    finally:
        del sys.modules["torch"]


def _has_other_plugins() -> bool:
    installed = entry_points()
    return any(
        point.module.partition(".")[0] not in _OWN_PACKAGES
        for group in ("spacy_factories", "spacy_architectures")
        for point in installed.select(group=group)
    )
