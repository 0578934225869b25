"""Classification EM, SEM-Gibbs and the Gibbs sampler, against slow transcriptions with the same draws."""

import numpy as np
import pytest
from helpers import METHODS, agreement, design, hide
from scipy.special import softmax

from bench_suite import LBM
from bench_suite.estimators.search import sampling
from bench_suite.estimators.search.model import BlockModel
from bench_suite.estimators.search.partition import Partition
from bench_suite.metrics import ari
from bench_suite.model.data import as_data
from bench_suite.model.families import Prior, set_up


def uniform(seed, line):
    x = (seed + line * 0x9E3779B97F4A7C15) % 2**64
    x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9 % 2**64
    x = (x ^ x >> 27) * 0x94D049BB133111EB % 2**64
    return (((x ^ x >> 31) >> 12) + 0.5) / 2**52


def estimate(X, labels, prior, rng):
    z, w = labels
    ones, zeros = (
        np.array([[(X[z == k][:, w == j] == v).sum() for j in range(2)] for k in range(3)]) for v in (1, 0)
    )
    sizes = np.bincount(z, minlength=3), np.bincount(w, minlength=2)
    if prior:
        return [*(rng.dirichlet(x + prior.a) for x in sizes), rng.beta(ones + prior.b, zeros + prior.b)]
    return [sizes[0] / len(z), sizes[1] / len(w), ones / np.maximum(ones + zeros, 1)]


def relabel(X, labels, parameters, axis, draw, rng):
    seed, means = (
        int(rng.random() * 2**53),
        np.clip(parameters[2].T if axis else parameters[2], 1e-10, 1 - 1e-10),
    )
    for i, line in enumerate(X.T if axis else X):
        cells = means[:, labels[1 - axis]]
        scores = np.log(parameters[axis] + 1e-300) + np.nansum(
            line * np.log(cells) + (1 - line) * np.log1p(-cells), axis=1
        )
        labels[axis][i] = softmax(scores).cumsum().searchsorted(uniform(seed, i)) if draw else scores.argmax()


def transcription(name, X, labels, rng):
    prior = Prior(4, 1) if name == "gibbs" else None
    parameters, kept, votes = estimate(X, labels, prior, rng), [], []
    for _ in range(12):
        for axis in (0, 1):
            relabel(X, labels, parameters, axis, name != "cem", rng)
            parameters = estimate(X, labels, prior, rng)
        kept.append(parameters)
    if name == "cem":
        return labels
    parameters = [np.mean(values, axis=0) for values in zip(*kept[5:], strict=True)]
    for _ in range(7):
        for axis in (0, 1):
            relabel(X, labels, parameters, axis, True, rng)
        votes.append([z.copy() for z in labels])
    return [[np.bincount(own).argmax() for own in np.transpose(draws)] for draws in zip(*votes, strict=True)]


@pytest.mark.parametrize("name", ["cem", "sem-gibbs", "gibbs"])
@pytest.mark.parametrize("seed", range(6))
def test_equals_a_plain_transcription(name, seed):
    X = hide(design(epsilon=0.25).sample(26, 19, seed)[0], 0.2 * (seed % 2))
    labels, rng = [np.arange(26) % 3, np.arange(19) % 2], np.random.default_rng(seed)
    start = Partition.of(BlockModel(set_up(None, as_data(X))), labels)
    if name == "cem":
        found = sampling.classification_em(start, 12, rng)[0]
    else:
        rule = sampling.drawn_under(Prior(4, 1), rng) if name == "gibbs" else sampling.likeliest
        found = sampling.sample(start, rule, 5, 7, rng)
    expected = transcription(name, X, labels, np.random.default_rng(seed))
    assert list(map(ari, found.labels, expected)) == [1, 1]


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
@pytest.mark.parametrize("name", ["cem", "sem-gibbs", "gibbs", "vem"])
def test_accuracy_on_the_papers_designs_and_what_the_starts_add(name):
    scores = {"search": [], "random": []}
    for seed, (dataset, epsilon) in enumerate(
        (x, e) for x in ("balanced", "arithmetic") for e in (0.05, 0.15, 0.3)
    ):
        X, z, w = design(dataset, epsilon).sample(300, 300, seed)
        for init, own in scores.items():
            own.append(
                agreement(METHODS[name].call(n_clusters=(5, 4), random_state=seed, init=init).fit(X), z, w)
            )
    assert np.mean(scores["search"]) >= 0.95
    assert np.mean(scores["random"]) < np.mean(scores["search"])


def test_the_oracle_is_a_ceiling():
    checkerboard = LBM([0.5, 0.5], [0.5, 0.5], [[0.65, 0.35], [0.35, 0.65]])
    for model in (design("arithmetic", 0.33), checkerboard):
        scores = []
        for seed in range(12):
            X, z, w = model.sample(70, 70, seed)
            told = {"n_clusters": model.n_clusters, "true_model": model, "random_state": seed}
            scores.append(
                [agreement(METHODS[name].call(**told).fit(X), z, w) for name in ("oracle", "vbayes")]
            )
        ceiling, ours = np.mean(scores, axis=0)
        assert ceiling > max(ours - 0.01, 0.4)
