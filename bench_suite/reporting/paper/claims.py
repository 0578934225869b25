"""The claims of the paper's simulation section, each checked on this run's balanced and arithmetic data."""

import numpy as np
import pandas as pd

from ...store.view import View
from ..table import Table
from ..wording import number, rate
from .sweep_data import Sweep, Sweeps

# Whether the claim holds, and the figure behind that; None if the run cannot tell.
Finding = tuple[bool, str] | None

_THRESHOLDS = ("lg-s1", "lg-s2", "lg-s3", "lg-s4")
_DESIGNS = ("balanced", "arithmetic")


def _recovery(clusters: list[Sweep], fits: pd.DataFrame) -> pd.DataFrame:
    """Share of correct and of too small g in each cell: from the sweep, or failing that from the fits."""
    if clusters:
        frames = [
            pd.DataFrame(
                {"n": s.n, "d": s.d, "right": s.rates, "under": s.too_few / s.matrices}, dtype="float32"
            ).assign(
                method=pd.Categorical.from_codes(np.full(len(s.n), _THRESHOLDS.index(s.method)), _THRESHOLDS)
            )
            for s in clusters
        ]
        return pd.concat(frames, ignore_index=True)
    fits = fits[fits["method"].isin(_THRESHOLDS)]
    outcomes = {"right": fits["g_hat"] == fits["g_true"], "under": fits["g_hat"] < fits["g_true"]}
    return fits[["method", "n", "d"]].assign(**outcomes)


def _is_best(recovery: pd.DataFrame, names: tuple[str, ...]) -> Finding:
    rates = recovery.groupby("method", observed=True)["right"].mean().reindex(names)
    if rates.isna().any() or rates.nunique() == 1:
        return None
    figures = ", ".join(f"{name} {value:.3f}" for name, value in rates.items())
    return rates.iloc[0] > rates.iloc[1:].max(), f"mean share of correct g: {figures}"


def _underestimates(recovery: pd.DataFrame) -> Finding:
    cells = recovery[recovery["method"] == "lg-s4"]
    if cells.empty or cells["right"].mean() == 1:
        return None
    under, over = cells["under"].mean(), max(0, 1 - cells["under"].mean() - cells["right"].mean())
    return (
        under > 0.5 and under > 10 * over,
        f"g too small on {under:.1%} of matrices, too large on {over:.1%}",
    )


def _trend(recovery: pd.DataFrame, along: str, rises: bool) -> Finding:
    """Compare the lower and upper halves of one size, on a grid where the other varies freely."""
    rates = recovery.groupby(["n", "d"])["right"].mean()
    if along == "n = d":
        curve = rates[[n == d for n, d in rates.index]].droplevel("d") if len(rates) else rates
    else:
        curve = rates.unstack(along).dropna().mean().dropna() if len(rates) else rates
    half = len(curve) // 2
    if not half or curve.nunique() == 1:
        return None
    low, high = curve.iloc[:half].mean(), curve.iloc[-half:].mean()
    below, above = curve.index[half - 1], curve.index[-half]
    figure = f"share of correct g: {low:.3f} at {along} up to {below:.0f}, {high:.3f} from {above:.0f}"
    return (high > low) == rises, figure


