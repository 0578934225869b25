"""A matrix with names, written in each format. Each writer returns the names that its format keeps.

X holds zeros and ones, counts or real values.
"""

import csv
import gzip
import json

import h5py
import networkx as nx
import numpy as np
import pandas as pd
import pyreadstat
import rdata
import scipy.io
from scipy import sparse

WRITERS = {}
ONLY_BINARY = ("gene_presence_absence.csv", "a.gmt")
ONLY_WHOLE = ("a.basket", "a.maf", "docword.a.txt")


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
    width = 2 if np.isin(X, (0, 1)).all() else 3
    lines = [["source", "target", "weight"], *([rows[i], columns[j], X[i, j]] for i, j in _pairs(X))]
    _table(path, [line[:width] for line in lines])
    return rows, columns


@writer("a.basket")
def _(path, X, rows, columns):
    _table(path, [np.repeat(columns, row) for row in X])
    return None, columns


@writer("out.konect")
def _(path, X, rows, columns):
    head = f"% bip weighted\n% {np.count_nonzero(X)} {len(rows)} {len(columns)}\n"
    path.write_text(head + "".join(f"{i + 1} {j + 1} {X[i, j]}\n" for i, j in _pairs(X)))
    return None, None


@writer("a.svm")
def _(path, X, rows, columns):
    path.write_text(
        "".join("1 " + " ".join(f"{j + 1}:{row[j]}" for j in np.flatnonzero(row)) + "\n" for row in X)
    )
    return None, None


@writer("dense.arff", "sparse.arff")
def _(path, X, rows, columns):
    quoted = ["'" + name.replace("\\", "\\\\").replace("'", "\\'") + "'" for name in columns]
    kind = "{0,1}" if np.isin(X, (0, 1)).all() else "numeric"
    lines = ["@relation r", *(f"@attribute {name} {kind}" for name in quoted), "@data"]
    for row in X:
        ones = "{" + ", ".join(f"{j} {row[j]}" for j in np.flatnonzero(row)) + "}"
        lines.append(ones if path.stem == "sparse" else ",".join(map(str, row)))
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return None, columns


@writer("a.biom")
def _(path, X, rows, columns):
    table = {"format": "Biological Observation Matrix 1.0.0", "matrix_type": "sparse", "shape": X.shape}
    table |= {"rows": [{"id": x} for x in rows], "columns": [{"id": x} for x in columns]}
    path.write_text(json.dumps(table | {"data": [[i, j, X[i, j].item()] for i, j in _pairs(X)]}))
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
    lines += ["*Edges", *(f"{i + 1} {len(rows) + j + 1} {X[i, j]}" for i, j in _pairs(X))]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return rows, columns


@writer("a.rds", "a.rda")
def _(path, X, rows, columns):
    frame = pd.DataFrame(X.astype(float), pd.Index(rows, dtype=object), pd.Index(columns, dtype=object))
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


@writer("a.gmt")
def _(path, X, rows, columns):
    lines = [
        "\t".join([name, "about it", *np.repeat(columns, row)]) for name, row in zip(rows, X, strict=True)
    ]
    path.write_text("\n".join(lines), encoding="utf-8")
    return rows, columns


@writer("a.graphml", "a.gml")
def _(path, X, rows, columns):
    graph, n = nx.Graph(), len(rows)
    graph.add_nodes_from((k, {"name": name, "type": k >= n}) for k, name in enumerate(rows + columns))
    graph.add_weighted_edges_from((n + j, i, X[i, j].item()) for i, j in _pairs(X))
    (nx.write_gml if path.suffix == ".gml" else nx.write_graphml)(graph, path)
    return rows, columns


@writer("cluto.mat")
def _(path, X, rows, columns):
    lines = [" ".join(f"{j + 1} {row[j]}" for j in np.flatnonzero(row)) for row in X]
    path.write_text("\n".join([f"{len(rows)} {len(columns)} {np.count_nonzero(X)}", *lines, ""]))
    for end, names in (("rlabel", rows), ("clabel", columns)):
        path.with_name(f"{path.name}.{end}").write_text("\n".join(names), encoding="utf-8")
    return rows, columns


@writer("a.ldac")
def _(path, X, rows, columns):
    lines = [[np.count_nonzero(row), *(f"{j}:{row[j]}" for j in np.flatnonzero(row))] for row in X]
    _table(path, lines, " ")
    return None, None


@writer("docword.a.txt")
def _(path, X, rows, columns):
    sizes = [[len(rows)], [len(columns)], [np.count_nonzero(X)]]
    _table(path, sizes + [[i + 1, j + 1, X[i, j]] for i, j in _pairs(X)], " ")
    path.with_name("vocab.a.txt").write_text("\n".join(columns), encoding="utf-8")
    return None, columns


@writer("a.dta", "a.sav")
def _(path, X, rows, columns):
    frame = pd.DataFrame(X.astype(float)).add_prefix("v")
    frame.insert(0, "name", rows)
    if path.suffix == ".dta":
        frame.to_stata(path, write_index=False, version=118)
    else:
        pyreadstat.write_sav(frame, str(path))
    return rows, list(frame)[1:]


@writer("a.maf")
def _(path, X, rows, columns):
    lines = [[columns[j], 7, rows[i]] for i, j in _pairs(X) for _ in range(X[i, j])]
    _table(path, [["#version 2.4"], ["Hugo_Symbol", "Chromosome", "Tumor_Sample_Barcode"], *lines], "\t")
    return rows, columns


@writer("a.raw")
def _(path, X, rows, columns):
    rows, columns = [f"p{i}" for i in range(len(rows))], [f"rs{j}_A" for j in range(len(columns))]
    head = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE", *columns]
    _table(path, [head, *([1, name, 0, 0, 2, -9, *row] for name, row in zip(rows, X, strict=True))], " ")
    return rows, columns


@writer("a.shared")
def _(path, X, rows, columns):
    lines = [["0.03", name, len(row), *row] for name, row in zip(rows, X, strict=True)]
    lines = [["label", "Group", "numOtus", *columns], *lines]
    path.write_text("".join("\t".join(map(str, line)) + "\n" for line in lines), encoding="utf-8")
    return rows, columns


@writer("metaphlan.txt")
def _(path, X, rows, columns):
    lines = [[name, f"2|{i}", *row] for i, (name, row) in enumerate(zip(rows, X, strict=True))]
    _table(path, [["#mpa_v30"], ["clade_name", "NCBI_tax_id", *columns], *lines], "\t")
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
