"""How the cells of each kind are averaged, compared and put into words.

A *plane* is a matrix of the data's shape whose means are worth telling. Numbers have one plane, which holds
their values. Categories have one for each answer, with a one wherever that answer was given.
"""

from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ...model.counts import block_sums, observed_cells
from ...model.matrix import Matrix
from ...model.standardising import standardisation, standardised
from ..inference.fitted import Fitted

_UNOBSERVED = "not observed"


def number(value: float) -> str:
    """Three digits, or two below 1, so that no small mean reads as 0."""
    digits = max(2, len(str(int(abs(value))))) + (1 <= abs(value) < 100)
    return np.format_float_positional(value, digits, fractional=False, trim="-")


def percent(share: float) -> str:
    """Two digits, so that the shares of a sparse matrix do not all read 0%. Only the whole is 100%."""
    if 0.995 <= share < 1:
        return f"{min(share, 0.999):.1%}"
    if share >= 0.1:
        return f"{share:.0%}"
    return np.format_float_positional(100 * share, 2, fractional=False, trim="-") + "%"


def commonest(answers: list[str], shares: np.ndarray) -> str:
    return _UNOBSERVED if np.isnan(shares[0]) else f"{answers[shares.argmax()]} ({percent(shares.max())})"


class Kind:
    """Cells that are numbers from 0 upward. The subclasses say what differs for each kind."""

    statistic = "mean"  # what is told of a column within a cluster of rows
    palette = "amounts"
    # A reader learns more from what a cluster has than from what it lacks, so a shortfall counts for less.
    shortfall_weight = 0.5
    standardisation: tuple[np.ndarray, np.ndarray] | None = None  # each column's mean and spread
    answers: list[str] | None = None  # what each plane stands for, if there are several
    columns_compare = True  # whether a mean over several columns says anything

    def __init__(self, fitted: Fitted) -> None:
        self.matrix, self.data = fitted.matrix, fitted.data

    @property
    def block_statistic(self) -> str:
        """What is told of cells from several columns."""
        return self.statistic

    def planes(self) -> Iterator[Matrix]:
        yield self.data.values

    def comparable_planes(self) -> Iterator[Matrix]:
        """The planes on a scale that all columns share."""
        return self.planes()

    def stabilised(self, means: np.ndarray) -> np.ndarray:
        """Means on a scale where their noise depends little on their size."""
        return np.sqrt(means)

    def text(self, mean: float) -> str:
        return number(mean)

    def block_means(self, rows: np.ndarray, columns: np.ndarray) -> np.ndarray:
        """Of shape (planes, g, m), with NaN where no cell was observed."""
        observed = observed_cells(self.data.missing, rows, columns)
        sums = np.array([block_sums(plane, rows, columns) for plane in self.comparable_planes()])
        return sums / np.where(observed > 0, observed, np.nan)

    def block_text(self, means: np.ndarray) -> str:
        """`means` has one block's mean in each plane."""
        if self.answers:
            return commonest(self.answers, means)
        return _UNOBSERVED if np.isnan(means[0]) else self.text(means[0])


class Binary(Kind):
    statistic, palette = "share of ones", "shares"

    def stabilised(self, means: np.ndarray) -> np.ndarray:
        return means

    def text(self, mean: float) -> str:
        return percent(mean)


class Counts(Kind):
    statistic = "mean count"


class Measurements(Kind):
    """Real values, unless they are sparse and never negative, which makes them amounts like counts."""

    palette, shortfall_weight = "deviations", 1.0

    def __init__(self, fitted: Fitted) -> None:
        super().__init__(fitted)
        if sparse.issparse(self.data.values):  # centring would fill the matrix
            return
        centres, spreads, _ = standardisation(self.data)
        if np.ptp(spreads):  # the columns share no scale
            self.standardisation = centres, spreads

    @property
    def block_statistic(self) -> str:
        return "standardised mean" if self.standardisation else "mean"

    def comparable_planes(self) -> Iterator[Matrix]:
        yield standardised(self.data, *self.standardisation) if self.standardisation else self.data.values

    def stabilised(self, means: np.ndarray) -> np.ndarray:
        return means


class Categories(Binary):
    """Where each column has its own answers, one plane has every column's first answer, and so on."""

    statistic, palette, shortfall_weight = "share of an answer", "answers", 0.0
    answers: list[str]

    def __init__(self, fitted: Fitted) -> None:
        super().__init__(fitted)
        assert fitted.answers
        words, self.columns_compare = fitted.answers.words, fitted.answers.are_shared
        numbered = [f"answer {k}" for k in range(1, max(map(len, words)) + 1)]
        self.answers = words[0] if self.columns_compare else numbered

    @property
    def block_statistic(self) -> str:
        return "commonest answer"

    def planes(self) -> Iterator[Matrix]:
        for code in range(len(self.answers)):
            yield np.equal(self.matrix.X, code).view(np.uint8)


def kind_of(fitted: Fitted) -> Kind:
    values, cells = fitted.data.values, fitted.data.cells
    if cells == "real" and sparse.issparse(values) and values.min() >= 0:
        return Kind(fitted)
    return {"binary": Binary, "counts": Counts, "real": Measurements, "categorical": Categories}[cells](
        fitted
    )
