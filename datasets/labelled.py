"""Public matrices with known row classes. Each downloads on first use; none is part of bench-suite.

labelled.csv says where each file is, whose it is, and which kinds of cell it gives. The terms are those of
the repository that holds the file; those of the corpora behind it were not checked. An edit here makes no
record stale by itself: if it changes a matrix, change that dataset's `code` in labelled.csv too.
"""

import warnings
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from bench_suite.plugins.download import registrar

public = registrar(Path(__file__).with_suffix(".csv"))


def _numbered(classes: Any) -> np.ndarray:
    return np.unique(np.asarray(classes).ravel().astype(str), return_inverse=True)[1]


def _labelled(X: Any, classes: Any, column_classes: Any = None) -> tuple:
    """Where the columns have no classes, methods that need m are told g for it."""
    rows = _numbered(classes)
    if column_classes is not None:
        return X, rows, _numbered(column_classes)
    g = int(rows.max()) + 1
    return X, rows, None, (g, min(g, X.shape[1]))


def _counts(values: Any, cells: str = "counts") -> Any:
    """Sparse counts, or their presence and absence."""
    X = sparse.csr_array(values)
    return X > 0 if cells == "binary" else X.astype(float).rint().astype(np.int32)


def _without_idf(weights: np.ndarray, documents: int) -> np.ndarray:
    """The counts behind tf-idf weights: each was multiplied by ln(documents / those with the word)."""
    return weights / np.log(documents / np.count_nonzero(weights, axis=0))


def _votes(yea: Any, unknown: Any, missing: str) -> np.ndarray:
    if missing not in ("zero", "keep"):
        raise ValueError(f"missing must be zero or keep, got {missing!r}")
    return np.where(unknown, np.nan, yea) if missing == "keep" else np.asarray(yea)


def _categories(factors: Any, missing: str = "level") -> np.ndarray:
    """The codes of a table of R's factors. A missing answer is one more category, unless it is kept."""
    if missing not in ("level", "keep"):
        raise ValueError(f"missing must be level or keep, got {missing!r}")
    codes = np.column_stack([factors[name].cat.codes for name in factors]).astype(np.int32)
    return np.where(codes < 0, np.nan if missing == "keep" else codes.max() + 1, codes)


def _from_matlab(file: Path, *names: str) -> list[Any]:
    variables = scipy.io.loadmat(file, variable_names=names)
    return [variables[name] for name in names]


def _from_r(file: Path, **constructors: Any) -> dict[str, Any]:
    import rdata

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of R classes that it hands over as they are
        classes: Any = {**rdata.conversion.DEFAULT_CLASS_MAP}
        return rdata.read_rda(file, constructor_dict=classes | constructors)


def _columns_from_r(file: Path, name: str) -> dict[str, Any]:
    """A data frame as a dictionary, since one of its columns is a whole matrix."""
    return _from_r(file, **{"data.frame": lambda columns, attributes: columns})[name]


def _from_matrix_package(X: Any) -> Any:
    return sparse.csc_array((X.x, X.i, X.p), shape=tuple(X.Dim))


def _from_csr_parts(arrays: Any, prefix: str) -> Any:
    parts = arrays[f"{prefix}_data"] > 0, arrays[f"{prefix}_indices"], arrays[f"{prefix}_indptr"]
    return sparse.csr_array(parts, shape=tuple(arrays[f"{prefix}_shape"]))


# Texts


@public
def cstr(file: Path, cells: str) -> tuple:
    """Abstracts of technical reports by their words, in 4 fields."""
    weights, classes = _from_matlab(file, "fea", "gnd")
    return _labelled(_counts(_without_idf(weights, len(weights) + 1), cells), classes)  # one row was dropped


@public
def classic3(file: Path, cells: str) -> tuple:
    """Abstracts by their words, from 3 collections."""
    counts, classes = _from_matlab(file, "A", "labels")
    return _labelled(_counts(counts, cells), classes)


@public
def webace(file: Path, cells: str) -> tuple:
    """Web pages by their words, in 20 topics."""
    weights, classes = _from_matlab(file, "fea", "gnd")
    return _labelled(_counts(_without_idf(weights, len(weights)), cells), classes)


@public
def ng20(file: Path, cells: str) -> tuple:
    """20 Newsgroups: messages by their words."""
    counts, classes = _from_matlab(file, "fea", "gnd")
    return _labelled(_counts(counts, cells), classes)


