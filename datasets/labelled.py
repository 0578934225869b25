"""Ten public matrices with known row classes. Each downloads on first use; none is part of bench-suite.

The terms are those of the repository that holds the file. Those of the corpora behind it were not checked.
"""

import warnings
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from bench_suite import register_dataset
from bench_suite.plugins.download import Download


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


CSTR = Download(
    "franrole/cclust_package",
    "d301cf8d4073af5e972edd1a05320e2343ab8895",
    "datasets/cstr.mat",
    "8e0876ddef4cb6358f8b87e81888864668c0fed88226965cc0343244c2cf9c87",
)


@register_dataset(
    "cstr",
    fixed=True,
    shuffle=True,
    requires=CSTR.require,
    credit=(
        "Tao Li 2005; Role, Morbieu, Nadif 2019. Terms: repository BSD-3-Clause; no separate data terms."
    ),
)
def cstr() -> tuple:
    """Abstracts of technical reports by their words, in 4 fields."""
    return _from_matlab(CSTR.fetch(), "fea", "gnd")


CLASSIC3 = Download(
    "franrole/cclust_package",
    "d301cf8d4073af5e972edd1a05320e2343ab8895",
    "datasets/classic3.mat",
    "94989d2c1c884945ae960f173eb2ed1cc078c5eded6786f24d2d717274d767d4",
)


@register_dataset(
    "classic3",
    fixed=True,
    shuffle=True,
    requires=CLASSIC3.require,
    credit=(
        "SMART collections; Dhillon 2001; Role, Morbieu, Nadif 2019. Terms: repository BSD-3-Clause; no "
        "separate data terms."
    ),
)
def classic3() -> tuple:
    """Abstracts by their words, from 3 collections."""
    return _from_matlab(CLASSIC3.fetch(), "A", "labels")


WEBACE = Download(
    "Saeidhoseinipour/NMTFcoclust",
    "6c12fd903742acebd43a7b214ec95ff4a0e0e1ef",
    "Datasets/WebACE.mat",
    "f7c7f4f891c90491fdbe52b5ff7f060cb0d67fb414f1c987da7eb117d15c7a41",
)


@register_dataset(
    "webace",
    fixed=True,
    shuffle=True,
    requires=WEBACE.require,
    credit=(
        "Han, Boley et al. 1998. Terms: repository Apache-2.0; third-party corpus, its own terms not checked."
    ),
)
def webace() -> tuple:
    """Web pages by their words, in 20 topics."""
    return _from_matlab(WEBACE.fetch(), "fea", "gnd")


NG20 = Download(
    "Saeidhoseinipour/NMTFcoclust",
    "6c12fd903742acebd43a7b214ec95ff4a0e0e1ef",
    "Datasets/20Newsgroups.mat",
    "dc1418f7291a4c09a4ab3b6a7d31c129d6edad7643ac5ec6bdaf67180a000ae8",
)


@register_dataset(
    "ng20",
    fixed=True,
    shuffle=True,
    requires=NG20.require,
    credit=(
        "Ken Lang 1995; Deng Cai. Terms: repository Apache-2.0; third-party corpus, its own terms not "
        "checked."
    ),
)
def ng20() -> tuple:
    """20 Newsgroups: messages by their words."""
    return _from_matlab(NG20.fetch(), "fea", "gnd")


CORA = Download(
    "shchur/gnn-benchmark",
    "1e72912a0810cdf27ae54fd589a3b43358a2b161",
    "data/npz/cora.npz",
    "068e22d90c3849b4057dfb05851741428992af058efcd4e7ebb4186f3d581de2",
)


@register_dataset(
    "cora",
    fixed=True,
    shuffle=True,
    requires=CORA.require,
    credit=("McCallum et al. 2000; Sen et al. 2008. Terms: repository MIT; no separate data terms."),
)
def cora() -> tuple:
    """Papers by their words, in 7 subjects."""
    with np.load(CORA.fetch()) as arrays:
        parts = arrays["attr_data"] > 0, arrays["attr_indices"], arrays["attr_indptr"]
        return _told(sparse.csr_array(parts, shape=tuple(arrays["attr_shape"])), arrays["labels"])


HOUSEVOTES = Download(
    "cran/mlbench",
    "a6ad5ce6cccb46dcaa5df2a6e184aaae97077817",
    "data/HouseVotes84.rda",
    "d6c4d50a97fbfda0d48f093e5ca1fdabfe1d4f88f37d27f852f9cec6ac88f2f0",
)


