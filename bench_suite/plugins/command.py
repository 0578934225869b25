"""An outside program, in any language, as a method."""

import math
import subprocess
import tempfile
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Self

import numpy as np
import scipy.io
from scipy import sparse

from ..model.matrix import Matrix, as_matrix


def _spelt(value: float) -> str:
    """Whole numbers without a point, and others with as many digits as it takes to read them back."""
    return "NA" if math.isnan(value) else repr(value).removesuffix(".0")


def _write_csv(path: Path, X: Matrix) -> None:
    with path.open("w") as file:
        for index in range(X.shape[0]):
            row = X[[index]].toarray()[0] if sparse.issparse(X) else X[index]
            values, places = np.unique(row, return_inverse=True)
            words = np.array([_spelt(float(value)) for value in values], dtype=object)
            print(",".join(words[places]), file=file)


def _write_mtx(path: Path, X: Matrix) -> None:
    field, dtype = ("real", float) if X.dtype.kind == "f" else ("integer", np.int64)
    scipy.io.mmwrite(path, sparse.coo_array(X).astype(dtype), field=field, symmetry="general")


_WRITERS = {"{csv}": _write_csv, "{mtx}": _write_mtx}


class Command:
    """An estimator that runs a program, without a shell, and reads its labels.

    The program answers with a line of row labels and a line of column labels, separated by spaces or
    commas. A third line may give the seconds that its fit took; otherwise its whole run is the time.
    Writing the matrix is never counted.

    Parameters
    ----------
    arguments : sequence
        The program and its arguments. ``{csv}`` becomes the path of the matrix as comma-separated values
        and NA, without names; ``{mtx}``, in Matrix Market format. ``{out}`` becomes the path of a file
        for the answer, which is otherwise read from standard output.
    """

    def __init__(self, arguments: Iterable[Any]) -> None:
        if isinstance(arguments, str):
            raise ValueError(f"give the command as a list, such as {arguments.split()}")
        self.arguments = [str(argument) for argument in arguments]
        if not any(map(self._names, _WRITERS)):
            raise ValueError(f"the command {self.arguments} has neither {{csv}} nor {{mtx}} for the matrix")

    def _names(self, placeholder: str) -> bool:
        return any(placeholder in argument for argument in self.arguments)

    def fit(self, X: Any) -> Self:
        X = as_matrix(X, "numbers")
        with tempfile.TemporaryDirectory() as folder:
            paths = {name: Path(folder, f"matrix.{name[1:-1]}") for name in (*_WRITERS, "{out}")}
            arguments = self.arguments
            for name, path in paths.items():
                arguments = [argument.replace(name, str(path)) for argument in arguments]
                if name in _WRITERS and self._names(name):
                    _WRITERS[name](path, X)
            start = time.perf_counter()
            result = subprocess.run(
                arguments, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
            )
            self.fit_seconds_ = time.perf_counter() - start
            if result.returncode:
                raise RuntimeError(f"{arguments[0]} exited with {result.returncode}: {result.stderr[-600:]}")
            if self._names("{out}") and not paths["{out}"].is_file():
                raise RuntimeError(f"{arguments[0]} did not write the file {{out}}: {result.stderr[-600:]}")
            self._read(paths["{out}"].read_text() if self._names("{out}") else result.stdout, X.shape)
        return self

    def _read(self, answer: str, shape: tuple[int, int]) -> None:
        lines = [line.replace(",", " ").split() for line in answer.splitlines() if line.strip()]
        lengths = [len(line) for line in lines]
        if lengths not in ([*shape], [*shape, 1]):
            raise ValueError(
                f"{self.arguments[0]} must answer with a line of {shape[0]} row labels, a line of {shape[1]} "
                f"column labels and perhaps its seconds; its {len(lines)} line(s) begin with {lengths[:4]} "
                "items"
            )
        if {"NA", "NaN", "nan"} & {*lines[0], *lines[1]}:
            raise ValueError(f"{self.arguments[0]} left some lines without a label (NA)")
        self.row_labels_, self.column_labels_ = (np.unique(z, return_inverse=True)[1] for z in lines[:2])
        if len(lines) == 3:
            self.fit_seconds_ = float(lines[2][0])
