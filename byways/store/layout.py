"""Names and checksums in an index directory. `docs/index-format.md` describes the whole."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from byways.runtime.jit import Array

FORMAT_VERSION = 1
POINTER = "CURRENT"
GENERATIONS = "generations"
MANIFEST = "manifest.json"
LOCK = "writer.lock"
GENERATION_NAME = re.compile(r"(\d{6,})-[0-9a-f]{12}")


@dataclass(frozen=True)
class Layer:
    """A group of arrays, and the facts about them that the manifest holds."""

    arrays: Mapping[str, Array]
    facts: Mapping[str, Any]


def array_file(layer: str, name: str) -> str:
    return f"{layer}.{name}.bin"


def checksum(content: Array | bytes) -> str:
    return hashlib.sha256(content if isinstance(content, bytes) else content.data).hexdigest()


def generation_name(number: int, manifest: bytes) -> str:
    """Name a generation after its manifest, so that the pointer vouches for every byte."""
    return f"{number:06d}-{checksum(manifest)[:12]}"


def generation_number(name: str) -> int:
    return int(name.partition("-")[0])
