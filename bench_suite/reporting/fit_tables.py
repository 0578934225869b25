"""Tables of time and accuracy, in the layout of the paper's Tables 1 and 2."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import pandas as pd

from ..metrics import cari
from ..runner.tasks import unpack
from .output import slug
from .results import Results
from .table import Table, decimals, number, rate, size_label

_TOLD = "† told the true numbers of clusters or the true model."
_OUTCOMES = {"error": "failed", "timeout": "timed out", "skipped": "skipped"}


def _mean_sd(column: str, scale: float, places: int | None, group: pd.DataFrame) -> str | None:
    values = group[column].dropna() * scale
    if values.empty:
        return None
    shown = decimals(values.mean()) if places is None else places
    spread = f" ({values.std():.{shown}f})" if len(values) > 1 else ""
    return f"{round(values.mean(), shown) + 0.0:.{shown}f}{spread}"


def _share_right(letter: str, group: pd.DataFrame) -> str | None:
    tried = group[(group["status"] != "skipped") & group[f"{letter}_true"].notna()]
    return rate((tried[f"{letter}_hat"] == tried[f"{letter}_true"]).sum(), len(tried)) if len(tried) else None


@dataclass(frozen=True)
class _Measure:
    name: str
    caption: str
    column: str  # the table is left out if this holds nothing
    cell: Callable[[pd.DataFrame], str | None]
    in_terminal: bool = False


def _averaged(
    name: str, caption: str, column: str, scale: float = 1, places: int | None = 3, shown: bool = False
) -> _Measure:
    return _Measure(name, f"{caption}, mean (sd)", column, partial(_mean_sd, column, scale, places), shown)


_INTERVAL = "with its 95% Wilson interval; a failed fit counts as wrong"
_MEASURES = (
    _averaged("times", "Time of a fit in ms", "seconds", 1e3, None, shown=True),
    _Measure("g_accuracy", f"Share of correct g, {_INTERVAL}", "g_true", partial(_share_right, "g"), True),
    _Measure("m_accuracy", f"Share of correct m, {_INTERVAL}", "m_true", partial(_share_right, "m"), True),
    _averaged("cari", "CARI", "cari", shown=True),
    _averaged("row_ari", "Adjusted Rand index of the rows", "row_ari"),
    _averaged("error", "Co-clustering error", "coclustering_error"),
    _averaged("icl", "ICL with a = 4, b = 1 (higher is better)", "icl", places=1),
    _averaged("memory", "Peak memory of a fit in MB", "peak_bytes", 1e-6, None),
)


def _cell(results: Results, measure: _Measure, method: str, group: pd.DataFrame) -> str:
    if group.empty:
        return "not run"
    told = measure.name.endswith("accuracy") and "n_clusters" in results.methods[method]["told"]
    counts = group["status"].value_counts()
    value = "told" if told else measure.cell(group) or ("n/a" if counts.get("ok") else None)
    outcomes = [f"{counts[key]} of {len(group)} {text}" for key, text in _OUTCOMES.items() if counts.get(key)]
    return "; ".join(filter(None, (value, *outcomes)))


def _note(results: Results, measure: _Measure, methods: list[str]) -> str:
    notes = [_TOLD] if any(results.methods[name]["told"] for name in methods) else []
    if measure.name == "times":
        notes.append(results.company)
        if own := [name for name in methods if name in results.own_clock]:
            notes.append(f"Timed inside their own process: {', '.join(own)}.")
    if results.done < results.planned:
        notes.append("The run is partial.")
    return " ".join(notes)


def _by_size(results: Results, measure: _Measure) -> list[Table]:
    tables = []
    for _, title, mask in results.by_dataset(timed=measure.name == "times"):
        frame = results.fits.loc[
            mask, list({"n", "d", "epsilon", "method", "status", "g_hat", "m_hat", measure.column})
        ]
        if frame[measure.column].isna().all() and measure.name != "times":
            continue
        methods = results.methods_in(frame)
        rows = [
            [
                size_label(n, d),
                *(_cell(results, measure, name, group[group["method"] == name]) for name in methods),
            ]
            for (n, d), group in frame.groupby(["n", "d"], dropna=False)
        ]
        epsilons = ", ".join(f"{value:g}" for value in sorted(frame["epsilon"].dropna().unique()))
        caption = f"{title}{f' (epsilon {epsilons})' if epsilons else ''}. {measure.caption}."
        header = ["n", *(results.labels[name] for name in methods)]
        real = results.fits.loc[mask, "cari"].isna().all()  # then these are what is left to compare
        shown = measure.in_terminal or (real and measure.name in ("icl", "row_ari"))
        note = _note(results, measure, methods)
        tables.append(Table(f"{measure.name}_{slug(title)}", caption, header, rows, note, in_terminal=shown))
    return tables


def _survey(results: Results, measure: _Measure) -> list[Table]:
    groups = [
        (title, results.fits[mask]) for _, title, mask in results.by_dataset(timed=measure.name == "times")
    ]
    groups = [(title, frame) for title, frame in groups if frame[measure.column].notna().any()]
    methods = results.methods_in(results.fits)
    rows = [
        [
            results.labels[name],
            *(_cell(results, measure, name, frame[frame["method"] == name]) for _, frame in groups),
        ]
        for name in methods
    ]
    header = ["method", *(title for title, _ in groups)]
    note = _note(results, measure, methods)
    return [
        Table(measure.name, f"{measure.caption}.", header, rows, note, in_terminal=measure.in_terminal)
    ] * bool(groups)


def measure_tables(results: Results) -> dict[str, list[Table]]:
    """The tables of each measure."""
    layout = _survey if results.is_survey else _by_size
    return {measure.name: layout(results, measure) for measure in _MEASURES}


def agreement_tables(results: Results) -> list[Table]:
    """Where the truth is unknown, how far the methods agree with each other."""
    tables = []
    for dataset, _, mask in results.by_dataset():
        if results.fits.loc[mask, "cari"].notna().any():
            continue
        query = (
            "SELECT method, row_labels, column_labels FROM results WHERE row_labels IS NOT NULL AND matrix = "
            "(SELECT min(matrix) FROM results WHERE dataset = ? AND kind = 'fits')"
        )
        found = {name: (unpack(z), unpack(w)) for name, z, w in results.store.db.execute(query, (dataset,))}
        names = [name for name in results.methods if name in found]
        rows = [[results.labels[a], *(f"{cari(*found[a], *found[b]):.2f}" for b in names)] for a in names]
        caption = f"{dataset}. Agreement (CARI) between the methods' partitions of the first replicate."
        if len(names) > 1:
            tables.append(Table(f"agreement_{slug(dataset)}", caption, ["method", *names], rows))
    return tables


def published_tables(results: Results) -> list[Table]:
    """Our times beside the paper's, where a design, a size and a procedure are in both."""
    published = pd.read_csv(Path(__file__).with_name("paper_times.csv")).set_index(["design", "n", "method"])
    tables = []
    for dataset, title, mask in results.by_dataset(timed=True):
        frame = results.fits.loc[mask, ["n", "d", "method", "seconds"]]
        ours = (
            frame[frame["n"] == frame["d"]].groupby(["n", "method"], observed=True)["seconds"].mean().dropna()
        )
        pairs = {
            (int(n), name): (1e3 * seconds, published.loc[(dataset, n, name), "mean_ms"])
            for (n, name), seconds in ours.items()
            if (dataset, n, name) in published.index
        }
        names = [name for name in results.methods if any(key[1] == name for key in pairs)]
        rows = []
        for n in sorted({n for n, _ in pairs}):
            cells = [
                f"{number(pairs[n, x][0])} ({pairs[n, x][1]})" if (n, x) in pairs else "not run"
                for x in names
            ]
            slow, quick = pairs.get((n, "vbayes-icl")), pairs.get((n, "lg-s2"))
            ratio = f"{slow[0] / quick[0]:.0f} ({slow[1] / quick[1]:.0f})" if slow and quick else "not run"
            rows.append([str(n), *cells, ratio])
        caption = f"{title}. Our mean time in ms, with the paper's in brackets."
        note = (
            "The paper used R and blockcluster on a Xeon E5-2680. The hardware differs, so only ratios "
            f"compare, such as the last column. {results.company}"
        )
        if rows:
            tables.append(
                Table(f"published_{slug(title)}", caption, ["n", *names, "vbayes-icl / lg-s2"], rows, note)
            )
    return tables


def trouble_tables(results: Results) -> list[Table]:
    """Every failure, skip and warning, counted by message."""
    query = (
        "SELECT method, status, count(*), message FROM results WHERE status != 'ok' OR message != '' "
        "GROUP BY method, status, message ORDER BY status = 'ok', count(*) DESC LIMIT 50"
    )
    rows = [
        [method, "warning" if status == "ok" else status, str(count), message]
        for method, status, count, message in results.store.db.execute(query)
    ]
    caption = "Failures, skips and warnings" + (": the 50 commonest." if len(rows) == 50 else ".")
    shown = any(row[1] != "warning" for row in rows)
    header = ["method", "status", "records", "message"]
    return [Table("failures", caption, header, rows, prose=True, in_terminal=shown)] * bool(rows)
