"""The speed of the search on counts and on real values: python benchmarks/values.py [section...]"""

from common import main, plugin, seconds, show  # isort: split

from functools import partial

import numpy as np
from sklearn.cluster import KMeans

from bench_suite import SplitMerge
from bench_suite.measuring.problem import generate
from bench_suite.metrics import ari


def counts() -> None:
    poisson = plugin("dataset", "poisson").call(
        n=10_000, d=5000, epsilon=0.2, random_state=0, mean=0.02, spread=0.7
    )
    public = {name: generate(f"{name}:cells=counts", None, None, 0).X for name in ("classic3", "reviews")}
    for name, X in {"poisson": poisson[0], **public}.items():
        search = partial(SplitMerge, (10, 10), model="degree-corrected", random_state=0)
        values, ones = seconds(
            partial(search(cells="counts").fit, X), partial(search().fit, X > 0), repeats=5
        )
        show(f"{name}, told (10, 10)", f"{values:.2f} s, {values / ones:.2f} times the same binarised")


def real() -> None:
    X, rows, _ = plugin("dataset", "gaussian").call(n=5000, d=2000, epsilon=0.4, random_state=0, g=10, m=10)
    fits = SplitMerge((10, 10), cells="real", random_state=0), KMeans(10, n_init=10, random_state=0)
    ours, theirs = seconds(*(partial(fit.fit, X) for fit in fits), repeats=3)
    scores = np.round([ari(rows, fits[0].row_labels_), ari(rows, fits[1].labels_)], 3)
    show("5000 by 2000, told (10, 10)", f"{ours:.2f} s, {ours / theirs:.2f} times k-means; row ARIs {scores}")


if __name__ == "__main__":
    main(counts, real)
