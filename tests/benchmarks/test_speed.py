"""The pytest-benchmark suite. `make bench` times it; `make test` runs each case once, untimed."""

import numpy as np
import pandas as pd
import pytest
import scipy.io
from helpers import METHODS, design
from scipy import sparse

from bench_suite.readers.files import read_matrix
from bench_suite.readers.options import FORMATS

MODEL = design()
X = MODEL.sample(400, 300, 0)[0]
FRAME = pd.DataFrame(X[:100]).add_prefix("c").add_prefix("r", axis=0)
WRITERS = {
    "text": ("m.csv", FRAME.to_csv),
    "edges": ("m.edges", lambda path: np.savetxt(path, np.argwhere(X[:100]), fmt="%d")),
    "excel": ("m.xlsx", FRAME.to_excel),
    "parquet": ("m.parquet", FRAME.to_parquet),
    "npy": ("m.npy", lambda path: np.save(path, X[:100])),
    "npz": ("m.npz", lambda path: sparse.save_npz(path, sparse.csr_array(X[:100]))),
    "mtx": ("m.mtx", lambda path: scipy.io.mmwrite(path, sparse.coo_array(X[:100]))),
    "mat": ("m.mat", lambda path: scipy.io.savemat(path, {"X": X[:100]})),
}


@pytest.mark.parametrize("name", [name for name, plugin in METHODS.items() if not plugin.requires])
def test_method(benchmark, name):
    estimator = METHODS[name].call(n_clusters=(5, 4), true_model=MODEL, random_state=0)
    assert len(benchmark(estimator.fit, X).row_labels_) == 400


def test_sampler(benchmark):
    assert benchmark(MODEL.sample, 1000, 1000, 0)[0].shape == (1000, 1000)


@pytest.mark.parametrize("kind", FORMATS)
def test_reader(benchmark, tmp_path, kind):
    name, write = WRITERS[kind]
    write(tmp_path / name)
    assert benchmark(read_matrix, tmp_path / name).X.sum() == X[:100].sum()
