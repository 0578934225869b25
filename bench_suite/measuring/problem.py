"""Build a draw's matrix, with what is known of its truth."""

import zlib
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..model.lbm import LBM
from ..model.matrix import Matrix, as_matrix, split_missing
from ..plugins.registry import REGISTRY
from ..store.records import Facts
from ..studies.tasks import Draw, derive_seed


@dataclass
class Problem:
    """A read-only matrix. Labels, model and n_clusters are None where unknown."""

    X: Matrix
    rows: np.ndarray | None = None
    columns: np.ndarray | None = None
    n_clusters: Any = None  # may be given as (g, None)
    model: LBM | None = None

    def __post_init__(self) -> None:
        self.ones, self.missing = split_missing(X := as_matrix(self.X))
        self.X = self.ones if self.missing is None else X
        for name, labels, size in zip(("row", "column"), (self.rows, self.columns), X.shape, strict=True):
            if labels is not None and np.shape(labels) != (size,):
                raise ValueError(
                    f"there are {size} {name}s, but the {name} labels have shape {np.shape(labels)}"
                )
        self.found = [None if z is None else len(np.unique(z)) for z in (self.rows, self.columns)]
        g, m = self.n_clusters or (None, None)
        self.n_row_clusters, m = g or self.found[0], m or self.found[1]
        self.n_clusters = (self.n_row_clusters, m) if self.n_row_clusters and m else None
        for buffer in self._buffers():
            buffer.flags.writeable = False
        self.checksum = self.current_checksum()

    def _buffers(self) -> list[np.ndarray]:
        return [self.X.data, self.X.indices, self.X.indptr] if sparse.issparse(self.X) else [self.X]

    def current_checksum(self) -> int:
        checksum = 0
        for buffer in self._buffers():
            checksum = zlib.crc32(buffer.ravel(order="K").data, checksum)
        return checksum

    def view(self) -> Matrix:
        """The same cells in a new object, so that a method cannot reshape the next one's input."""
        if sparse.issparse(self.X):
            return sparse.csr_array(tuple(buffer.view() for buffer in self._buffers()), shape=self.X.shape)
        return self.X.view()

    @property
    def facts(self) -> Facts:
        return Facts(self.X.shape[0], self.X.shape[1], self.found[0], self.found[1], self.checksum)


def copy_model(model: Any) -> LBM:
    """A fresh LBM. `regress` hands over models of another revision's class."""
    return LBM(model.row_proportions, model.column_proportions, model.block_means)


def call_dataset(spec: str, shape: tuple[int, int] | None, epsilon: float | None, seed: int) -> Any:
    """What a dataset plugin returns: an LBM or a tuple."""
    plugin, options = REGISTRY.resolve("dataset", spec)
    n, d = shape or (None, None)
    np.random.seed(seed)  # for plugins that use the global generator
    made = plugin.call(**options, n=n, d=d, epsilon=epsilon, random_state=seed)
    if hasattr(made, "block_means"):
        return copy_model(made)
    if not isinstance(made, tuple) or len(made) not in (3, 4):
        raise ValueError(
            f"dataset {plugin.name!r} must return an LBM or (X, rows, columns), not {type(made).__name__}"
        )
    return made


def _shuffled(problem: Problem, seed: int) -> Problem:
    rng = np.random.default_rng(derive_seed(seed, "shuffle"))
    down, across = (rng.permutation(size) for size in problem.X.shape)
    X = problem.X[down][:, across]
    rows = None if problem.rows is None else problem.rows[down]
    columns = None if problem.columns is None else problem.columns[across]
    told = problem.n_clusters or (problem.n_row_clusters, None)
    return Problem(X if sparse.issparse(X) else np.ascontiguousarray(X), rows, columns, told)


def generate(spec: str, shape: tuple[int, int] | None, epsilon: float | None, seed: int) -> Problem:
    made = call_dataset(spec, shape, epsilon, seed)
    if not isinstance(made, LBM):
        X, *labels = made[:3]
        rows, columns = (None if z is None else np.asarray(z) for z in labels)
        # A copy, since the plugin may keep its matrix, which is about to become read-only.
        problem = Problem(as_matrix(X).copy(), rows, columns, made[3] if len(made) == 4 else None)
        return _shuffled(problem, seed) if REGISTRY.resolve("dataset", spec)[0].traits.shuffle else problem
    if shape is None:
        raise ValueError(f"dataset {spec!r} is registered as fixed, so it must return a matrix")
    return Problem(*made.sample(*shape, derive_seed(seed, "sample")), model=made)


def build(draw: Draw) -> Problem:
    if draw.file:
        from ..studies.files import load_file  # slow to import

        matrix, rows, columns = load_file(draw.file)
        return Problem(matrix.X, rows, columns, draw.file.clusters)
    return generate(draw.case.dataset, draw.case.shape, draw.case.epsilon, draw.seed)
