"""The colours of cells, which the figure and the page share."""

from dataclasses import dataclass

import matplotlib
import numpy as np
from matplotlib.colors import to_hex

from ..description.kinds import Kind

# A scale ends at this quantile of the pixels, so that a few extreme ones do not make all the others pale.
TOP_QUANTILE = 0.98
# A scale of amounts is bent until the median pixel that is not empty stands at least this far along it.
MEDIAN_SHADE = 0.4


@dataclass(frozen=True)
class Palette:
    """Colours from the low end to the high end, for a light and for a dark background."""

    light: list[str]
    dark: list[str]
    missing: str
    light_border: str = "#000000"
    dark_border: str = "#ffffff"


_PALETTES = {
    "shares": Palette(["#ffffff", "#000000"], ["#14181d", "#f2f4f6"], "#E69F00", "#3d9fd6", "#3d9fd6"),
    "amounts": Palette(
        ["#ffffff", "#9ecae1", "#3573b9", "#3f007d"],
        ["#14181d", "#27608f", "#4fc0b0", "#fdf38b"],
        "#E69F00",
    ),
    "deviations": Palette(
        ["#0b3d7a", "#5ba3d0", "#f7f7f7", "#e58267", "#7a0b20"],
        ["#a5d8ff", "#2f74b5", "#1c2026", "#c2503a", "#ffc9a8"],
        "#8c8c8c",
    ),
}
# Paul Tol's muted colours, which people with colour blindness can tell apart.
_UNORDERED = [
    "#332288",
    "#DDCC77",
    "#117733",
    "#CC6677",
    "#88CCEE",
    "#882255",
    "#44AA99",
    "#999933",
    "#AA4499",
]


def _answer_colours(answers: list[str]) -> list[str]:
    """Numbered answers, as on a scale from 1 to 5, get colours that run in their order."""
    are_numbers = all(answer.lstrip("-").replace(".", "", 1).isdecimal() for answer in answers)
    if not are_numbers and len(answers) <= len(_UNORDERED):
        return _UNORDERED[: len(answers)]
    distinct = matplotlib.colormaps["tab20"]  # it has a dark and a pale shade of each hue, in turn
    if not are_numbers and len(answers) <= distinct.N:
        shades = [*range(0, distinct.N, 2), *range(1, distinct.N, 2)]
        return [to_hex(distinct(shade)) for shade in shades[: len(answers)]]
    ranks = (
        np.argsort([float(answer) for answer in answers]).argsort() if are_numbers else range(len(answers))
    )
    ramp = matplotlib.colormaps["viridis" if are_numbers else "turbo"]
    return [to_hex(ramp(rank / max(1, len(answers) - 1))) for rank in ranks]


def palette_of(kind: Kind) -> Palette:
    if kind.answers:
        colours = _answer_colours(kind.answers)
        return Palette(colours, colours, "#d9d9d9")
    return _PALETTES[kind.palette]


def centre_of(kind: Kind) -> float:
    """The value in the middle of a scale of deviations."""
    return 0.0 if kind.standardisation else kind.data.mean
