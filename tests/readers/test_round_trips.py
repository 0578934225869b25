import numpy as np
import pytest
from scipy import sparse
from writers import WRITERS

from bench_suite import read_matrix
from bench_suite.errors import InputError

AWKWARD = [
    "a, b",
    'say "x"',
    "it's",
    "Zoë",
    "東京",
    "007",
    "1e3",
    "x;y",
    "50%",
    "a  b",
    "{k}",
    "C:\\d",
    "<i>",
    "a#1",
]


def random_case(seed):
    """No line is empty, since a list of pairs cannot hold one."""
    rng = np.random.default_rng(seed)
    n, d = rng.integers(5, 14, 2)
    X = (rng.random((n, d)) < rng.uniform(0.2, 0.7)).astype(np.uint8)
    X[np.arange(n), rng.integers(d, size=n)] = X[rng.integers(n, size=d), np.arange(d)] = 1
    return X, *(rng.permutation(AWKWARD)[:size].tolist() for size in (n, d))


@pytest.mark.parametrize("name", WRITERS)
def test_a_matrix_reads_back(tmp_path, monkeypatch, name):
    monkeypatch.setattr("bench_suite.readers.formats.mat._require_sound", lambda path: None)  # a process each
    for seed in range(12):
        X, *names = random_case(seed)
        kept = WRITERS[name](tmp_path / name, X, *names)
        found = read_matrix(tmp_path / name)
        order = [
            [found.names(axis).index(line) for line in lines] if lines else range(X.shape[axis])
            for axis, lines in enumerate(kept)
        ]
        values = found.X.toarray() if sparse.issparse(found.X) else found.X
        assert values.shape == X.shape, seed
        assert (values[np.ix_(*order)] == X).all(), seed


def damaged(content, rng):
    at = rng.integers(len(content))
    return [
        content[:at],
        content[:at] + rng.bytes(1) + content[at + 1 :],
        content[:at] + content[at + rng.integers(1, 20) :],
        content[:at] + b"99999999999" + content[at:],
    ][rng.integers(4)]


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=pytest.mark.slow) if name.endswith(".mat") else name for name in WRITERS],
)
def test_a_damaged_file_is_read_or_refused_by_name(tmp_path, name):
    path, rng, refusals = tmp_path / name, np.random.default_rng(0), []
    WRITERS[name](path, *random_case(0))
    victim = path / "matrix.mtx.gz" if path.is_dir() else path
    content = victim.read_bytes()
    for changed in [b"", *(damaged(content, rng) for _ in range(8 if name.endswith(".mat") else 30))]:
        victim.write_bytes(changed)
        try:
            X = read_matrix(path).X
        except InputError as error:
            refusals.append(str(error))
        else:
            assert set(np.nan_to_num(X.data if sparse.issparse(X) else X).ravel().tolist()) <= {0, 1}
    assert refusals
    assert all(message.startswith(str(path)) for message in refusals)


@pytest.mark.parametrize("prefix", ["", "x"])
@pytest.mark.usefixtures("_each_splitter")
def test_lists_of_many_blocks_keep_their_order(tmp_path, monkeypatch, prefix):
    monkeypatch.setattr("bench_suite.readers.formats.bulk._BLOCK", 256)
    X = np.random.default_rng(0).random((300, 40)) < 0.3
    baskets = [" ".join(f"{prefix}{j}" for j in np.flatnonzero(row)) for row in X]
    edges = ["% with runs of spaces", *(f"{prefix}{i}  {prefix}{j}" for i, j in np.argwhere(X))]
    for kind, lines in (("baskets", baskets), ("edges", edges)):
        (tmp_path / "list.txt").write_text("\n".join(lines))
        found = read_matrix(tmp_path / "list.txt", format=kind, header=False)
        columns = [int(name.removeprefix(prefix)) for name in found.column_names]
        assert (found.X.toarray() == X[:, columns]).all()
