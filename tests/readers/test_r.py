"""The classes of R's package Matrix. The fixture holds each one as stored, and as `as.matrix` gives it."""

import numpy as np
import pytest
from helpers import FIXTURES
from scipy import sparse

import bench_suite as bs
from bench_suite.errors import InputError

KINDS = (
    *("general", "by_row", "triplets", "pattern", "missing", "dense", "dense_missing"),
    *("symmetric", "lower_symmetric", "dense_symmetric", "triangular", "unit_triangular", "dense_triangular"),
)


def cells(key):
    return sparse.csr_array(bs.read_matrix(FIXTURES / "matrix_package.rds", key=key).X).toarray()


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_has_the_cells_that_r_gives_it(kind):
    np.testing.assert_array_equal(cells(f"stored.{kind}"), cells(f"plain.{kind}"))


@pytest.mark.parametrize("kind", ["diagonal", "packed"])
def test_other_kinds_are_refused_with_a_way_out(kind):
    with pytest.raises(InputError, match="CsparseMatrix"):
        cells(f"stored.{kind}")
