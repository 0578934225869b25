"""Ten public matrices with known row classes. Each downloads on first use; none is part of bench-suite.

labelled.csv says where each file is, and whose it is. The terms are those of the repository that holds the
file; those of the corpora behind it were not checked. An edit here makes no record stale by itself, since the
files are pinned by their checksums: if it changes a matrix, change that dataset's `code` in labelled.csv too.
"""

import warnings
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from bench_suite.plugins.download import registrar

public = registrar(Path(__file__).with_suffix(".csv"))


def _told(X: Any, classes: Any) -> tuple:
    """The columns have no classes; methods that need m are told g for it."""
    names, rows = np.unique(np.asarray(classes).ravel().astype(str), return_inverse=True)
    return X, rows, None, (len(names), len(names))


def _cells(ones: Any, unknown: Any, missing: str) -> np.ndarray:
    if missing not in ("zero", "keep"):
        raise ValueError(f"missing must be zero or keep, got {missing!r}")
    return np.where(unknown, np.nan, ones) if missing == "keep" else np.asarray(ones)


def _from_matlab(path: Path, counts: str, classes: str) -> tuple:
    variables = scipy.io.loadmat(path, variable_names=(counts, classes))
    return _told(sparse.csr_array(variables[counts] > 0), variables[classes])


@lru_cache(maxsize=2)
def _from_r(path: Path, name: str) -> Any:
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of R classes that it hands over as they are
        return rdata.read_rda(path)[name]


@public
def cstr(file: Path) -> tuple:
    """Abstracts of technical reports by their words, in 4 fields."""
    return _from_matlab(file, "fea", "gnd")


@public
def classic3(file: Path) -> tuple:
    """Abstracts by their words, from 3 collections."""
    return _from_matlab(file, "A", "labels")


@public
def webace(file: Path) -> tuple:
    """Web pages by their words, in 20 topics."""
    return _from_matlab(file, "fea", "gnd")


@public
def ng20(file: Path) -> tuple:
    """20 Newsgroups: messages by their words."""
    return _from_matlab(file, "fea", "gnd")


@public
def cora(file: Path) -> tuple:
    """Papers by their words, in 7 subjects."""
    with np.load(file) as arrays:
        parts = arrays["attr_data"] > 0, arrays["attr_indices"], arrays["attr_indptr"]
        return _told(sparse.csr_array(parts, shape=tuple(arrays["attr_shape"])), arrays["labels"])


@public
def housevotes(file: Path, missing: str = "zero") -> tuple:
    """Members of the 1984 House by 16 votes, in 2 parties."""
    votes = _from_r(file, "HouseVotes84")
    cells = votes.drop(columns="Class")
    return _told(_cells(cells == "y", cells.isna(), missing), votes["Class"])


@public
def senate109(file: Path, missing: str = "zero") -> tuple:
    """Senators of the 109th Congress by roll calls, in 3 parties."""
    senate = _from_r(file, "s109")
    codes = np.asarray(senate["votes"])[1:]  # the first row is the President
    yea, nay = np.isin(codes, (1, 2, 3)), np.isin(codes, (4, 5, 6))
    return _told(_cells(yea, ~(yea | nay), missing), np.asarray(senate["legis.data"]["party"])[1:])


@public
def mushroom(file: Path) -> tuple:
    """Mushrooms by 22 one-hot attributes, edible or not."""
    import pandas as pd

    table = _from_r(file, "mushroom")
    return _told(pd.get_dummies(table.drop(columns="edibility")).to_numpy(), table["edibility"])


@public
def dna(file: Path) -> tuple:
    """DNA sequences by 180 indicators, in 3 kinds of splice junction."""
    table = _from_r(file, "DNA")
    return _told((table.iloc[:, :180] == "1").to_numpy(), table["Class"])


@public
def pbmc_facs(file: Path) -> tuple:
    """Blood cells by the genes that they express, in 10 sorted types."""
    cells = _from_r(file, "pbmc_facs")
    counts = cells["counts"]
    X = sparse.csc_array((counts.x > 0, counts.i, counts.p), shape=tuple(counts.Dim))
    return _told(X, cells["samples"]["celltype"])
