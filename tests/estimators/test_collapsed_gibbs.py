from collections import Counter
from itertools import product

import numpy as np
import pytest
from helpers import METHODS, agreement, design
from scipy.special import softmax

from bench_suite.estimators.search import posterior
from bench_suite.model.data import as_data
from bench_suite.model.families import Prior, set_up

TINY = np.array([[1, 1, 0, 0], [1, 1, 0, 0], [1, 0, 0, 1], [0, 0, 1, 1], [0, np.nan, 1, 1]])


def partitions(count):
    """Each once: a line joins an earlier cluster, or starts the next."""
    for labels in product(range(count), repeat=count):
        if all(labels[i] <= max(labels[:i], default=-1) + 1 for i in range(count)):
            yield np.array(labels)


def by_enumeration(X, cells, prior, most):
    family, shapes, icls = set_up(None, as_data(X, cells), prior), [], []
    for rows, columns in product(partitions(len(X)), partitions(X.shape[1])):
        if max(rows.max(), columns.max()) < most:
            shapes.append((rows.max() + 1, columns.max() + 1))
            icls.append(family.icl(family.statistics(rows, columns), np.bincount(rows), np.bincount(columns)))
    shares = Counter()
    for shape, share in zip(shapes, softmax(icls), strict=True):
        shares[shape] += share
    return shares


@pytest.mark.parametrize(
    ("X", "cells", "most", "left_out"),
    [
        (TINY, "binary", 50, None),
        (TINY, "binary", 2, None),
        (TINY, "binary", 50, "_gibbs_sweep"),
        (TINY, "binary", 50, "_split_or_merge"),
        (np.nan_to_num(TINY) * [1, 2, 3, 2], "counts", 50, None),
        (TINY + np.sin(np.arange(20)).reshape(5, 4) / 9, "real", 50, None),
    ],
)
def test_the_posterior_against_enumeration(X, cells, most, left_out, monkeypatch):
    if left_out:  # each kind of step has the right target by itself
        monkeypatch.setattr(posterior, left_out, lambda partition, *arguments: partition)
    settings = {"a": 1, "b": 0.5, "cells": cells, "max_clusters": most, "n_samples": 3000, "damp": False}
    found = METHODS["collapsed-gibbs"].call(random_state=0, **settings).fit(X).posterior_
    exact = by_enumeration(X, cells, Prior(1, 0.5), most)
    assert max(exact.values()) < 0.9
    assert found.keys() <= exact.keys()
    assert sum(abs(found.get(shape, 0) - share) for shape, share in exact.items()) / 2 < 0.05


def test_it_finds_the_papers_design():
    X, rows, columns = design().sample(200, 200, 0)
    fit = METHODS["collapsed-gibbs"].call(random_state=0).fit(X)
    assert (fit.posterior_[5, 4] > 0.9, agreement(fit, rows, columns)) == (True, 1)
