"""The paper's phase diagrams and parameter figures."""

from typing import Any

import numpy as np

from ...store.view import View
from .. import escape, wording
from ..figure import Figure, grid, legend, looks, panels
from ..output import slug
from .sweep_data import Sweep, by_dataset


def _edges(centres: np.ndarray) -> np.ndarray:
    if len(centres) == 1:
        return centres[0] + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def _phase_panel(axis: Any, sweep: Sweep) -> Any:
    (heights, rows), (widths, columns) = (np.unique(x, return_inverse=True) for x in (sweep.n, sweep.d))
    wrong, bound = np.full((2, len(heights), len(widths)), np.nan)
    wrong[rows, columns] = 1 - sweep.rates
    bound[rows, columns] = np.clip(sweep.log_bound(), -50, 50)
    mesh = axis.pcolormesh(
        _edges(widths), _edges(heights), wrong, cmap="RdBu_r", vmin=0, vmax=1, rasterized=True
    )
    if sweep.one_model and min(wrong.shape) > 1 and np.nanmin(bound) < np.log(0.05) < np.nanmax(bound):
        axis.contour(
            widths, heights, bound, [np.log(0.05)], colors="#F0E442", linewidths=1.5, linestyles="solid"
        )
    return mesh


def phase_diagrams(sweeps: list[Sweep], view: View) -> list[Figure]:
    figures = []
    for dataset, group in by_dataset(sweeps).items():
        epsilons = list({sweep.epsilon_label: None for sweep in group})
        methods = list({sweep.method: None for sweep in group})
        canvas, axes = grid(len(epsilons), len(methods), (2.5, 1.9), sharex=True, sharey=True)
        for sweep in group:
            mesh = _phase_panel(axes[epsilons.index(sweep.epsilon_label), methods.index(sweep.method)], sweep)
        for top, bottom, name in zip(axes[0], axes[-1], methods, strict=True):
            top.set_title(escape.plot(wording.labels(view)[name]))
            bottom.set_xlabel("columns d")
        for axis, epsilon in zip(axes[:, 0], epsilons, strict=True):
            axis.set_ylabel(f"epsilon {epsilon}\nrows n" if epsilon else "rows n")
        canvas.colorbar(
            mesh, ax=axes, location="bottom", shrink=0.5, aspect=40, pad=0.01, label="share of wrong g"
        )
        caption = (
            f"{dataset}: share of wrong g over (d, n), from up to {max(s.matrices for s in group)} "
            "matrices a cell. To the right of a yellow line, Theorem 1 bounds that share by 5%. Each cell's "
            "law is exact, but cells of one d share their draws, so vertical neighbours are correlated."
        )
        figures.append(Figure(f"cluster_recovery_{slug(dataset)}", caption, canvas))
    return figures


def parameter_figures(sweeps: list[Sweep], view: View) -> list[Figure]:
    figures, styles = [], looks(view.settings)
    for dataset, group in by_dataset(sweeps).items():
        epsilons = list({sweep.epsilon_label: None for sweep in group})
        canvas, axes = panels(len(epsilons), 2, (5.2, 2.5), sharex=True, sharey=True)
        for sweep in group:
            axis, (colour, marker) = axes[epsilons.index(sweep.epsilon_label)], styles[sweep.method]
            axis.scatter(
                sweep.n,
                sweep.mean_distances,
                30 * sweep.rates + 1,
                colour,
                marker=marker,
                alpha=0.6,
                linewidths=0,
            )
        values = np.concatenate([sweep.mean_distances for sweep in group])
        values = values[values > 0]
        limits = (values.min() / 1.5, values.max() * 1.5) if len(values) else (0.01, 1)
        for axis, epsilon in zip(axes, epsilons, strict=True):
            axis.set(title=epsilon and f"epsilon {epsilon}", xlabel="n", ylabel="mean finite d-infinity")
            axis.set(xlim=(0, 1.03 * group[0].n.max()), yscale="log", ylim=limits)
            axis.label_outer()
            if not any(sweep.successes.any() for sweep in group if sweep.epsilon_label == epsilon):
                axis.text(0.5, 0.5, "no finite value", ha="center", color="0.4", transform=axis.transAxes)
        legend(canvas, {sweep.method: styles[sweep.method] for sweep in group}, wording.labels(view))
        caption = (
            f"{dataset}: mean of the finite values of d-infinity. A marker's area grows with how many of the "
            f"{max(s.matrices for s in group)} values are finite. The sizes are corners of the same "
            "matrices, so neighbouring points are correlated."
        )
        figures.append(Figure(f"parameter_error_{slug(dataset)}", caption, canvas))
    return figures
