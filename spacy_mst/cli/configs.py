"""Training configs, found by name or by path, with a user's overrides applied."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spacy_mst.errors import InputError

if TYPE_CHECKING:
    from thinc.api import Config

_PACKAGE = Path(__file__).parent.parent
TREEBANK_READER = "spacy_mst.Conllu.v1"
PAIR_READER = "spacy_mst.CompressionPairs.v1"
PROPOSITION_READER = "spacy_mst.Propositions.v1"
# These take their trees from another pipeline.
PARSED_READERS = (PAIR_READER, PROPOSITION_READER)
OWN_READERS = (TREEBANK_READER, *PARSED_READERS)
_SOURCE_KEYS = {"source", "component", "replace_listeners"}


def shipped_files() -> Path:
    """The folder of the spaCy project: inside the package in a wheel, and beside it in a clone."""
    return _PACKAGE if (_PACKAGE / "configs").is_dir() else _PACKAGE.parent


def find_config(name: str) -> Path:
    shipped = {path.stem: path for path in sorted(shipped_files().glob("configs/*.cfg"))}
    if Path(name).is_file():
        return Path(name)
    if (stem := name.removeprefix("configs/").removesuffix(".cfg")) in shipped:
        return shipped[stem]
    raise InputError(f"--config: {name!r} is neither a file nor one of {', '.join(shipped)}")


def parse_overrides(arguments: Sequence[str]) -> dict[str, Any]:
    """`--section.key VALUE` pairs, read as `spacy train` reads them."""
    from spacy.cli._util import parse_config_overrides

    return parse_config_overrides(list(arguments), env_var=None)


def load_config(name: str, overrides: dict[str, Any], reading: dict[str, Any]) -> "Config":
    """`reading` holds options for every corpus that one of our own readers reads."""
    from spacy.util import load_config

    with config_errors():
        _refuse_unknown_keys(load_config(find_config(name), interpolate=False), overrides)
        config = load_config(find_config(name), overrides=overrides, interpolate=False)
    for corpus in config.get("corpora", {}).values():
        if corpus.get("@readers") in OWN_READERS:
            corpus.update(reading)
    for component, block in config.get("components", {}).items():
        if "source" in block:
            _keep_only_source(f"components.{component}.", block, overrides)
    return config


def read_splits_of_one_path(config: "Config") -> None:
    """Have the training and the dev corpus each take their own part of the same path."""
    for split in ("train", "dev"):
        name = config.get("training", {}).get(f"{split}_corpus", f"corpora.{split}")
        corpus = config.get("corpora", {}).get(name.removeprefix("corpora."), {})
        if corpus.get("@readers") not in OWN_READERS:
            raise InputError(
                f"this config's [{name}] cannot find or hold out a dev set; give TRAIN DEV OUTPUT"
            )
        corpus["split"] = split


def _refuse_unknown_keys(config: "Config", overrides: dict[str, Any]) -> None:
    """spaCy checks the arguments of functions, but passes over a mistyped key of a top section."""
    from spacy.language import DEFAULT_CONFIG

    for override in overrides:
        section, _, key = override.partition(".")
        known = [*config.get(section, ()), *DEFAULT_CONFIG.get(section, ())]
        if section in DEFAULT_CONFIG and (key := key.partition(".")[0]) not in known:
            close = "".join(f" Did you mean {name}?" for name in get_close_matches(key, known, 1))
            raise InputError(f"--{override}: the section [{section}] has no {key!r}.{close}")


def _keep_only_source(prefix: str, block: dict[str, Any], overrides: dict[str, Any]) -> None:
    """Drop the factory and its settings. Beside a factory, spaCy would not load the source."""
    if not isinstance(block["source"], str) or not block["source"]:
        raise InputError(f"{prefix}source must name a trained pipeline")
    for key in overrides:
        if key.startswith(prefix) and key.removeprefix(prefix) not in _SOURCE_KEYS:
            raise InputError(
                f"--{key} cannot be combined with {prefix}source: "
                "a sourced component keeps the settings that it was saved with"
            )
    for key in block.keys() - _SOURCE_KEYS:
        del block[key]


def known_language(code: str) -> str:
    """The code itself if spaCy has rules for it, and otherwise that of its general ones."""
    from spacy.util import get_lang_class

    try:
        get_lang_class(code)
    except (ImportError, ValueError):
        print(f"spaCy has no language {code!r}, so the pipeline starts from 'xx'.", file=sys.stderr)
        return "xx"
    return code


@contextmanager
def config_errors() -> Iterator[None]:
    """Turn the ways in which spaCy refuses a config into an InputError."""
    import configparser

    from catalogue import RegistryError
    from thinc.api import ConfigValidationError

    try:
        yield
    except (ConfigValidationError, RegistryError, configparser.Error, UnicodeError) as error:
        # The last line of a validation error is the whole section, with its functions' addresses.
        cause = str(error).strip().partition("\n\n{")[0].partition("\n{")[0]
        raise InputError(f"the config cannot be used: {cause}") from error
    except ImportError as error:
        raise InputError(f"the config needs a package that is not installed: {error}") from error
    except ValueError as error:
        if type(error) is ValueError and str(error).startswith("[E"):
            is_language = str(error).startswith("[E150]")
            remedy = " Give the sourced model's language with --lang." if is_language else ""
            raise InputError(f"{error}{remedy}") from error
        raise