@register_dataset(
    "housevotes",
    fixed=True,
    shuffle=True,
    requires=HOUSEVOTES.require,
    credit=(
        "Schlimmer 1987; Congressional Quarterly. Terms: package GPL-2 (also Debian r-cran-mlbench); from "
        "UCI."
    ),
)
def housevotes(missing: str = "zero") -> tuple:
    """Members of the 1984 House by 16 votes, in 2 parties."""
    votes = _from_r(HOUSEVOTES.fetch(), "HouseVotes84")
    cells = votes.drop(columns="Class")
    return _told(_cells(cells == "y", cells.isna(), missing), votes["Class"])


SENATE109 = Download(
    "cran/pscl",
    "8220d032b199d0a9ce625c6c48a0f714e07bc432",
    "data/s109.rda",
    "7092f472325f2e393b05bf46353673df99f205f2c56a842863604ace31801c75",
)


@register_dataset(
    "senate109",
    fixed=True,
    shuffle=True,
    requires=SENATE109.require,
    credit=("Poole, Lewis (Voteview); Jackman. Terms: package GPL-2."),
)
def senate109(missing: str = "zero") -> tuple:
    """Senators of the 109th Congress by roll calls, in 3 parties."""
    senate = _from_r(SENATE109.fetch(), "s109")
    codes = np.asarray(senate["votes"])[1:]  # the first row is the President
    yea, nay = np.isin(codes, (1, 2, 3)), np.isin(codes, (4, 5, 6))
    return _told(_cells(yea, ~(yea | nay), missing), np.asarray(senate["legis.data"]["party"])[1:])


MUSHROOM = Download(
    "cran/greed",
    "8ccb7202170efb9d723b8a038a6f439790110eb8",
    "data/mushroom.rda",
    "0a4a23f8831ef71fcc8b34921c1b37f86dc103a21b99167adca7799d32cf06fd",
)


@register_dataset(
    "mushroom",
    fixed=True,
    shuffle=True,
    requires=MUSHROOM.require,
    credit=("Schlimmer 1987; Audubon guide. Terms: package GPL; from UCI."),
)
def mushroom() -> tuple:
    """Mushrooms by 22 one-hot attributes, edible or not."""
    import pandas as pd

    table = _from_r(MUSHROOM.fetch(), "mushroom")
    return _told(pd.get_dummies(table.drop(columns="edibility")).to_numpy(), table["edibility"])


DNA = Download(
    "cran/mlbench",
    "a6ad5ce6cccb46dcaa5df2a6e184aaae97077817",
    "data/DNA.rda",
    "695eddef030f3801dd3bd70df1b299fff9d70ca54bd5e4247f3535f0134b527e",
)


@register_dataset(
    "dna",
    fixed=True,
    shuffle=True,
    requires=DNA.require,
    credit=(
        "Towell, Noordewier, Shavlik; StatLog. Terms: package GPL-2 (also Debian r-cran-mlbench); from UCI."
    ),
)
def dna() -> tuple:
    """DNA sequences by 180 indicators, in 3 kinds of splice junction."""
    table = _from_r(DNA.fetch(), "DNA")
    return _told((table.iloc[:, :180] == "1").to_numpy(), table["Class"])


PBMC_FACS = Download(
    "cran/fastTopics",
    "f7591191a36923d5afb1d49cbc067e3bcd4a1c4e",
    "data/pbmc_facs.RData",
    "90ae0879b8c7ba4d456f9a0d1be964213b0dda6788a7b05b48d867b9f76f2946",
)


@register_dataset(
    "pbmc_facs",
    fixed=True,
    shuffle=True,
    requires=PBMC_FACS.require,
    credit=("Zheng et al. 2017; Carbonetto et al. Terms: package BSD-2-Clause; 10x Genomics data."),
)
def pbmc_facs() -> tuple:
    """Blood cells by the genes that they express, in 10 sorted types."""
    cells = _from_r(PBMC_FACS.fetch(), "pbmc_facs")
    counts = cells["counts"]
    X = sparse.csc_array((counts.x > 0, counts.i, counts.p), shape=tuple(counts.Dim))
    return _told(X, cells["samples"]["celltype"])
