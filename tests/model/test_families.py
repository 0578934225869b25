"""Each family's ICL is a log-probability: against enumeration, and against numerical integration."""

from itertools import product

import numpy as np
import pytest
from scipy import integrate, sparse, stats
from scipy.special import logsumexp

from bench_suite.metrics import icl
from bench_suite.model.data import as_data
from bench_suite.model.dispersion import damped, dispersion
from bench_suite.model.families import set_up

ROWS, COLUMNS = np.array([0, 0, 1]), np.array([0, 1])


def log_labels(labels, a):
    """By Polya's urn, one line at a time."""
    count = labels.max() + 1
    return sum(np.log((np.sum(labels[:i] == k) + a) / (i + count * a)) for i, k in enumerate(labels))


def log_cells(X, rows, columns, a, **settings):
    return icl(X, rows, columns, a, **settings) - log_labels(rows, a) - log_labels(columns, a)


@pytest.mark.parametrize("b", [0.5, 1, 3])
def test_categorical_against_polyas_urn(b):
    rng = np.random.default_rng(0)
    X = rng.choice([1, 2, 5, np.nan], (9, 7))
    rows, columns, expected = np.arange(9) % 3, np.arange(7) % 2, 0
    for k, j in product(range(3), range(2)):
        cells = X[rows == k][:, columns == j].ravel()
        cells = cells[~np.isnan(cells)]
        expected += sum(np.log((np.sum(cells[:i] == x) + b) / (i + 3 * b)) for i, x in enumerate(cells))
    assert log_cells(X, rows, columns, 2, b=b, cells="categorical") == pytest.approx(expected)


def test_two_categories_give_the_bernoulli_icl():
    X = np.random.default_rng(0).choice([0, 1, np.nan], (9, 7))
    labels = np.arange(9) % 3, np.arange(7) % 2
    assert icl(X + 3, *labels, 2, 0.7, cells="categorical") == pytest.approx(icl(X, *labels, 2, 0.7))


def test_degree_corrected_counts_against_integration():
    """Two rows share a cluster, so that their activities are 2 t and 2 (1 - t) for a uniform t."""
    X = np.array([[3, 0], [1, 2], [0, 5]])
    rate = stats.expon(scale=X.mean()).pdf

    def block(counts, activities):
        return integrate.quad(
            lambda theta: stats.poisson.pmf(counts, activities * theta).prod() * rate(theta), 0, 60
        )[0]

    def pair(t):
        return np.prod([block(X[:2, j], np.array([2 * t, 2 - 2 * t])) for j in (0, 1)])

    expected = (
        integrate.fixed_quad(np.vectorize(pair), 0, 1, n=5)[0] * block(X[2, :1], 1) * block(X[2, 1:], 1)
    )
    for form in (np.asarray, sparse.csr_array):
        assert log_cells(form(X), ROWS, COLUMNS, 1, cells="counts") == pytest.approx(np.log(expected))


def test_fixed_activities_against_integration():
    X = np.array([[3, 0, 2], [1, np.nan, 4], [0, 5, np.nan], [2, 2, 1]])
    observed, family = ~np.isnan(X), set_up(None, as_data(X, "counts"))
    exposure = np.outer(family.planes[1].rows, family.planes[1].columns)
    for axis in (0, 1):  # the effects are the likeliest
        assert (exposure * observed).sum(axis) == pytest.approx(np.nansum(X, axis), rel=1e-6)

    def by_integration(rows, columns):
        total = 0
        for k, j in product(set(rows), set(columns)):
            cells = np.outer(rows == k, columns == j) & observed
            terms = X[cells], exposure[cells]
            total += np.log(
                integrate.quad(
                    lambda t, x, e: stats.poisson.pmf(x, e * t).prod() * np.exp(-t), 0, 30, terms, epsabs=0
                )[0]
            )
        return total

    split, whole = (np.array([0, 0, 1, 1]), np.array([0, 1, 0])), (np.zeros(4, int), np.zeros(3, int))
    gain = log_cells(X, *split, 1, cells="counts") - log_cells(X, *whole, 1, cells="counts")
    assert gain == pytest.approx(by_integration(*split) - by_integration(*whole))


def test_the_stand_in_has_the_degree_corrected_icl_for_one_block_of_a_complete_matrix():
    data = as_data(np.random.default_rng(0).poisson(2, (8, 6)), "counts")
    labels, sizes = (np.zeros(8, int), np.zeros(6, int)), (np.array([8]), np.array([6]))
    exact, stand_in = set_up(None, data), set_up(None, data, for_em=True)
    assert type(exact) is not type(stand_in)
    assert stand_in.icl(stand_in.statistics(*labels), *sizes) == pytest.approx(
        exact.icl(exact.statistics(*labels), *sizes)
    )


