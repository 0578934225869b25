"""A family on one matrix, with all that the kernels need of it."""

import numpy as np

from ...model.families import Family
from ..kernels.twins import twin_of
from .planes import Planes


class BlockModel:
    """`planes` may be those of the same family under another prior."""

    def __init__(self, family: Family, planes: Planes | None = None) -> None:
        self.family = family
        self.twin = twin_of(type(family), family.hyperparameters, family.concentration)
        self.planes = planes or Planes(family.planes, family.data.missing)
        self.shape = self.planes.shape
        self.variances = np.array(family.variances, float)
