"""A matrix with names, written in each format. Each writer returns the names that its format keeps."""

import csv
import gzip
import json

import h5py
import numpy as np
import pandas as pd
import rdata
import scipy.io
from scipy import sparse

WRITERS = {}


def writer(*names):
    return lambda function: WRITERS.update(dict.fromkeys(names, function))


def _pairs(X):
    return np.argwhere(X).tolist()


def _table(path, rows, delimiter=","):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows(rows)


@writer("a.csv", "a.tsv", "a.csv.gz", "a.xlsx", "a.ods", "a.parquet")
def _(path, X, rows, columns):
    frame = pd.DataFrame(X, rows, columns)
    if path.suffix == ".parquet":
        frame.to_parquet(path)
    elif path.suffix in (".xlsx", ".ods"):
        frame.to_excel(path)
    else:
        frame.to_csv(path, sep="\t" if path.suffix == ".tsv" else ",")
    return rows, columns


@writer("a.edges")
def _(path, X, rows, columns):
    _table(path, [["source", "target"], *([rows[i], columns[j]] for i, j in _pairs(X))])
    return rows, columns


@writer("a.basket")
def _(path, X, rows, columns):
    _table(path, [[columns[j] for j in np.flatnonzero(row)] for row in X])
    return None, columns


@writer("out.konect")
def _(path, X, rows, columns):
    head = f"% bip unweighted\n% {X.sum()} {len(rows)} {len(columns)}\n"
    path.write_text(head + "".join(f"{i + 1} {j + 1}\n" for i, j in _pairs(X)))
    return None, None


@writer("a.svm")
def _(path, X, rows, columns):
    path.write_text("".join("1 " + " ".join(f"{j + 1}:1" for j in np.flatnonzero(row)) + "\n" for row in X))
    return None, None


@writer("dense.arff", "sparse.arff")
def _(path, X, rows, columns):
    quoted = ["'" + name.replace("\\", "\\\\").replace("'", "\\'") + "'" for name in columns]
    lines = ["@relation r", *(f"@attribute {name} {{0,1}}" for name in quoted), "@data"]
    for row in X:
        ones = "{" + ", ".join(f"{j} 1" for j in np.flatnonzero(row)) + "}"
        lines.append(ones if path.stem == "sparse" else ",".join(map(str, row)))
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return None, columns


@writer("a.biom")
def _(path, X, rows, columns):
    table = {"format": "Biological Observation Matrix 1.0.0", "matrix_type": "sparse", "shape": X.shape}
    table |= {"rows": [{"id": x} for x in rows], "columns": [{"id": x} for x in columns]}
    path.write_text(json.dumps(table | {"data": [[i, j, 1] for i, j in _pairs(X)]}))
    return rows, columns


@writer("qiime.txt")
def _(path, X, rows, columns):
    body = [[name, *map(float, row), "k__A; p__B"] for name, row in zip(rows, X, strict=True)]
    _table(path, [["# Constructed from biom file"], ["#OTU ID", *columns, "taxonomy"], *body], "\t")
    return rows, columns


@writer("gene_presence_absence.csv")
def _(path, X, rows, columns):
    head = ["Gene", "Non-unique Gene name", "Annotation", "No. isolates", "No. sequences"]
    body = [
        [name, "", "a protein", row.sum(), row.sum(), *(f"tag_{i}_{j}" * x for j, x in enumerate(row))]
        for i, (name, row) in enumerate(zip(rows, X, strict=True))
    ]
    _table(path, [head + columns, *body])
    return rows, columns


@writer("a.net")
def _(path, X, rows, columns):
    rows, columns = ([name.replace('"', "_") for name in names] for names in (rows, columns))
    lines = [f"*Vertices {len(rows) + len(columns)} {len(rows)}"]
    lines += [f'{k} "{name}"' for k, name in enumerate(rows + columns, 1)]
    lines += ["*Edges", *(f"{i + 1} {len(rows) + j + 1}" for i, j in _pairs(X))]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return rows, columns


@writer("a.rds", "a.rda")
def _(path, X, rows, columns):
    frame = pd.DataFrame(X.astype(np.int32), pd.Index(rows, dtype=object), pd.Index(columns, dtype=object))
    if path.suffix == ".rds":
        rdata.write_rds(path, frame)
    else:
        rdata.write_rda(path, {"votes": frame})
    return rows, columns


@writer("a.h5ad")
def _(path, X, rows, columns):
    X = sparse.csr_array(X)
    with h5py.File(path, "w") as file:
        file.update({f"X/{part}": getattr(X, part) for part in ("data", "indices", "indptr")})
        file["X"].attrs.update({"encoding-type": "csr_matrix", "shape": X.shape})
        for group, names in (("obs", rows), ("var", columns)):
            file.create_dataset(f"{group}/_index", data=names, dtype=h5py.string_dtype())
            file[group].attrs["_index"] = "_index"
    return rows, columns


@writer("10x")
def _(path, X, rows, columns):
    path.mkdir(exist_ok=True)
    with gzip.open(path / "matrix.mtx.gz", "wb") as file:
        scipy.io.mmwrite(file, sparse.coo_array(X), symmetry="general")
    features = "".join(f"E{k}\t{name}\tGene Expression\n" for k, name in enumerate(rows))
    (path / "features.tsv").write_text(features, encoding="utf-8")
    (path / "barcodes.tsv").write_text("".join(f"{name}\n" for name in columns), encoding="utf-8")
    return rows, columns


@writer("a.npy", "a.npz", "a.mtx", "a.mat", "struct.mat")
def _(path, X, rows, columns):
    {
        "a.npy": lambda: np.save(path, X),
        "a.npz": lambda: sparse.save_npz(path, sparse.csr_array(X)),
        "a.mtx": lambda: scipy.io.mmwrite(path, sparse.coo_array(X), symmetry="general"),
        "a.mat": lambda: scipy.io.savemat(path, {"X": X}),
        "struct.mat": lambda: scipy.io.savemat(path, {"Problem": {"A": sparse.csc_array(X * 1.0), "id": 3}}),
    }[path.name]()
    return None, None
