"""Kinds of cell on their way through a study."""

import sys

import numpy as np
import pytest
from helpers import LIGHT, cli, hide, records, run
from scipy import sparse

import bench_suite as bs
from bench_suite.errors import InputError
from bench_suite.measuring.problem import content_digest, generate
from bench_suite.peers.r import _on_one_scale
from bench_suite.plugins.binarize import above_median, one_hot, presence


class Spy:
    def __init__(self, seen, note):
        self.seen, self.note = seen, note

    def fit(self, X):
        self.seen.append((self.note, X))
        self.row_labels_, self.column_labels_ = np.arange(X.shape[0]) % 2, np.arange(X.shape[1]) % 2


def study(**settings):
    keys = {"sizes": "30x20", "epsilons": 0.2, "replicates": 1, "debug": True, "report": False}
    return bs.run(**keys | settings)


def test_a_method_gets_only_the_kinds_that_it_declares():
    seen = []
    bs.register_method("released")(lambda cells=7: Spy(seen, cells))
    bs.register_method("counter", cells=("binary", "counts"))(lambda cells: Spy(seen, cells))
    datasets = ["balanced", "poisson", "gaussian"]
    frame = study(methods=["released", "counter"], datasets=datasets).frame.set_index(["method", "dataset"])
    assert sorted((str(note), int(X.max()) > 1) for note, X in seen) == [
        ("7", False),
        ("binary", False),
        ("counts", True),
    ]
    assert list(frame["status"]).count("skipped") == 3
    assert "kinds: binary; the dataset's option binarize=presence" in frame["message"]["released", "poisson"]
    assert "binarize=median" in frame["message"]["counter", "gaussian"]


def test_largest_gaps_is_skipped_without_bounds_and_is_told_the_rescaled_model():
    methods = ["lg-s2", "lg-s1:bounds=[0,5]"]
    frame = study(methods=methods, datasets="bounded-staircase", sizes=400, epsilons=0.05).frame
    assert list(frame["status"]) == ["ok", "skipped"]
    assert (frame["cari"][0], "bounds=" in frame["message"][1]) == (1, True)


def test_a_binary_form_is_made_from_the_same_draw_and_is_named():
    seen = []
    bs.register_method("spy", cells=("binary", "counts"))(lambda cells: Spy(seen, cells))
    frame = study(methods="spy", datasets=["poisson", "poisson:binarize=presence"]).frame.set_index("dataset")
    assert np.array_equal(dict(seen)["binary"], dict(seen)["counts"] > 0)
    assert dict(frame["icl"].notna()) == {"poisson": False, "poisson:binarize=presence": True}
    assert list(frame["icl_counts"].notna()) == list(frame["icl_damped"].notna()) == list(frame["icl"].isna())


def test_a_fit_is_not_blamed_for_a_matrix_that_has_no_icl():
    bs.register_dataset("many", cells="categorical")(lambda: (np.arange(600).reshape(30, 20), None, None))
    bs.register_method("spy", cells="categorical")(lambda: Spy([], ""))
    frame = study(methods="spy", datasets=["many", "categorical"]).frame.set_index("dataset")
    assert set(frame["status"]) == {"ok"}
    assert dict(frame["icl_categorical"].notna()) == {"many": False, "categorical": True}


def test_a_metric_that_reads_the_matrix_stays_binary_unless_it_says_otherwise():
    bs.register_method("spy", cells=("binary", "counts"))(lambda: Spy([], ""))
    bs.register_metric("released")(lambda X: X.max())
    bs.register_metric("blind")(lambda rows: rows.max())
    bs.register_metric("of_counts", cells="counts")(lambda X, cells: len(cells))
    frame = study(methods="spy", datasets=["balanced", "poisson"]).frame.set_index("dataset")
    scored = frame[["released", "blind", "of_counts", "d_inf"]].notna()
    assert scored.to_numpy().tolist() == [[True, True, False, True], [False, True, True, False]]


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("poisson:binarize=one-hot", "must be None or presence or median"),
        ("balanced:binarize=median", "no option 'binarize'"),
        ("classic3:cells=real", "must be binary or counts"),
        ("classic3:binarize=median", "whose cells are binary"),
    ],
)
def test_a_form_that_does_not_exist_is_refused(spec, cause):
    with pytest.raises(InputError, match=cause):
        study(methods="random", datasets=spec)


def test_registration_checks_the_kinds():
    with pytest.raises(ValueError, match="cells must be one of"):
        bs.register_method("a", cells=("binary", "count"))
    with pytest.raises(ValueError, match="needs the parameter cells"):
        bs.register_dataset("a", cells=("binary", "counts"))(lambda: None)


@pytest.mark.parametrize(
    ("cells", "made", "cause"),
    [
        ("counts", ([[0.5, 1]], None, None), "whole numbers"),
        ("real", ([[np.inf, 1]], None, None), "finite"),
        ("binary", ([[2, 1]], None, None), "binary"),
        ("counts", bs.LBM([1], [1], [[0.5]]), "draws binary cells"),
    ],
)
def test_a_dataset_must_give_the_kind_that_it_declares(cells, made, cause):
    bs.register_dataset("a", cells=cells)(lambda: made)
    with pytest.raises(ValueError, match=cause):
        generate("a", (2, 2), None, 0)


