"""The lines of one axis with their clusters, as users get them."""

from typing import NamedTuple

import numpy as np


class LabelTable(NamedTuple):
    names: list[str]
    labels: np.ndarray
    probability: np.ndarray
    stability: np.ndarray