@pytest.mark.parametrize("units", [np.array([1, 1, 1]), np.array([1, 2, 1000])], ids=["shared", "unlike"])
def test_gaussian_against_integration(units):
    X = (np.random.default_rng(0).normal(size=(3, 3)) + 5) * units
    X[0, 1], columns = np.nan, np.array([0, 1, 1])
    coding = set_up(None, as_data(X, "real")).coding
    axis = 0 if units.max() > 1 else None
    assert coding["centres"] == pytest.approx(np.nanmean(X, axis) * np.ones(3))
    assert coding["spreads"] == pytest.approx(np.nanstd(X, axis) * np.ones(3))
    z, expected = (
        (X - coding["centres"]) / coding["spreads"],
        -(~np.isnan(X) * np.log(coding["spreads"])).sum(),
    )
    log_variance, score = (
        np.linspace(-8, 16, 1201)[:, None],
        np.linspace(-12, 12, 2401),
    )  # the mean is score * sd
    deviation = np.exp(log_variance / 2)
    log_prior = stats.invgamma(0.5, scale=0.5).logpdf(deviation**2) + log_variance + stats.norm.logpdf(score)
    for k, j in product((0, 1), (0, 1)):
        cells = z[k == ROWS][:, columns == j].ravel()
        log_likelihood = sum(
            stats.norm.logpdf(x, score * deviation, deviation) for x in cells[~np.isnan(cells)]
        )
        expected += logsumexp(log_prior + log_likelihood) + np.log(0.02 * 0.01)
    assert log_cells(X, ROWS, columns, 4, cells="real") == pytest.approx(expected, abs=1e-4)


def test_the_gaussian_icl_changes_with_the_units_by_the_jacobian_alone():
    X, labels = np.random.default_rng(0).normal(size=(9, 7)), (np.arange(9) % 3, np.arange(7) % 2)
    moved = icl(1e6 + 1e-3 * X, *labels, cells="real")
    assert moved == pytest.approx(icl(X, *labels, cells="real") - X.size * np.log(1e-3), rel=1e-6)


def test_damping_counts_binary_digits():
    X = np.array([[0, 1, 2, 3, 4, 7, 8, 2**40 - 1, 2**40]])
    for form in (np.asarray, sparse.csr_array):
        values = damped(as_data(form(X), "counts")).values
        assert sparse.csr_array(values).toarray().tolist() == [[0, 1, 2, 2, 3, 3, 4, 40, 41]]


@pytest.mark.parametrize("mean", [0.05, 2, 300])
@pytest.mark.parametrize("missing", [0, 0.3])
def test_dispersion_is_one_under_poissons_law_whatever_the_activities(mean, missing):
    rng = np.random.default_rng(0)
    rows, columns = np.arange(300) % 2, np.arange(200) % 3
    rates = (
        mean
        * np.outer(rng.lognormal(0, 0.7, 300), rng.lognormal(0, 0.7, 200))
        * (1 + (rows[:, None] == columns))
    )
    holes = np.where(rng.random(rates.shape) < missing, np.nan, 0)
    assert dispersion(as_data(rng.poisson(rates) + holes, "counts"), rows, columns) == pytest.approx(
        1, abs=0.08
    )
    tripled = as_data(3 * rng.poisson(rates / 3) + holes, "counts")
    assert dispersion(tripled, rows, columns) == pytest.approx(3, abs=0.4)


@pytest.mark.parametrize(
    ("cells", "value", "cause"),
    [
        ("counts", -1, "counts.* row 1, column 2 holds -1"),
        ("counts", 0.5, "whole numbers.* holds 0.5"),
        ("categorical", 1.5, "codes of categories"),
        ("real", np.inf, "finite.* holds inf"),
        ("real", 1e300, "too large"),
        ("ordinal", 1, "cells must be one of"),
    ],
)
@pytest.mark.filterwarnings("ignore:overflow")
def test_a_cell_of_another_kind_is_named(cells, value, cause):
    X = np.ones((3, 3))
    X[1, 2] = value
    for form in (np.asarray, sparse.csr_array):
        with pytest.raises(ValueError, match=cause):
            icl(form(X), [0, 0, 1], [0, 0, 1], cells=cells)


def test_a_model_of_other_cells_is_refused():
    with pytest.raises(ValueError, match="not for counts cells; use degree-corrected"):
        icl(np.eye(3), [0, 0, 1], [0, 0, 1], model="bernoulli", cells="counts")


def test_an_exposure_that_rounding_made_negative_counts_as_none():
    family, statistics = (
        set_up(None, as_data([[1, np.nan], [2, 3]], "counts")),
        np.array([[[0.0]], [[-2]], [[0]]]),
    )
    assert (family.block_terms(statistics).item(), family.slopes(statistics)[0].item()) == (0, 0)