@public
def reuters(file: Path) -> tuple:
    """News stories by their words, in 65 topics of very unequal size."""
    counts, classes = _from_matlab(file, "fea", "gnd")
    return _labelled(_counts(counts), classes)


@public
def reviews(file: Path) -> tuple:
    """Newspaper articles by their words, in 5 topics."""
    counts, classes = _from_matlab(file, "dtm", "classid")
    return _labelled(_counts(counts), classes)


@public
def cora(file: Path) -> tuple:
    """Papers by their words, in 7 subjects."""
    with np.load(file) as arrays:
        return _labelled(_from_csr_parts(arrays, "attr"), arrays["labels"])


# Networks, as adjacency matrices whose rows and columns have the same classes


@public
def football(file: Path) -> tuple:
    """Games between college football teams, in 12 conferences."""
    network = _from_r(file)["Football"]
    return _labelled(_from_matrix_package(network["X"]) > 0, network["label"], network["label"])


@public
def polbooks(file: Path) -> tuple:
    """Political books that are bought together, of 3 leanings."""
    network = _from_r(file)["Books"]
    return _labelled(_from_matrix_package(network["X"]) > 0, network["label"], network["label"])


@public
def polblogs(file: Path) -> tuple:
    """Links, either way, in the largest connected part of a network of political blogs, of 2 leanings."""
    from scipy.sparse.csgraph import connected_components

    with np.load(file) as arrays:
        directed, classes = _from_csr_parts(arrays, "adj"), arrays["labels"]
    once = sparse.triu(directed + directed.T, k=1)  # without loops
    links = sparse.csr_array(once + once.T)
    _, parts = connected_components(links)
    kept = parts == np.bincount(parts).argmax()
    return _labelled(links[kept][:, kept], classes[kept], classes[kept])


# Votes and surveys


@public
def housevotes(file: Path, missing: str = "zero") -> tuple:
    """Members of the 1984 House by 16 votes, in 2 parties."""
    table = _from_r(file)["HouseVotes84"]
    votes = table.drop(columns="Class")
    return _labelled(_votes(votes == "y", votes.isna(), missing), table["Class"])


@public
def senate109(file: Path, missing: str = "zero") -> tuple:
    """Senators of the 109th Congress by roll calls, in 3 parties."""
    senate = _from_r(file)["s109"]
    codes = np.asarray(senate["votes"])[1:]  # the first row is the President
    yea, nay = np.isin(codes, (1, 2, 3)), np.isin(codes, (4, 5, 6))
    return _labelled(_votes(yea, ~(yea | nay), missing), np.asarray(senate["legis.data"]["party"])[1:])


@public
def election2000(file: Path, missing: str = "level") -> tuple:
    """Voters by their ratings of 6 traits of 2 candidates, in 3 classes by their vote."""
    table = _from_r(file)["election"].dropna(subset="VOTE3")
    ratings = table.iloc[:, :12]
    candidates = [name[-1] for name in ratings]  # G for Gore, B for Bush
    return _labelled(_categories(ratings, missing), table["VOTE3"], candidates)


@public
def genderroles(file: Path) -> tuple:
    """People by their answers, from 1 to 7, to 52 items of 2 scales, in 2 genders."""
    objects = _from_r(file)
    table, keys = objects["Athenstaedt"], objects["Athenstaedt.keys"]
    items = [name for name in table if name in (*keys["Femininity"], *keys["Masculinity"])]
    scales = np.isin(items, keys["Femininity"])
    return _labelled(table[items].to_numpy(np.int32) - 1, table["gender"], scales)


# Species and their traits


@public
def avimedi(file: Path) -> tuple:
    """Mediterranean sites by the birds seen there, in 12 classes of region and vegetation."""
    study = _from_r(file)["avimedi"]
    region, vegetation = (study["plan"][name].astype(str) for name in ("reg", "str"))
    return _labelled(study["fau"].to_numpy(float), region + " " + vegetation)


@public
def baran95(file: Path) -> tuple:
    """Catches by their species of fish, at 4 sites. The sites are weak classes."""
    study = _from_r(file)["baran95"]
    return _labelled(_counts(study["fau"].to_numpy(float)), study["plan"]["site"])


