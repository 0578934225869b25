"""Sizes as users write them: 100, 300x700, or a range such as 20..4000:20."""

import re
from collections.abc import Iterable
from itertools import product

Shape = tuple[int, int]

_MOST_SIZES = 2000


def _parse(size: int | str) -> tuple[list[int], list[Shape]]:
    text = str(size).strip().lower()
    sides: list[int] = []
    shapes: list[Shape] = []
    if text.isdecimal():
        sides = [int(text)]
    elif match := re.fullmatch(r"(\d+)\s*x\s*(\d+)", text):
        shapes = [(int(match[1]), int(match[2]))]
    elif match := re.fullmatch(r"(\d+)\.\.(\d+):([1-9]\d*)", text):
        start, stop, step = map(int, match.groups())
        if (stop - start) // step >= _MOST_SIZES:
            raise ValueError(f"the range {text} passes the limit of {_MOST_SIZES} sizes")
        sides = list(range(start, stop + 1, step))
    if min([*sides, *map(min, shapes)], default=0) < 1:
        raise ValueError(f"{size!r} is not a size: write a positive N, NxD or FIRST..LAST:STEP")
    return sides, shapes


def expand(sizes: Iterable[int | str], cross: bool = False) -> list[Shape]:
    """The distinct shapes, sorted. A lone N is N by N; with `cross`, lone numbers combine in every way."""
    parsed = [_parse(size) for size in sizes]
    sides = [side for part, _ in parsed for side in part]
    pairs = product(sides, sides) if cross else ((side, side) for side in sides)
    return sorted({*pairs, *(shape for _, part in parsed for shape in part)})
