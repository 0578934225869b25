"""Split millions of lines with Arrow. Whatever is not plain is left to the csv module."""

import re
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ..errors import require_memory
from .source import Coded

_BLOCK = 1 << 22


class NotPlainError(Exception):
    """The text needs the careful reader, if only to name the line that is wrong."""


def split_lines(stream: IO[str], delimiter: str, comments: bool) -> Iterator[Any]:
    """Blocks of lines that are not blank, each line as a list of cells."""
    while block := stream.read(_BLOCK):
        block += stream.readline()
        if '"' in block or "\x1a" in block:
            raise NotPlainError
        lines = pc.split_pattern(pa.array([block], pa.large_string()), "\n").flatten()
        bare = pc.ascii_trim(lines, " \t" + (delimiter if delimiter.isascii() else ""))
        wanted = pc.greater(pc.binary_length(bare), 0)
        for mark in "#%" if comments else "":
            if mark in block:
                wanted = pc.and_not(wanted, pc.starts_with(lines, mark))
        if delimiter == " ":
            yield pc.ascii_split_whitespace(bare.filter(wanted))
        else:
            yield pc.split_pattern(lines.filter(wanted), delimiter)


def _as_numbers(cells: Any) -> Any:
    """The cells as numbers if that loses nothing, and otherwise as they are: 007 is not 7."""
    if not len(cells) or not cells[0].as_py().isdecimal() or pc.any(pc.starts_with(cells, "0x")).as_py():
        return cells
    try:
        numbers = cells.cast(pa.int32())
    except pa.ArrowInvalid:
        return cells
    values = numbers.to_numpy()
    digits = len(values) + sum(np.count_nonzero(values >= 10**k) for k in range(1, len(str(values.max()))))
    return numbers if digits == pc.sum(pc.binary_length(cells)).as_py() else cells


def _by_table(parts: list[np.ndarray], largest: int) -> Coded:
    used = np.zeros(largest + 1, bool)
    for part in parts:
        used[part] = True
    table = used.cumsum(dtype=np.int32) - 1
    codes = np.concatenate([table.take(part) for part in parts])
    return Coded(codes, list(map(str, np.flatnonzero(used).tolist())))


class Collector:
    """Cells that come a block at a time. Plain whole numbers, as most ids are, are kept as numbers."""

    def __init__(self) -> None:
        self.parts: list[Any] = []
        self.size = 0

    def add(self, cells: Any) -> None:
        self.size += len(cells)
        require_memory(24 * self.size, "the list")
        self.parts.append(_as_numbers(cells))

    def coded(self) -> Coded:
        parts = [part for part in self.parts if len(part)]
        if not parts:
            return Coded(np.empty(0, np.int32), [])
        if all(part.type == pa.int32() for part in parts):
            numbers = [part.to_numpy() for part in parts]
            largest = max(int(part.max()) for part in numbers)
            if largest < 4 * self.size + 1000:  # a table is then quicker than hashing
                return _by_table(numbers, largest)
        else:
            parts = [part.cast(pa.large_string()) for part in parts]
        chunks = pa.chunked_array(parts).dictionary_encode().chunks
        words = chunks[-1].dictionary.cast(pa.large_string()).to_pylist()
        return Coded(np.concatenate([chunk.indices.to_numpy() for chunk in chunks]), words)


def _coded(column: Any) -> Coded:
    collector = Collector()
    for chunk in column.chunks:
        collector.add(chunk)
    return collector.coded()


def strict_columns(
    raw: IO[bytes], delimiter: str, skipped: int, width: int, positions: list[int]
) -> list[Coded]:
    """The quickest way, for UTF-8 with one delimiter between cells, and with no comment or blank cell."""
    names, wanted = list(map(str, range(width))), list(dict.fromkeys([*positions, 0]))
    try:
        table = csv.read_csv(
            raw,
            csv.ReadOptions(skip_rows=skipped, column_names=names, block_size=_BLOCK),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), include_columns=list(map(str, wanted))
            ),
        )
    except pa.ArrowInvalid:
        raise NotPlainError from None
    with ThreadPoolExecutor(len(wanted)) as threads:
        found = dict(zip(wanted, threads.map(_coded, table.columns), strict=True))
    for position, column in found.items():
        odd = r'["\t\x1a\ufeff]|\n *\n' + (r"|\n[#%]" if position == 0 else "")
        if re.search(odd, "\n".join(["", *column.words, ""])):
            raise NotPlainError
    return [found[position] for position in positions]