@pytest.mark.parametrize("shift", [0, -1])
def test_sparse_and_dense_matrices_have_the_same_binary_forms(shift):
    X = hide(np.random.default_rng(0).poisson([0.1, 0.6, 0.8, 1, 5], (40, 5)) + shift, 0.1)
    expected = {presence: X != 0, above_median: np.nanmedian(X, axis=0) < X}
    for way, ones in expected.items():
        for found in (way(X), sparse.csr_array(way(sparse.csr_array(X))).toarray()):
            np.testing.assert_array_equal(found, np.where(np.isnan(X), np.nan, ones))


def test_one_hot_has_a_column_for_each_category_that_occurs():
    nan = np.nan
    found = one_hot(np.array([[0, 2], [1, 2], [nan, 2]]))
    np.testing.assert_array_equal(found, [[1, 0, 1], [0, 1, 1], [nan, nan, 1]])


def test_a_digest_depends_on_the_cells_and_not_on_their_storage():
    X = np.array([[0, 2], [1, 0]])
    same = X, X.astype(np.float32), np.asfortranarray(X), sparse.csr_array(X)
    assert len({content_digest(x, "counts") for x in same}) == 1
    others = X, X.T, X + np.eye(2), hide(X, 0.6), np.hstack([X, [[0], [0]]])
    assert len({content_digest(X, "real"), *(content_digest(x, "counts") for x in others)}) == 6


@pytest.mark.parametrize("placeholder", ["{csv}", "{mtx}"])
def test_a_command_gets_the_values(placeholder, tmp_path):
    from scipy.io import mmread

    X = np.array([[2, 0.7, 0], [np.nan, -1 / 3, 1e20]])
    copy = "import shutil, sys; shutil.copy(*sys.argv[1:]); print('0 1'); print('0 1 1')"
    bs.Command([sys.executable, "-c", copy, placeholder, path := tmp_path / "copy.mtx"]).fit(X)
    found = np.genfromtxt(path, delimiter=",") if placeholder == "{csv}" else mmread(path).toarray()
    np.testing.assert_array_equal(found, X)


def test_the_generators_have_the_moments_that_they_describe():
    def block(spec, epsilon=0.2):
        made = generate(spec, (400, 300), epsilon, 0)
        return [made.X[made.rows == 0][:, made.columns == k] for k in (0, 1)]  # a high block and a low one

    high, low = block("poisson")
    assert (high.mean() / low.mean(), high.var()) == pytest.approx((4, high.mean()), rel=0.05)
    high, _ = block("overdispersed")
    assert high.var() == pytest.approx(high.mean() + 0.5 * high.mean() ** 2, rel=0.1)
    high, low = block("gaussian")
    assert (high.mean(), low.mean(), high.std()) == pytest.approx((2, 0.5, 1), abs=0.05)
    assert np.mean(block("categorical")[1] == 0) == pytest.approx(0.6 + 0.4 / 4, abs=0.02)
    assert block("bounded-staircase")[0].mean() == pytest.approx(5 * 0.2, abs=0.05)
    for spec in ("poisson", "overdispersed", "gaussian", "categorical"):
        high, low = block(spec, 0.5)
        assert high.mean() == pytest.approx(low.mean(), rel=0.05)
    assert sparse.issparse(generate("poisson:mean=0.1", (30, 20), 0.2, 0).X)


@pytest.mark.parametrize(
    ("dataset", "cells"), [("poisson", "counts"), ("gaussian", "real"), ("categorical", "categorical")]
)
@pytest.mark.parametrize("suffix", ["csv", "npy", "mtx"])
def test_generate_writes_the_values(dataset, cells, suffix, tmp_path):
    cli("generate", dataset, "--size", "30x20", "--out", path := tmp_path / f"x.{suffix}")
    found = sparse.csr_array(bs.read_matrix(path, cells=cells).X).toarray()
    np.testing.assert_array_equal(found, generate(dataset, (30, 20), 0.1, 0).X)


def test_a_file_of_counts_runs_beside_its_presence_and_absence(tmp_path):
    np.save(path := tmp_path / "x.npy", generate("poisson", (30, 20), 0.1, 0).X)
    flags = "--file", path, "--vary", "binarize=None,presence", "--holdout", 0
    run(tmp_path, *LIGHT, *flags, "--methods", "halves", "--datasets", "", "--replicates", 1, "--debug")
    found = records(tmp_path).set_index("dataset")[["cells", "status"]].T.to_dict("list")
    assert found == {"x.npy": ["counts", "skipped"], "x.npy:binarize=presence": ["binary", "ok"]}
    assert records(tmp_path)["message"].str.contains("--vary binarize=presence").any()


def test_the_r_peers_get_standardised_columns_only_if_the_units_differ():
    X = generate("gaussian", (50, 20), 0.2, 0).X
    assert _on_one_scale(X) is X
    assert _on_one_scale(X * np.logspace(0, 4, 20)).std(axis=0) == pytest.approx(1)
