"""Writing a pipeline's folder so that a failure leaves what was there before."""

import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spacy_mst.errors import InputError


@contextmanager
def staging_folder(parent: Path) -> Iterator[Path]:
    """A hidden folder inside `parent`. It goes afterwards, as does a new `parent` left empty."""
    if parent.exists() and not parent.is_dir():
        raise InputError(f"{parent}: the output must be a folder, and this is a file")
    created = [folder for folder in (parent, *parent.parents) if not folder.exists()]
    parent.mkdir(parents=True, exist_ok=True)
    staging = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=parent))
    try:
        yield staging
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        for folder in created:
            if not any(folder.iterdir()):
                folder.rmdir()


def check_replaceable(target: Path) -> None:
    """Only a pipeline, or an empty folder, may be replaced."""
    is_pipeline = (target / "config.cfg").is_file() and (target / "meta.json").is_file()
    if target.exists() and not is_pipeline and (not target.is_dir() or any(target.iterdir())):
        raise InputError(f"{target} exists and is not a pipeline, so it will not be replaced")


def replace_folder(staged: Path, target: Path) -> None:
    """Move a folder out of a staging folder. The one that it replaces moves in, to be deleted."""
    earlier = staged.with_name(staged.name + "-earlier")
    try:
        if target.exists():
            target.rename(earlier)
        staged.rename(target)
    finally:
        if earlier.exists() and not target.exists():
            earlier.rename(target)
