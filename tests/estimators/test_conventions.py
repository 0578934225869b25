import contextlib
import pickle

import numpy as np
import pandas as pd
import pytest
from helpers import design, hide
from scipy import sparse
from sklearn.base import clone
from sklearn.utils import get_tags
from sklearn.utils.estimator_checks import check_estimator

from bench_suite import (
    CollapsedGibbs,
    ICLSearch,
    LargestGaps,
    MarginalMixture,
    Multiscale,
    SplitMerge,
    VariationalEM,
)
from bench_suite.estimators.hard_em import ClassificationEM, SEMGibbs
from bench_suite.estimators.spectral import Spectral
from bench_suite.metrics import icl
from bench_suite.model.matrix import as_matrix

ESTIMATORS = [
    LargestGaps(0.08),
    VariationalEM((5, 4), random_state=0),
    ICLSearch([4, 5], [3, 4], random_state=0),
    SplitMerge(patience=3, random_state=0),
    SplitMerge((5, None), model="auto", patience=3, random_state=0),
    ClassificationEM((5, 4), random_state=0),
    SEMGibbs((5, 4), bayes=True, burn_in=3, n_samples=3, random_state=0),
    CollapsedGibbs(burn_in=2, n_samples=5, random_state=0),
    MarginalMixture(),
    Multiscale(cells="binary", random_state=0),
    Spectral((5, 4), random_state=0),
]
X = design(epsilon=0.03).sample(90, 80, 0)[0]
FORMS = [np.bool_, np.int64, np.float64, pd.DataFrame, sparse.coo_matrix, sparse.csc_array, np.ndarray.tolist]


@pytest.fixture(params=ESTIMATORS, ids=lambda e: type(e).__name__)
def estimator(request):
    return clone(request.param)


def test_attributes_and_pickling(estimator):
    assert estimator.fit(X) is estimator
    fit = pickle.loads(pickle.dumps(estimator))
    g, m = fit.block_means_.shape
    assert set(fit.row_labels_) == set(range(fit.n_row_clusters_)) == set(range(g))
    assert (np.diff(fit.block_means_ @ fit.column_proportions_) >= 0).all()
    assert (np.diff(fit.row_proportions_ @ fit.block_means_) >= 0).all()
    assert [fit.get_submatrix(k, X).mean() for k in range(g * m)] == pytest.approx(fit.block_means_.ravel())


def test_every_form_of_input_gives_the_same_labels(estimator):
    expected = clone(estimator).fit(X).row_labels_
    for form in (*FORMS, lambda x: pd.DataFrame(x).astype("boolean")):
        assert np.array_equal(estimator.fit(form(X)).row_labels_, expected)


@pytest.mark.parametrize(
    ("bad", "cause"),
    [
        (X * 2, "binary"),
        (X - 0.5, "binary"),
        (-X.astype(np.int8), "binary"),
        (np.where(X, np.inf, 0), "binary"),
        (sparse.coo_array(([1, 1], ([0, 0], [1, 1])), shape=(9, 9)), "row 0, column 1 holds 2"),
        (X.astype(str), "binary"),
        (X[:0], "empty"),
        (X[0], "2-D"),
        (X * np.nan, "missing"),
    ],
)
def test_bad_input_names_its_cause(estimator, bad, cause):
    with pytest.raises(ValueError, match=cause):
        estimator.fit(bad)


