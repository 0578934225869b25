"""The ICLs of counts and categories against the values that the R packages report for their own fits."""

import json

import numpy as np
import pytest
from helpers import FIXTURES
from scipy.special import gammaln

from bench_suite.metrics import icl

LINES = (FIXTURES / "reference/peers_icl.jsonl").read_text().splitlines()
FITS = {fit["cells"]: fit for fit in map(json.loads, LINES)}


def ours(cells):
    return icl(FITS[cells]["X"], FITS[cells]["rows"], FITS[cells]["columns"], cells=cells)


def test_categories_have_the_icl_of_blockcluster():
    assert ours("categorical") == pytest.approx(FITS["categorical"]["value"], abs=1e-6)


def test_counts_have_the_icl_of_greed_with_the_terms_that_no_partition_changes():
    X = np.array(FITS["counts"]["X"])
    of_lines = sum(gammaln(X.sum(axis=axis) + 1).sum() for axis in (0, 1))
    constant = X.sum() * np.log(X.mean()) + of_lines - gammaln(X + 1).sum()
    assert ours("counts") == pytest.approx(FITS["counts"]["value"] + constant, abs=1e-6)
