"""Which files a run reads, and which file of an output folder each one goes to."""

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from spacy_mst.errors import InputError
from spacy_mst.treebank.lines import STANDARD_STREAM, TREEBANK_SUFFIXES, input_files

_REPLACED_SUFFIXES = (*TREEBANK_SUFFIXES, ".txt", ".text")


def existing_inputs(
    paths: Sequence[Path], *, is_text: bool, output: Path | None = None
) -> list[Path]:
    """The files that the paths name or hold. A mistyped name fails now, before any work."""
    files = [
        file for path in paths for file in input_files(path, prefer_text=is_text, without=output)
    ]
    for file in files:
        if file != Path(STANDARD_STREAM):
            file.stat()
    return files


def is_folder(output: str, paths: Sequence[Path]) -> bool:
    """Whether the user means a folder: one that exists, `name/`, or a bare name for many files."""
    if output == STANDARD_STREAM:
        return False
    path = Path(output)
    if output.endswith(("/", os.sep)) or path.is_dir():
        return True
    is_many = len(paths) > 1 or any(map(Path.is_dir, paths))
    return is_many and not path.suffix and not path.exists()


def plan_targets(paths: Sequence[Path], folder: Path, *, is_text: bool) -> dict[Path, Path]:
    """The output of each input file. The subfolders of an input folder are kept.

    Inputs that would share a name get longer ones: with the folders that tell them apart, and if
    that is not enough, with their own suffixes.
    """
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder}: the output must be a folder, and this is a file")
    if Path(STANDARD_STREAM) in paths:
        raise InputError(f"{folder} is a folder; for standard input, --output must name a file")
    found: dict[Path, tuple[Path, Path]] = {}
    for path in paths:
        for file in input_files(path, prefer_text=is_text, without=folder):
            name = file.relative_to(path) if file != path else Path(file.name)
            found.setdefault(_absolute(file), (file, _output_name(name)))
    names = dict(found.values())
    for keep_suffix in (False, True):
        for files in _clashes(names):
            common = os.path.commonpath([_absolute(file).parent for file in files])
            for file in files:
                names[file] = _output_name(_absolute(file).relative_to(common), keep_suffix)
    for first, second, *_ in _clashes(names):
        raise InputError(f"{first} and {second} would both go to {names[first]}; rename one")
    targets = {file: folder / name for file, name in names.items()}
    # In a folder of inputs, an output could replace a treebank, or one could pass for finished.
    homes = {file.resolve().parent for file in targets}
    for target in targets.values():
        if target.resolve().parent in homes:
            raise InputError(
                f"{target.parent} holds input files; give --output a folder of its own"
            )
    return targets


def _absolute(path: Path) -> Path:
    """Without `..`, and with the name of a link and not of what it points to."""
    return Path(os.path.normpath(path.absolute()))


def _output_name(name: Path, keep_suffix: bool = False) -> Path:
    zipped = ".gz" if name.suffix.lower() == ".gz" else ""
    name = name.with_suffix("") if zipped else name
    stem = name.stem if name.suffix.lower() in _REPLACED_SUFFIXES and not keep_suffix else name.name
    return name.with_name(f"{stem}.conllu{zipped}")


def _clashes(names: dict[Path, Path]) -> list[list[Path]]:
    """The groups of inputs with one output. Some file systems ignore case, so this does too."""
    keys = {file: str(name).casefold() for file, name in names.items()}
    groups: dict[str, list[Path]] = {key: [] for key, n in Counter(keys.values()).items() if n > 1}
    for file, key in keys.items():
        if key in groups:
            groups[key].append(file)
    return list(groups.values())
