"""A file's bytes, whatever its compression, and their encoding."""

import bz2
import codecs
import gzip
import lzma
import re
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from ..errors import InputError, require_memory
from .result import Account

_OPENERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY": bz2.open, rb"\xfd7zXZ": lzma.open}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BLOCK = 1 << 24
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "gbk", "big5"]


def _as_western(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("bench-suite-stray", _as_western)


def open_bytes(path: Path) -> IO[bytes]:
    with path.open("rb") as stream:
        start = stream.read(8)
    opener = next((opener for magic, opener in _OPENERS.items() if re.match(magic, start)), open)
    return opener(path, "rb")


def first_bytes(path: Path) -> bytes:
    with open_bytes(path) as stream:
        return stream.read(4096)


def blocks(path: Path, growth: float = 1) -> Iterator[bytes]:
    """Its whole content. It is refused as soon as `growth` times what has come would not fit in memory."""
    size = 0
    with open_bytes(path) as stream:
        while block := stream.read(_BLOCK):
            size += len(block)
            require_memory(growth * size, "its content")
            yield block


def _words_beyond_ascii(block: bytes) -> bytes:
    words = re.findall(rb"[A-z\x80-\xff]+", block[: 1 << 20])
    return b" ".join(word for word in words if not word.isascii())


def _guess_encoding(path: Path, account: Account) -> str:
    start = first_bytes(path)
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) < len(start) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    if even or odd:
        raise InputError("it is not text; if its name hides its format, pass --format")
    decoder = codecs.getincrementaldecoder("utf-8")("surrogateescape")
    valid, stray, evidence = start.startswith(codecs.BOM_UTF8) * 10**9, 0, b""
    for block in blocks(path):
        if not block.isascii():
            text = decoder.decode(block)
            valid += len(re.findall("[\x80-\ud7ff\ue000-\U0010ffff]", text))
            stray += len(re.findall("[\udc80-\udcff]", text))
            evidence = evidence or _words_beyond_ascii(block)
    stray += len(decoder.decode(b"", final=True))
    if stray and stray <= valid:
        account.warnings.append(f"{stray} byte(s) are not UTF-8, and were read as cp1252; the rest is UTF-8")
    if stray <= valid:
        return "utf-8"
    encoding = "cp1252"
    if len(re.findall(rb"[\x80-\xff]{2}", evidence)) > len(re.findall(rb"[\x80-\xff]", evidence)) / 3:
        from charset_normalizer import from_bytes  # accents come singly, and other scripts in runs

        best = from_bytes(evidence, cp_isolation=_OTHER_SCRIPTS).best()
        encoding = best.encoding if best else encoding
    account.warnings.append(
        f"the encoding is ambiguous: it is not UTF-8, and was read as {encoding}; if names look wrong, pass "
        "--encoding"
    )
    return encoding


def decoding(path: Path, given: str | None, account: Account) -> tuple[str, str]:
    """The encoding, and what to do with a byte that it lacks."""
    if given is None:
        encoding = _guess_encoding(path, account)
        return encoding, "bench-suite-stray" if encoding in ("utf-8", "cp1252") else "strict"
    try:
        "".encode(given)
        codecs.lookup(given)
    except LookupError:
        raise InputError(f"unknown encoding {given!r}") from None
    return given, "strict"


def whole_text(path: Path, given: str | None, account: Account) -> str:
    return b"".join(blocks(path, growth=20)).decode(*decoding(path, given, account)).lstrip("\ufeff")
