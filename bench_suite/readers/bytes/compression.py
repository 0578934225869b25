"""A file's bytes, whatever its compression."""

import bz2
import codecs
import gzip
import lzma
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ...errors import require_memory

_OPENERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY": bz2.open, rb"\xfd7zXZ": lzma.open}
_FIRST_BYTES, _BLOCK_BYTES = 4096, 1 << 24


def open_bytes(path: Path) -> IO[bytes]:
    with path.open("rb") as stream:
        start = stream.read(8)
    opener = next((opener for magic, opener in _OPENERS.items() if re.match(magic, start)), open)
    return opener(path, "rb")


def first_bytes(path: Path) -> bytes:
    with open_bytes(path) as stream:
        return stream.read(_FIRST_BYTES)


def blocks(path: Path, growth: float = 1) -> Iterator[bytes]:
    """Its whole content. It is refused as soon as `growth` times what has come would not fit in memory."""
    size = 0
    with open_bytes(path) as stream:
        while block := stream.read(_BLOCK_BYTES):
            size += len(block)
            require_memory(growth * size, "its content")
            yield block


def whole_bytes(path: Path, growth: float) -> bytes:
    return b"".join(blocks(path, growth)).removeprefix(codecs.BOM_UTF8)