@pytest.mark.parametrize("estimator", [VariationalEM((5, 2)), ICLSearch([5], [2]), Spectral((5, 2))])
def test_more_clusters_than_rows(estimator):
    with pytest.raises(ValueError, match="more row clusters"):
        estimator.fit(np.eye(4))


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize(
    "matrix",
    [
        np.zeros((6, 5)),
        np.ones((6, 5)),
        [[1]],
        [[1, 0, 1, 1]],
        [[1], [0], [0]],
        [[1, 0], [0, 0]],
        np.eye(3, 9),
        np.tri(3, 9, 5),
    ],
)
def test_degenerate_matrices(matrix):
    n, d = np.shape(matrix)
    told = [
        kind(size, random_state=0)
        for kind in (VariationalEM, Spectral, ClassificationEM, SEMGibbs)
        for size in (1, (min(n, 2), min(d, 5)))
    ]
    for fit in (
        *told,
        LargestGaps(refine=True),
        ICLSearch(random_state=0),
        SplitMerge(patience=5),
        Multiscale(),
        Multiscale(n),
        CollapsedGibbs(burn_in=2, n_samples=5),
        SplitMerge(model="degree-corrected", patience=5),
        SplitMerge((n, d), model="auto", patience=5),
        MarginalMixture(),
    ):
        for form in (np.asarray, sparse.csr_array):
            fit.fit(form(np.array(matrix)))
            assert fit.row_proportions_ @ fit.block_means_ @ fit.column_proportions_ == pytest.approx(
                np.mean(matrix)
            )


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_wholly_missing_line_gets_a_label(estimator):
    holed = hide(X, 0.1)
    holed[3] = holed[:, 5] = np.nan
    if isinstance(estimator, Spectral):
        with pytest.raises(ValueError, match="missing"):
            estimator.fit(holed)
    else:
        assert 0 <= estimator.fit(holed).row_labels_[3] < estimator.n_row_clusters_
        assert np.isfinite(estimator.block_means_).all()


def test_predict_score_and_names(estimator):
    frame = pd.DataFrame(X, columns=[f"c{j}" for j in range(80)])
    assert np.array_equal(estimator.fit_predict(frame), estimator.row_labels_)
    assert list(estimator.feature_names_in_) == list(frame.columns)
    assert estimator.score(X) == pytest.approx(icl(X, estimator.row_labels_, estimator.column_labels_))
    assert not hasattr(estimator.fit(X), "feature_names_in_")


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_a_submatrix_keeps_its_missing_cells(form):
    holed = hide(X, 0.2)
    fit = VariationalEM((3, 2), random_state=0).fit(holed)
    blocks = [sparse.csr_array(fit.get_submatrix(k, form(holed))).toarray() for k in range(6)]
    assert list(map(np.nanmean, blocks)) == pytest.approx(fit.block_means_.ravel())


@pytest.mark.parametrize(
    "estimator",
    [*ESTIMATORS, Spectral(method="log"), SplitMerge(model="degree-corrected", patience=2)],
    ids=repr,
)
def test_tags_are_true(estimator):
    tags = get_tags(estimator).input_tags
    for allowed, data in ((tags.allow_nan, hide(X, 0.1)), (tags.sparse, sparse.csr_array(X))):
        with contextlib.nullcontext() if allowed else pytest.raises(ValueError, match=r"missing|sparse"):
            clone(estimator).fit(data)


def binary(data):
    """The checks' numbers as zeros and ones. What is not a table of real numbers stays as bad as it was."""
    if sparse.issparse(data):
        return sparse.csr_array(data) > 0.5
    values = np.asarray(data)
    if values.dtype == object:
        values = as_matrix(values)
    if values.dtype.kind not in "fiu" or not values.size or values.ndim != 2:
        return data
    bad = ~np.isfinite(values) | (values < 0)
    return np.where(bad, values, values > np.median(values[~bad]))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "estimator",
    [
        LargestGaps(),
        VariationalEM(),
        ICLSearch([1, 2], [1]),
        SplitMerge(patience=2),
        MarginalMixture(),
        Spectral((2, 1)),
        Multiscale(cells="binary"),
    ],
    ids=repr,
)
def test_the_checks_of_scikit_learn(estimator, monkeypatch):
    monkeypatch.setattr(type(estimator), "_matrix", lambda self, data: as_matrix(binary(data)))
    failed = [x for x in check_estimator(estimator, on_fail=None) if x["status"] == "failed"]
    assert not failed, [(x["check_name"], str(x["exception"])[:300]) for x in failed]
