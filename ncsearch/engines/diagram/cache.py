"""Diagrams kept in the user's cache folder. A file is used only if its digest is right."""

import contextlib
import hashlib
import os
import struct
from pathlib import Path

import numpy as np
import platformdirs

from ncsearch.constraints.model import Model
from ncsearch.engines.diagram.diagram import Diagram
from ncsearch.engines.diagram.order import Plan
from ncsearch.errors import InputError
from ncsearch.formats.output import replacing
from ncsearch.version import VERSION

FOLDER_VARIABLE = "NCSEARCH_CACHE_DIR"
_FORMAT = 1
_HEADER = struct.Struct("<32s4Q")
_MIN_NODES = 20_000  # smaller diagrams are rebuilt about as fast as they are read
_MAX_BYTES = 1 << 30


def cache_folder() -> Path:
    return Path(os.environ.get(FOLDER_VARIABLE) or platformdirs.user_cache_dir("ncsearch"))


def cache_key(model: Model, plan: Plan) -> str:
    """A name that changes with the constraints, the plan and the release."""
    text = f"{_FORMAT} {VERSION} {plan} {model.fingerprint()}"
    return hashlib.sha256(text.encode()).hexdigest()[:40]


def load(key: str) -> Diagram | None:
    """The stored diagram; None if it is missing, damaged or another model's."""
    path = cache_folder() / f"{key}.diagram"
    try:
        data = np.fromfile(path, np.uint8)
        digest, outputs, nodes, labels, words = _HEADER.unpack_from(data.data)
    except (OSError, struct.error):
        return None
    if digest != _digest(key, [data[len(digest) :].data]):
        return None
    with contextlib.suppress(OSError):
        path.touch()
    middle = _HEADER.size + 16 * nodes
    return Diagram(
        outputs,
        data[_HEADER.size : middle].view(np.int32).reshape(nodes, 4),
        data[middle:].view(np.uint64).reshape(labels, words),
    )


def store(key: str, diagram: Diagram) -> None:
    """Keep a diagram, dropping the least recently used ones past 1 GiB."""
    size = diagram.nodes.nbytes + diagram.labels.nbytes
    if len(diagram.nodes) < _MIN_NODES or size > _MAX_BYTES:
        return
    header = _HEADER.pack(b"", diagram.outputs, len(diagram.nodes), *diagram.labels.shape)
    parts = [memoryview(header[32:]), diagram.nodes.data, diagram.labels.data]
    # A cache that cannot be written costs time and nothing else.
    with contextlib.suppress(OSError, InputError):
        folder = cache_folder()
        folder.mkdir(parents=True, exist_ok=True)
        for path in sorted(folder.glob("*.diagram"), key=os.path.getmtime, reverse=True):
            size += path.stat().st_size
            if size > _MAX_BYTES:
                path.unlink()
        with replacing(folder / f"{key}.diagram") as file:
            file.write(_digest(key, parts))
            file.writelines(parts)


def _digest(key: str, parts: list[memoryview]) -> bytes:
    digest = hashlib.sha256(key.encode())
    for part in parts:
        digest.update(part)
    return digest.digest()