@public
def mite(file: Path, habitats: Path) -> tuple:
    """Soil cores by their species of mite, under 3 densities of shrubs. These are weak classes."""
    return _labelled(_counts(_from_r(file)["mite"].to_numpy(float)), _from_r(habitats)["mite.env"]["Shrub"])


@public
def oaks(file: Path) -> tuple:
    """Leaves by their bacteria and fungi, from 3 trees."""
    table = _columns_from_r(file, "oaks")
    counts = table["Abundance"]
    is_bacterium = [name.startswith("b") for name in counts[counts.dims[1]].values]
    return _labelled(_counts(counts.values), table["tree"], is_bacterium)


@public
@cache  # it is slow to read, and small once read
def hmp(file: Path) -> tuple:
    """Samples of the Human Microbiome Project by their taxa, from 5 habitats. Reading it takes 2 GB."""
    project = _from_r(file)["HMPv35"]
    return _labelled(_counts(np.asarray(project.otu_table).T), project.sam_data["body_habitat"])


@public
def mushroom(file: Path, cells: str) -> tuple:
    """Mushrooms by 22 attributes, edible or not. As binary cells, the attributes are coded one-hot."""
    import pandas as pd

    table = _from_r(file)["mushroom"]
    traits = table.drop(columns="edibility")
    X = pd.get_dummies(traits).to_numpy() if cells == "binary" else _categories(traits)
    return _labelled(X, table["edibility"])


@public
def soybean(file: Path, missing: str = "level") -> tuple:
    """Soybean plants by 35 symptoms and conditions, with 19 diseases."""
    table = _from_r(file)["Soybean"]
    return _labelled(_categories(table.drop(columns="Class"), missing), table["Class"])


# Genes


@public
def dna(file: Path, cells: str) -> tuple:
    """DNA sequences of 60 bases, in 3 kinds of splice junction. As binary cells, a base is 3 indicators."""
    table = _from_r(file)["DNA"]
    indicators = (table.iloc[:, :180] == "1").to_numpy()
    triples = indicators.reshape(-1, 60, 3)
    bases = np.where(triples.any(axis=2), triples.argmax(axis=2), 3)
    return _labelled(indicators if cells == "binary" else bases, table["Class"])


@public
def promoters(file: Path) -> tuple:
    """DNA sequences of 57 bases, which are promoters or not."""
    table = _from_r(file)["promotergene"]
    return _labelled(_categories(table.drop(columns="Class")), table["Class"])


@public
def pbmc_facs(file: Path, cells: str) -> tuple:
    """Blood cells by the genes that they express, in 10 sorted types."""
    study = _from_r(file)["pbmc_facs"]
    return _labelled(_counts(_from_matrix_package(study["counts"]), cells), study["samples"]["celltype"])


@public
def cell_lines(file: Path) -> tuple:
    """Single cells by 500 genes, from 5 cell lines."""
    table = _columns_from_r(file, "scRNA")
    return _labelled(_counts(np.asarray(table["counts"])), table["cell_line"])


@public
def zeisel(file: Path) -> tuple:
    """Cells of the mouse brain by 1000 genes, in 3 types."""
    study = _from_r(file)["zeisel"]
    return _labelled(_counts(np.asarray(study["count.matrix.large"]).T), study["labels"])


@public
def khan(file: Path) -> tuple:
    """Tumours by their ratios of gene expression, in 4 types."""
    study = _from_r(file)["SRBCT"]
    return _labelled(study["X"], study["Y"])


@public
def lymphoma(file: Path) -> tuple:
    """Lymphomas by their logged and standardised gene expression, in 3 types."""
    study = _from_r(file)["lymphoma"]
    return _labelled(study["x"], study["y"])


# Images, speech and chemistry


@public
def coil20(file: Path) -> tuple:
    """Pictures of 20 objects, by the grey levels of their pixels."""
    return _labelled(*_from_matlab(file, "X", "Y"))


@public
def yale(file: Path) -> tuple:
    """Pictures of 15 faces, by the grey levels of their pixels."""
    return _labelled(*_from_matlab(file, "X", "Y"))


@public
def isolet(file: Path) -> tuple:
    """Recordings of the 26 spoken letters, by their acoustic features."""
    return _labelled(*_from_matlab(file, "X", "Y"))


@public
def wine27(file: Path) -> tuple:
    """Wines by 27 measurements on very different scales, of 3 types."""
    table = _from_r(file)["wine"]
    return _labelled(table.drop(columns="Type").to_numpy(float), table["Type"])
