"""Leiden, from scikit-network."""

import ctypes
import sys
from typing import Any

from sknetwork import clustering

from . import Adapter, Labels


def seeded_leiden(seed: int) -> Any:
    c_library = ctypes.CDLL("ucrtbase" if sys.platform == "win32" else None)
    c_library.srand(seed)  # its refinement draws from there
    return clustering.Leiden(random_state=seed)


class Leiden(Adapter):
    """On the graph that joins rows to columns. `damped` weighs a count x by ln(1 + x)."""

    def __init__(self, cells: str, damped: bool, random_state: int) -> None:
        self.cells, self.damped, self.model = cells, damped, seeded_leiden(random_state)

    def _labels(self, core: Any) -> Labels:
        weights = core.log1p() if self.damped and self.cells == "counts" else core
        self.model.fit(weights, force_bipartite=True)  # or a square matrix would be read as a graph's
        return self.model.labels_row_, self.model.labels_col_
