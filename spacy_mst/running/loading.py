"""Load a trained pipeline, or say plainly why it cannot be used."""

import os
from pathlib import Path

import spacy
from spacy.language import Language

from spacy_mst.components.registry.parser import PARSER_FACTORIES
from spacy_mst.errors import ModelError


def load_pipeline(name: str | os.PathLike[str]) -> Language:
    """The pipeline in a folder, or failing that, in an installed package.

    Raises:
        ModelError: If it is missing or damaged, or has no `mst_parser`.
    """
    name = os.fspath(name)
    source = _locate(name)
    try:
        nlp = spacy.load(source)
    except ModelError:
        raise
    # Each of a pipeline's files has its own reader, and each reader its own exceptions.
    except Exception as error:
        cause = " ".join(str(error).split())[:300] or type(error).__name__
        raise ModelError(
            f"{name} cannot be loaded. It is damaged, is no pipeline, or needs a package that is "
            f"not installed: {cause}"
        ) from error
    if not parser_names(nlp):
        raise ModelError(
            f"{name} has no mst_parser; its components are: {', '.join(nlp.pipe_names) or 'none'}. "
            "Train a pipeline with `spacy-mst train`."
        )
    return nlp


def pipeline_folder(name: str) -> Path:
    """The folder that holds all the files of the pipeline that `load_pipeline` would load."""
    source = _locate(name)
    return source if isinstance(source, Path) else spacy.util.get_package_path(source)


def parser_names(nlp: Language) -> list[str]:
    """The names of the pipeline's active parsers, in order."""
    return [name for name in nlp.pipe_names if nlp.get_pipe_meta(name).factory in PARSER_FACTORIES]


def assigned_attributes(nlp: Language) -> set[str]:
    """What the active components say that they set, such as "token.lemma"."""
    return {each for name in nlp.pipe_names for each in nlp.get_pipe_meta(name).assigns}


def _locate(name: str) -> Path | str:
    folder = Path(name)
    if (folder / "config.cfg").is_file():
        return folder
    if (folder / "model-best" / "config.cfg").is_file():
        raise ModelError(f"{name} is not a pipeline; did you mean {folder / 'model-best'}?")
    if name.replace("-", "_").isidentifier() and spacy.util.is_package(name):
        return name
    if folder.is_dir():
        raise ModelError(f"{name} is not a pipeline, or is damaged: it has no config.cfg")
    if folder.exists():
        raise ModelError(f"{name} is a file, not a pipeline's folder; the model comes first")
    raise ModelError(f"{name}: there is no such folder or installed pipeline")