def _error_falls(parameters: list[Sweep]) -> Finding:
    curves = [s.mean_distances[s.rates >= 0.5] for s in parameters]
    falls = [
        curve[-(len(curve) // 2) :].mean() < curve[: len(curve) // 2].mean()
        for curve in curves
        if len(curve) >= 4
    ]
    if not falls:
        return None
    return all(
        falls
    ), f"d-infinity is lower in the second half of {sum(falls)} of {len(falls)} mostly finite curves"


def _icl_is_better(fits: pd.DataFrame) -> Finding:
    right = (
        (fits["g_hat"] == fits["g_true"]).groupby(fits["method"], observed=True).agg(["sum", "size", "mean"])
    )
    rivals = right[right.index.isin(_THRESHOLDS)]
    if "vbayes-icl" not in right.index or rivals.empty:
        return None
    names = ("vbayes-icl", rivals["mean"].idxmax())
    figures = ", ".join(f"{name} {rate(*right.loc[name, ['sum', 'size']])}" for name in names)
    return right.loc["vbayes-icl", "mean"] > rivals["mean"].max(), f"share of correct g: {figures}"


def _growth(times: pd.DataFrame, method: str, low: float, high: float) -> Finding:
    curve = times[times["method"] == method].groupby("n")["seconds"].mean()
    if len(curve) < 3:
        return None
    slope = np.polyfit(np.log(curve.index), np.log(curve), 1)[0]
    span = f"from n = {curve.index[0]:.0f} to {curve.index[-1]:.0f}"
    return low <= slope <= high, f"{method} grows as n to the power {slope:.2f} {span}"


def _speed_gap(times: pd.DataFrame) -> Finding:
    means = times.groupby("method", observed=True)["seconds"].mean()
    if not {"lg-s2", "vbayes-icl"} <= set(means.index):
        return None
    quick, slow = means["lg-s2"], means["vbayes-icl"]
    return (
        slow > 100 * quick,
        f"lg-s2 {number(1e3 * quick)} ms, vbayes-icl {number(1e3 * slow)} ms: {slow / quick:.0f} times",
    )


def _design_effect(times: pd.DataFrame, method: str, slower: bool) -> Finding:
    chosen = times[times["method"] == method]
    means = chosen.groupby(["n", chosen["dataset"].astype(str)])["seconds"].mean().unstack().dropna()
    if means.empty or means.shape[1] < 2:
        return None
    ratio = (means["arithmetic"] / means["balanced"]).mean()
    return (
        ratio > 1.1 if slower else 1 / 1.1 < ratio < 1.1,
        f"{method} takes {ratio:.2f} times as long on arithmetic",
    )


def _fits(view: View) -> pd.DataFrame:
    """The procedures of the claims on the paper's designs, on the draws that they share on one machine."""
    seconds, grid = view.measures["seconds"], view.grid
    cases = [position for position, case in enumerate(view.cases) if case.dataset in _DESIGNS]
    names = [name for name in view.fitted if name in (*_THRESHOLDS, "vbayes-icl")]
    sample = view.sample(seconds, cases, names, view.machine_kinds(seconds)[0])
    draws, columns = sample.draws, [list(view.settings).index(name) for name in sample.settings]
    of_draws = {
        "dataset": [view.cases[k].dataset for k in grid.case[draws]],
        "n": grid.n[draws],
        "d": grid.d[draws],
    }
    return pd.DataFrame(
        {
            **{name: np.repeat(values, len(columns)) for name, values in of_draws.items()},
            **{name: grid.fields[name][draws][:, columns].ravel() for name in ("g_hat", "g_true")},
            "method": np.tile(np.array(sample.settings, str), len(draws)),
            "seconds": sample.values.ravel(),
        }
    )


def claims_table(view: View, sweeps: Sweeps) -> Table | None:
    """None if the run has neither of the paper's designs."""
    if not set(_DESIGNS) & set(view.datasets):
        return None
    clusters, parameters = (
        [s for s in group if s.dataset in _DESIGNS and s.method in _THRESHOLDS]
        for group in (sweeps.clusters, sweeps.parameters)
    )
    fits = _fits(view)
    failed = fits.loc[fits["seconds"].isna(), "method"]
    times = fits[~fits["method"].isin(failed) & (fits["n"] == fits["d"])]
    recovery = _recovery(clusters, fits)
    findings = {
        "The oracle S1 is the best threshold": _is_best(recovery, _THRESHOLDS),
        "S2 is the best usable threshold": _is_best(recovery, _THRESHOLDS[1:]),
        "S4 underestimates the number of clusters": _underestimates(recovery),
        "More rows hurt the estimate of g": _trend(recovery, "n", rises=False),
        "More columns help the estimate of g": _trend(recovery, "d", rises=True),
        "With n = d, the estimate improves with n": _trend(recovery, "n = d", rises=True),
        "The parameter error falls with n": _error_falls(parameters),
        "V-Bayes with ICL finds g more often than LG": _icl_is_better(fits),
        "LG is orders of magnitude quicker than V-Bayes with ICL (over 100 times)": _speed_gap(times),
        "LG's time is linear in n (power 0.8 to 1.2)": _growth(times, "lg-s2", 0.8, 1.2),
        "The time of V-Bayes with ICL grows faster than linearly (power above 1.2)": _growth(
            times, "vbayes-icl", 1.2, np.inf
        ),
        "LG's time does not depend on the design (within 10%)": _design_effect(times, "lg-s2", slower=False),
        "V-Bayes with ICL is slower on arithmetic (by over 10%)": _design_effect(
            times, "vbayes-icl", slower=True
        ),
    }
    rows = [
        [claim, "not tested", "this run has too little to tell"]
        if found is None
        else [claim, "holds" if found[0] else "fails", found[1]]
        for claim, found in findings.items()
    ]
    note = (
        "Verdicts compare this run's point estimates. Those on time describe this suite's implementations, "
        "not the R code that the paper timed; at small sizes, fixed costs per call flatten their growth."
    )
    if len(view.machines) > 1:
        note += " They use the first machine alone."
    caption = "The claims of the paper's simulation section."
    return Table("claims", caption, ["claim", "verdict", "figure from this run"], rows, note, prose=True)
