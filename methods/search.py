"""The search for the highest exact ICL: under each model, and told g alone."""

from __future__ import annotations

from typing import Any

import bench_suite as bs  # an estimator, and scikit-learn with it, loads when first used
from bench_suite import register_method
from bench_suite.model.data import KINDS


@register_method("split-merge", missing=True, cells=KINDS)
def split_merge(
    random_state: int,
    model: str | None = None,
    row_clusters: int | None = None,
    column_clusters: int | None = None,
    a: float = 4,
    b: float = 1,
    patience: int = 60,
    time_limit: float | None = None,
    verbose: bool = False,
    damp: bool | str = "auto",
    cells: str = "binary",
) -> bs.SplitMerge:
    """Free search for the highest exact ICL (a = 4, b = 1)."""
    settings: dict[str, Any] = {"patience": patience, "time_limit": time_limit, "verbose": verbose}
    return bs.SplitMerge(
        (row_clusters, column_clusters),
        cells=cells,
        damp=damp,
        model=model,
        a=a,
        b=b,
        random_state=random_state,
        **settings,
    )


@register_method("split-merge-dc", missing=True, cells=("binary", "counts"))
def split_merge_dc(
    random_state: int,
    row_clusters: int | None = None,
    column_clusters: int | None = None,
    patience: int = 60,
    time_limit: float | None = None,
    verbose: bool = False,
    damp: bool | str = "auto",
    cells: str = "binary",
) -> bs.SplitMerge:
    """Free search under the degree-corrected model."""
    settings: dict[str, Any] = {"patience": patience, "time_limit": time_limit, "verbose": verbose}
    return bs.SplitMerge(
        (row_clusters, column_clusters),
        cells=cells,
        damp=damp,
        model="degree-corrected",
        random_state=random_state,
        **settings,
    )


class DegreesFirst:
    """The degree-corrected search; then the Bernoulli one, if that model does better even on its partition.

    ``model="auto"`` would always run both, and on sparse matrices the second takes many times as long.
    """

    def __init__(self, search: bs.SplitMerge) -> None:
        self.search = search

    def get_params(self) -> dict[str, Any]:
        return self.search.get_params()

    def fit(self, X: Any) -> DegreesFirst:
        search = self.search.set_params(model="degree-corrected").fit(X)
        if bs.metrics.icl(X, search.row_labels_, search.column_labels_) > search.icl_:
            search.set_params(model="bernoulli").fit(X)
        self.row_labels_, self.column_labels_, self.model_ = (
            search.row_labels_,
            search.column_labels_,
            search.model_,
        )
        return self


@register_method("split-merge-g", missing=True, cells=KINDS)
def split_merge_g(
    n_row_clusters: int,
    random_state: int,
    model: str | None = None,
    patience: int = 60,
    cells: str = "binary",
) -> object:
    """The search told g, with m free. Binary cells are degree-corrected, unless the ICL prefers Bernoulli."""
    search = bs.SplitMerge(
        (n_row_clusters, None), cells=cells, model=model, patience=patience, random_state=random_state
    )
    return DegreesFirst(search) if model is None and cells == "binary" else search
