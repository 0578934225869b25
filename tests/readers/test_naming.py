"""Names and classes from a file's variables and from side files; and formats' own labels."""

import networkx as nx
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import scipy.io
from helpers import FIXTURES
from reading import dense, offers
from writers import WRITERS

import bench_suite as bs

pytestmark = pytest.mark.usefixtures("_trust_mat_files")
X = np.array([[1, 0, 1], [1, 1, 0], [0, 1, 1], [0, 0, 1]], np.uint8)
DOCUMENTS, WORDS, CLASSES = ["d1", "d2", "d3", "d4"], ["oak", "birch", "elm"], ["1", "1", "2", "2"]


def saved(path, **variables):
    if path.suffix == ".mat":
        scipy.io.savemat(path, {"A": X, **variables})
    else:
        np.savez(path, A=X, **variables)
    return path


@pytest.mark.parametrize("name", ["a.mat", "a.npz"])
def test_a_files_own_words_and_classes(tmp_path, name):
    documents = np.array(DOCUMENTS, object if name == "a.mat" else str)  # a cell array, and one of characters
    found = bs.read_matrix(saved(tmp_path / name, docs=documents, terms=WORDS, gnd=[1, 1, 2, 2]))
    assert (found.row_names, found.column_names, found.classes) == (DOCUMENTS, WORDS, CLASSES)
    path = saved(tmp_path / name, terms=WORDS, stems=["o", "b", "e"], fold=[1, 1, 2, 2], ids=[9, 8, 7, 6])
    assert (bs.read_matrix(path).column_names, bs.read_matrix(path).classes) == (None, None)
    found = bs.read_matrix(path, column_names="terms", classes="fold", names="ids")
    assert (found.row_names, found.column_names, found.classes) == (list("9876"), WORDS, CLASSES)
    assert bs.read_matrix(path, classes="fold", transpose=True).column_classes == CLASSES
    offers(bs.read_matrix, path, classes="folds", match="neither a file nor one of its variables.*'fold'")
    offers(bs.read_matrix, path, names="terms", match="4 rows, but terms has 3")


@pytest.mark.parametrize("name", ["a.csv", "a.npy", "a.mtx", "a.svm", "out.konect", "a.rds"])
def test_side_files(tmp_path, name):
    WRITERS[name](tmp_path / name, X, list("abcd"), list("pqr"))
    for file, lines in (("rows.txt", DOCUMENTS), ("words.txt", WORDS), ("classes.csv", ["class", *CLASSES])):
        (tmp_path / file).write_text("\n".join(lines) + "\n")
    options = {"names": "rows.txt", "column_names": tmp_path / "words.txt", "classes": "classes.csv"}
    found = bs.read_matrix(tmp_path / name, **options)
    assert (found.row_names, found.column_names, found.classes) == (DOCUMENTS, WORDS, CLASSES)
    assert (dense(found) == X).all()
    offers(bs.read_matrix, tmp_path / name, names="words.txt", match="4 rows, but .*words.txt has 3")


def test_a_vocabulary_may_have_words_that_never_occur(tmp_path):
    WRITERS["a.ldac"](tmp_path / "a.ldac", X, DOCUMENTS, WORDS)
    (tmp_path / "vocab.txt").write_text("\n".join([*WORDS, "yew"]))
    assert bs.read_matrix(tmp_path / "a.ldac", column_names="vocab.txt").column_names == [*WORDS, "yew"]


def test_variables_of_anndata_and_r():
    folder = FIXTURES / "misread"
    assert len(set(bs.read_matrix(folder / "categorical_index.h5ad", classes="kind").classes)) == 2
    found = bs.read_matrix(folder / "list_of_matrices.rda", key="web.site_kind", names="web$site_names")
    assert found.row_names[0] == "site_a"


@pytest.mark.parametrize("name", ["a.dta", "a.sav"])
def test_labels_stand_for_their_numbers(tmp_path, name):
    frame, path = pd.DataFrame(2.0 - X, columns=WORDS), tmp_path / name
    labels = {word: {1: "Yes", 2: "No"} for word in WORDS}
    if name == "a.dta":
        frame.astype(int).to_stata(path, write_index=False, value_labels=labels)
    else:
        pyreadstat.write_sav(frame, str(path), variable_value_labels=labels)
    for options in ({}, {"ones": 1, "zeros": 2}):
        assert (bs.read_matrix(path, **options).X == X).all()


def test_the_modes_of_a_network(tmp_path):
    nx.write_gml(nx.DiGraph([("a", "p"), ("b", "p"), ("b", "q")]), tmp_path / "a.gml")
    found = bs.read_matrix(tmp_path / "a.gml")
    assert (found.row_names, found.column_names, dense(found).tolist()) == (
        ["a", "b"],
        ["p", "q"],
        [[1, 0], [1, 1]],
    )
    nx.write_graphml(nx.path_graph(3), tmp_path / "a.graphml")
    found = bs.read_matrix(tmp_path / "a.graphml")
    assert dense(found).tolist() == [[0, 1, 0], [1, 0, 1], [0, 1, 0]]
    assert "two modes" in found.account.warnings[0]
