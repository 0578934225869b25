"""Sizes as users write them: 100, 300x700, or a range such as 20..4000:20."""

import re
from collections.abc import Iterable
from itertools import product

Shape = tuple[int, int]
Size = int | str

_MOST_SIZES = 2000
_LONGEST_SIDE = 2**63 - 1  # NumPy's limit


def _parse(size: Size) -> range | Shape:
    """The sides that a lone number or a range stands for, or else one shape."""
    text = str(size).strip().lower()
    parsed: range | Shape = range(0)
    if text.isdecimal():
        parsed = range(int(text), int(text) + 1)
    elif match := re.fullmatch(r"(\d+)\s*x\s*(\d+)", text):
        parsed = int(match[1]), int(match[2])
    elif match := re.fullmatch(r"(\d+)\.\.(\d+):([1-9]\d*)", text):
        first, last, step = map(int, match.groups())
        parsed = range(first, last + 1, step)
        if parsed[_MOST_SIZES:]:
            raise ValueError(f"the range {text} passes the limit of {_MOST_SIZES} sizes")
    if not parsed or min(parsed[0], parsed[-1]) < 1:
        raise ValueError(f"{size!r} is not a size: write a positive N, NxD or FIRST..LAST:STEP")
    if max(parsed[0], parsed[-1]) > _LONGEST_SIDE:
        raise ValueError(f"the size {text} is too large: the limit is {_LONGEST_SIDE:,} lines")
    return parsed


def count_shapes(sizes: Iterable[Size], cross: bool = False) -> int:
    """How many shapes `expand` has to go through, found without listing them."""
    parsed = set(map(_parse, sizes))
    sides = sum(len(item) for item in parsed if isinstance(item, range))
    shapes = sum(isinstance(item, tuple) for item in parsed)
    return shapes + (sides**2 if cross else sides)


def expand(sizes: Iterable[Size], cross: bool = False) -> list[Shape]:
    """The distinct shapes, sorted. A lone N is N by N; with `cross`, lone numbers combine in every way."""
    parsed = set(map(_parse, sizes))
    sides = {side for item in parsed if isinstance(item, range) for side in item}
    shapes = {item for item in parsed if isinstance(item, tuple)}
    shapes.update(product(sides, sides) if cross else ((side, side) for side in sides))
    return sorted(shapes)
