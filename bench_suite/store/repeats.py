"""Which draws are the same matrix again: other seeds of a fixed matrix, or a matrix's binary forms."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..studies.plan import Case, Dataset, Setting
from .grid import Grid, State


def _is_shuffled(grid: Grid, datasets: Mapping[str, Dataset]) -> np.ndarray:
    """For each draw, whether its case is one matrix with its lines in other orders."""
    return np.array([datasets[case.dataset].shuffled for case in grid.cases], bool)[grid.case]


def matrix_numbers(grid: Grid, datasets: Mapping[str, Dataset]) -> np.ndarray:
    """For each draw, a number that it shares with the draws that are no new evidence beside it."""
    numbers = (grid.case << 32) + np.where(_is_shuffled(grid, datasets), 0, grid.checksum)
    sources = {entry.drawn_as for entry in datasets.values() if entry.drawn_as}
    first: dict[tuple[Case, int], int] = {}
    for position, case in enumerate(grid.cases):
        if (source := datasets[case.dataset].drawn_as or case.dataset) in sources:
            for draw in np.flatnonzero(grid.case == position):
                key = replace(case, dataset=source), int(grid.replicate[draw])
                numbers[draw] = first.setdefault(key, numbers[draw])
    return numbers


def stand_ins(grid: Grid, datasets: Mapping[str, Dataset], settings: Mapping[str, Setting]) -> np.ndarray:
    """For each draw and setting, the draw whose record speaks for it, which is usually the draw itself.

    A slow method may get fewer seeds of a fixed matrix. Its fits then stand in for the seeds that it was
    spared, so that the other methods keep all of theirs.
    """
    found = np.repeat(np.arange(grid.shape[0])[:, None], grid.shape[1], axis=1)
    draws = {key: draw for draw, key in enumerate(zip(grid.case, grid.replicate, strict=True))}
    is_shuffled = _is_shuffled(grid, datasets)
    for column, setting in enumerate(settings.values()):
        if seeds := setting.replicates:
            spared = is_shuffled & (grid.replicate >= seeds) & (grid.states[:, column] < State.ERROR)
            for draw in np.flatnonzero(spared):
                found[draw, column] = draws.get((grid.case[draw], grid.replicate[draw] % seeds), draw)
    return found
