"""The file format that every saved component shares.

A file is one line of JSON, then a MessagePack map of plain values. The line names the kind of
component, the format version and the SHA-256 digest of the rest. Nothing is ever unpickled.
"""

import hashlib
import json
from typing import Any

import srsly

from spacy_mst.errors import ModelError

FORMAT_VERSION = 2


def pack(kind: str, content: dict[str, Any]) -> bytes:
    payload = srsly.msgpack_dumps(content)
    header = {"kind": kind, "format": FORMAT_VERSION, "sha256": _digest(payload)}
    return json.dumps(header).encode() + b"\n" + payload


def unpack(kind: str, data: bytes, source: str = "") -> dict[str, Any]:
    """The content that `pack` was given.

    Raises:
        ModelError: If the data is damaged, of another kind, or in a newer format.
    """
    name = source or f"the saved {kind}"
    line, _, payload = bytes(data).partition(b"\n")
    try:
        header = json.loads(line)
        saved_kind = header["kind"]
        version = int(header["format"])
    except (ValueError, KeyError, TypeError, OverflowError) as error:
        raise damaged(name, "it has no spacy-mst header") from error
    if version > FORMAT_VERSION:
        raise ModelError(
            f"{name} is in model format {version}, and this release of spacy-mst reads formats "
            f"up to {FORMAT_VERSION}. Upgrade spacy-mst to load it."
        )
    if version < 1:
        raise damaged(name, f"there is no model format {version}")
    if saved_kind != kind:
        raise ModelError(f"{name} holds a saved {saved_kind}, where a {kind} was expected.")
    if header.get("sha256") != _digest(payload):
        raise damaged(name, "its checksum does not match, so it was cut short or edited")
    try:
        return dict(srsly.msgpack_loads(payload))
    except (ValueError, TypeError) as error:
        raise damaged(name, "its content cannot be read") from error


def damaged(name: str, cause: str) -> ModelError:
    return ModelError(f"{name} is damaged: {cause}. Copy the model again, or retrain it.")


def _digest(payload: bytes) -> str:
    return hashlib.sha256(payload).hexdigest()
