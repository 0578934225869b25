"""Methods for tests of the harness. They import no estimator, so their workers start quickly."""

import numpy as np

from bench_suite import register_method


class Labelled:
    def __init__(self, label):
        self.label = label

    def fit(self, X):
        self.row_labels_, self.column_labels_ = self.label(X.mean(axis=1)), self.label(X.mean(axis=0))


@register_method("halves")
def halves(swap=False):
    return Labelled(lambda means: (means > means.mean()) != swap)


@register_method("thirds")
def thirds():
    return Labelled(lambda means: 3 * means.argsort().argsort() // len(means))


@register_method("guess")
def guess(random_state, groups=3, tol=0.1):
    return Labelled(lambda means: np.random.default_rng(random_state).integers(groups, size=len(means)))
