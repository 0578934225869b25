"""Tables of the two sweeps."""

from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import binom

from ..model.bound import smallest_size
from . import escape
from .output import replacing, slug
from .sweep_data import Sweep, by_dataset
from .table import Table, rate, wilson

_MOST_TYPESET_ROWS = 200


def _frame(sweep: Sweep, kind: str) -> pd.DataFrame:
    frame = pd.DataFrame(
        {"dataset": sweep.dataset, "epsilon": sweep.epsilon_label, "n": sweep.n, "d": sweep.d}
    )
    frame = frame.assign(method=sweep.method, matrices=sweep.matrices)
    if kind == "parameters":
        return frame.assign(finite=sweep.successes, mean_d_inf=sweep.mean_distances.round(6))
    low, high = wilson(sweep.successes, sweep.matrices)
    return frame.assign(success_rate=sweep.rates, wilson_low=low.round(4), wilson_high=high.round(4))


def save_cells(sweeps: list[Sweep], kind: str, folder: Path) -> None:
    """A row for each cell: always as CSV, and typeset too when short."""
    if not sweeps:
        return
    name = "cluster_recovery" if kind == "clusters" else "parameter_error"
    short = sum(len(sweep.n) for sweep in sweeps) <= _MOST_TYPESET_ROWS
    if short:
        whole = pd.concat([_frame(sweep, kind) for sweep in sweeps])
        rows = [["" if pd.isna(cell) else str(cell) for cell in row] for row in whole.itertuples(index=False)]
        Table(name, f"Every cell of the {kind} sweep.", list(whole.columns), rows).save(folder)
        return
    with (
        replacing(folder / f"{name}.csv") as temporary,
        temporary.open("w", encoding="utf-8", newline="") as file,
    ):
        for position, sweep in enumerate(sweeps):
            names = {"dataset": escape.spreadsheet(sweep.dataset), "method": escape.spreadsheet(sweep.method)}
            _frame(sweep, kind).assign(**names).to_csv(file, header=position == 0, index=False)
    for suffix in ("md", "tex"):  # from when the table was short
        (folder / f"{name}.{suffix}").unlink(missing_ok=True)


def _reliable_from(sweep: Sweep) -> str:
    """The smallest n = d from which at most 5% of the matrices fail, at that size and all above."""
    square = sweep.n == sweep.d
    good = np.logical_and.accumulate((sweep.rates[square] >= 0.95)[::-1])[::-1]
    return str(sweep.n[square][good][0]) if good.any() else "not reached"


def _probability(logarithm: float) -> str:
    if logarithm >= 0:
        return "none"
    return f"{np.exp(logarithm):.2g}" if logarithm > -700 else f"1e{logarithm / np.log(10):.0f}"


def bound_tables(sweeps: list[Sweep]) -> list[Table]:
    """Theorem 1's bound beside the failures observed."""
    tables = []
    for dataset, group in by_dataset([sweep for sweep in sweeps if sweep.one_model]).items():
        rows, chances = [], []
        for sweep in group:
            bound, failures = sweep.log_bound(), sweep.matrices - sweep.successes
            binding = bound < 0
            chances.append(binom.sf(failures[binding] - 1, sweep.matrices, np.exp(bound[binding])))
            guaranteed = smallest_size(sweep.model, 0.05, sweep.threshold)
            observed = rate(failures[-1], sweep.matrices)
            names = [sweep.epsilon_label, sweep.method]
            rows.append(
                [*names, _probability(bound[-1]), observed, str(guaranteed or "never"), _reliable_from(sweep)]
            )
        tails = np.concatenate(chances)
        broken = np.count_nonzero(tails * len(tails) < 0.05)
        caption = (
            f"{dataset}. The bound on a wrong g, and the share observed with its 95% Wilson interval, at "
            f"{group[0].n[-1]} by {group[0].d[-1]}; then the n = d from which the whole bound guarantees an "
            "error of at most 5% on both partitions, and from which g was wrong at most 5% of the time."
        )
        note = (
            f"Of the {len(tails):,} cells with a bound below 1, {broken:,} fail more often than it allows "
            "(exact binomial tests, at 5% over all the cells). "
            "Under S2 the bound's first term is about 2 at every size."
        )
        if not len(tails):
            note = "The bound is 1 or more in every cell, so it guarantees nothing at these sizes."
        header = ["epsilon", "method", "bound", "observed", "guaranteed from", "observed from"]
        tables.append(Table(f"bound_{slug(dataset)}", caption, header, rows, note))
    return tables


def summary_tables(sweeps: list[Sweep], kind: str) -> list[Table]:
    """One figure for each epsilon and method."""

    def cell(sweep: Sweep | None) -> str:
        if sweep is None:
            return "not run"
        if kind == "clusters":
            return (
                rate(sweep.successes[0], sweep.matrices) if len(sweep.n) == 1 else f"{sweep.rates.mean():.3f}"
            )
        finite = f"{sweep.successes[-1]} of {sweep.matrices}"
        return f"{sweep.mean_distances[-1]:.4f} ({finite})" if sweep.successes[-1] else f"none ({finite})"

    tables = []
    for dataset, group in by_dataset(sweeps).items():
        found = {(sweep.epsilon_label, sweep.method): sweep for sweep in group}
        epsilons, methods = (list(dict.fromkeys(part)) for part in zip(*found, strict=True))
        rows = [[epsilon, *(cell(found.get((epsilon, name))) for name in methods)] for epsilon in epsilons]
        if kind == "clusters":
            caption = (
                f"{dataset}. Share of correct g, averaged over the {len(group[0].n):,} size(s) of the grid."
            )
        else:
            size = f"{group[0].n[-1]} by {group[0].d[-1]}"
            caption = f"{dataset}. Mean finite d-infinity at {size}, and how many values are finite."
        tables.append(
            Table(f"{kind}_{slug(dataset)}", caption, ["epsilon", *methods], rows, in_terminal=True)
        )
    return tables
