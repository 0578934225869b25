"""Speed and memory targets of the estimators: python benchmarks/speed.py [largest_gaps spectral peers]"""

from common import main, peak_bytes, plugin, seconds, show  # isort: split

from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.cluster import SpectralBiclustering

from bench_suite import LargestGaps
from bench_suite.metrics import cari


def _balanced(n: int, epsilon: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return plugin("dataset", "balanced").call(epsilon=epsilon).sample(n, n, 0)


def _fit(method: str, X: Any, seed: int = 0) -> Any:
    return plugin("method", method).call(n_clusters=(5, 4), random_state=seed).fit(X)


def _fit_peer(peer: str, X: Any) -> Any:
    """A peer that gives up is reported and tried again, and is charged for its last try alone."""
    for seed in range(4):
        try:
            return _fit(peer, X, seed)
        except RuntimeError:
            show(peer, f"failed with seed {seed}")
    return _fit(peer, X, 4)


def _plain_largest_gaps(X: np.ndarray) -> np.ndarray:
    """The obvious NumPy version: sums, a sort, and products with the indicator matrices."""
    indicators = []
    for axis in (1, 0):
        means = X.sum(axis=axis) / X.shape[axis]
        order = means.argsort()
        labels = np.zeros(len(means), int)
        labels[order[1:]] = np.cumsum(np.diff(means[order]) > np.sqrt(2 * np.log(len(means)) / X.shape[axis]))
        indicators.append(np.eye(labels.max() + 1)[labels])
    z, w = indicators
    return z.T @ X @ w / np.outer(z.sum(axis=0), w.sum(axis=0))


def _sparse_matrix(ones: int) -> Any:
    rng, shape = np.random.default_rng(0), (1_000_000, 100_000)
    places = tuple(rng.integers(side, size=ones, dtype=np.int32) for side in shape)
    return sparse.csr_array((np.ones(ones, bool), places), shape=shape)


def largest_gaps() -> None:
    fit = LargestGaps().fit
    X = _balanced(4000, 0.1)[0]
    ours, plain = seconds(partial(fit, X), partial(_plain_largest_gaps, X), repeats=21)
    show(
        "LG, 4000 by 4000",
        f"{1e3 * ours:.1f} ms, {plain / ours:.1f} times faster than plain",
        plain / ours >= 8,
    )
    X = _balanced(20_000, 0.1)[0]
    ours, floor = seconds(partial(fit, X), X.max, repeats=21)
    show("LG, 20000 by 20000", f"{1e3 * ours:.0f} ms, {ours / floor:.1f} times X.max()", ours / floor <= 5)
    share = peak_bytes(partial(fit, X)) / X.nbytes
    show("  extra memory", f"{share:.1%} of X", share < 0.1)
    small, large = _sparse_matrix(2_000_000), _sparse_matrix(20_000_000)
    few, many = seconds(partial(fit, small), partial(fit, large), repeats=5)
    show("LG, sparse, 20 million ones", f"{many:.2f} s, {many / few:.1f} times 2 million", many / few <= 15)
    extra = peak_bytes(partial(fit, large))
    show("  extra memory", f"{extra / 1e6:.0f} MB", extra < 1e9)


def spectral() -> None:
    for epsilon in (0.05, 0.2, 0.3):
        X = _balanced(900, epsilon)[0]
        default = partial(SpectralBiclustering((5, 4), random_state=0).fit, X)
        base, *ours = seconds(default, partial(_fit, "vbayes", X), partial(_fit, "split-merge", X))
        for name, time, limit in zip(("vbayes", "split-merge"), ours, (0.5, 1), strict=True):
            measured = f"{1e3 * time:.0f} ms, {time / base:.2f} of default SpectralBiclustering"
            show(f"{name}, n = 900, epsilon {epsilon}", measured, time / base <= limit)


def peers() -> None:
    """About ten minutes."""
    for ours, peer, factor, epsilons in (
        ("vbayes", "blockcluster", 100, (0.05, 0.2, 0.3)),
        ("split-merge", "blockmodels", 300, (0.2,)),
        ("vbayes-icl", "blockcluster-icl", 200, (0.2,)),
    ):
        if reason := plugin("method", peer).availability[1]:
            show(peer, f"skipped: {reason}")
            continue
        for epsilon in epsilons:
            X, z, w = _balanced(900, epsilon)
            fits = _fit(ours, X), _fit_peer(peer, X)
            (time,) = seconds(partial(_fit, ours, X), repeats=5)
            scores = " and ".join(f"{cari(z, w, x.row_labels_, x.column_labels_):.3f}" for x in fits)
            ratio = fits[1].fit_seconds_ / time
            measured = (
                f"{1e3 * time:.0f} ms and {fits[1].fit_seconds_:.1f} s, {ratio:.0f} times; CARI {scores}"
            )
            show(f"{ours} and {peer}, n = 900, epsilon {epsilon}", measured, ratio >= factor)


if __name__ == "__main__":
    main(largest_gaps, spectral, peers)
