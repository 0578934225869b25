import json

import numpy as np
import pandas as pd
import pytest
from helpers import agreement, cli, design, hide
from scipy import sparse

from bench_suite import LargestGaps
from bench_suite.fitting.arrangement import arrange
from bench_suite.fitting.diagnosis import diagnose
from bench_suite.fitting.findings import Findings, percent
from bench_suite.fitting.fit import Fitted
from bench_suite.readers.base.result import MatrixFile

ROWS, COLUMNS = np.repeat([0, 1], 6), np.repeat([0, 1], 4)


def fitted(X, rows=ROWS, columns=COLUMNS, **more):
    return Fitted(MatrixFile(X, **more), "given", (rows, columns), 0, None)


def two_blocks():
    """Row 0 lies between the clusters, and column 7 tells little."""
    X = (ROWS[:, None] == COLUMNS).astype(np.uint8)
    X[0] = [1, 0, 0, 0, 1, 1, 0, 1]
    X[1:4, 7] = 1
    return X


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_members_marks_and_doubts(form):
    found = Findings(fitted(form(two_blocks()))).as_json()
    first = found["row_clusters"][0]
    assert (first["size"], first["typical"][:2], first["typical"][-1]) == (6, ["5", "6"], "1")
    assert first["set_apart_by"][0] == {"name": "1", "inside": 1, "outside": 0}
    assert first["set_apart_by"][-1] == {"name": "8", "inside": 4 / 6, "outside": 1}
    assert [(x["name"], x["label"], x["next_best"]) for x in found["rows_in_doubt"]] == [("1", 0, 1)]


def test_a_column_that_a_cluster_never_saw_does_not_set_it_apart():
    X = two_blocks().astype(np.float32)
    X[:6, 5] = np.nan
    X[1, 0] = np.nan
    for cluster in Findings(fitted(X)).as_json()["row_clusters"]:
        marks = {mark["name"]: {mark["inside"], mark["outside"]} for mark in cluster["set_apart_by"]}
        assert "6" not in marks
        assert marks["1"] == {0, 1}


def test_unknown_classes_are_left_out_of_the_agreement():
    found = Findings(fitted(two_blocks(), classes=["NA", ""] + ["none"] * 4 + ["b"] * 6)).as_json()["classes"]
    assert (found["n"], found["ari"], found["names"], found["table"]) == (
        10,
        1,
        ["b", "none"],
        [[0, 4], [6, 0]],
    )


def test_similar_clusters_are_neighbours_and_small_ones_are_seen():
    rows = np.repeat([0, 1, 2, 3], [1000, 1000, 1000, 2])
    shares = np.array([[0.9, 0.1], [0.1, 0.9], [0.8, 0.2], [0, 1]])[rows][:, COLUMNS]
    side = arrange(fitted((np.random.default_rng(0).random(shares.shape) < shares).astype(np.uint8), rows), 0)
    assert {frozenset(side.clusters[:2]), frozenset(side.clusters[2:])} == {
        frozenset({0, 2}),
        frozenset({1, 3}),
    }
    assert np.diff(side.edges).min() > 0.02
    starts = side.strip_edges[side.strips] + 1e-9
    assert (side.clusters[side.edges.searchsorted(starts) - 1] == rows).all()


def test_small_shares_keep_their_digits():
    assert [percent(x) for x in (0, 0.00012, 0.034, 0.5)] == ["0%", "0.012%", "3.4%", "50%"]


def test_the_terminal_leads_with_the_clusters(tmp_path):
    frame = pd.DataFrame(two_blocks()).add_prefix("trait").rename(index="site{}".format)
    frame.assign(kind=np.array(["wet", "dry"])[ROWS]).to_csv(tmp_path / "a.csv")
    lines = cli("fit", tmp_path / "a.csv", "--classes", "kind", "--clusters", "2,2").stdout.splitlines()
    assert "such as site" in lines[4]
    assert "set apart by trait" in lines[5]
    assert sum("Largest Gaps" in line or "LG" in line for line in lines) == 1
    assert any("2 known classes of 12 rows" in line for line in lines)


@pytest.mark.parametrize("X", [np.zeros((4, 3)), np.ones((1, 5)), np.eye(70)[:, :1]])
def test_a_matrix_without_structure_still_has_a_page(tmp_path, X):
    np.save(tmp_path / "a.npy", X)
    found = json.loads(cli("fit", tmp_path / "a.npy", "--out", tmp_path / "out", "--json").stdout)
    assert sum(cluster["size"] for cluster in found["row_clusters"]) == len(X)
    assert (tmp_path / "out/figures/reordered.png").stat().st_size


@pytest.mark.parametrize("hidden", [0, 0.1])
def test_the_diagnosis_reports_what_largest_gaps_finds(hidden):
    X, rows, columns = design("balanced", 0.05).sample(700, 500, 0)
    found = fitted(X := hide(X, hidden), rows, columns)
    diagnosis, halves = diagnose(found), (found.model.delta_pi / 2, found.model.delta_rho / 2)
    plain, oracle = LargestGaps("S2").fit(X), LargestGaps(halves).fit(X)
    assert diagnosis["lg_clusters"] == list(plain.block_means_.shape)
    assert diagnosis["lg_cari"] == agreement(plain, rows, columns)
    assert diagnosis["lg_half_delta_cari"] == agreement(oracle, rows, columns) > 0
