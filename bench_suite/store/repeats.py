"""Which draws are the same matrix again: other seeds of a fixed matrix, or a matrix's binary forms."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..studies.plan import Case, Dataset, Setting
from .grid import Grid, State


def matrix_numbers(grid: Grid, datasets: Mapping[str, Dataset]) -> np.ndarray:
    """For each draw, a number that it shares with the draws that are no new evidence beside it."""
    is_shuffled = np.array([datasets[case.dataset].shuffled for case in grid.cases], bool)[grid.case]
    numbers = (grid.case << 32) + np.where(is_shuffled, 0, grid.checksum)
    sources = {entry.drawn_as for entry in datasets.values() if entry.drawn_as}
    first: dict[tuple[Case, int], int] = {}
    for position, case in enumerate(grid.cases):
        if (source := datasets[case.dataset].drawn_as or case.dataset) in sources:
            for draw in np.flatnonzero(grid.case == position):
                key = replace(case, dataset=source), int(grid.replicate[draw])
                numbers[draw] = first.setdefault(key, numbers[draw])
    return numbers


def stand_ins(grid: Grid, matrices: np.ndarray, settings: Mapping[str, Setting]) -> np.ndarray:
    """For each draw and setting, the draw whose record speaks for it, which is usually the draw itself.

    A slow method may get fewer seeds of a fixed matrix. Its fits then stand in for the seeds that it was
    spared, so that the other methods keep all of theirs. `matrices` has the draws' `matrix_numbers`.
    """
    found = np.repeat(np.arange(grid.shape[0])[:, None], grid.shape[1], axis=1)
    draws = {key: draw for draw, key in enumerate(zip(grid.case, grid.replicate, strict=True))}
    for column, setting in enumerate(settings.values()):
        if seeds := setting.replicates:
            spared = (grid.replicate >= seeds) & (grid.states[:, column] < State.ERROR)
            for draw in np.flatnonzero(spared):
                fitted = draws.get((grid.case[draw], grid.replicate[draw] % seeds), draw)
                if matrices[fitted] == matrices[draw]:
                    found[draw, column] = fitted
    return found
