"""Our times beside the paper's, where a design, a size and a procedure are in both."""

import csv
import math
from pathlib import Path

from ...store.grouping import arrange, families
from ...store.view import View
from ..analysis.lines import lines_of, summary_of
from ..analysis.selection import cases_of
from ..tables.measures import mean_numbers
from ..tables.table import Table
from ..text import wording
from ..text.output import file_name


def _published() -> dict[tuple[str, int, str], float]:
    with Path(__file__).with_name("paper_times.csv").open(encoding="utf-8") as file:
        return {(x["design"], int(x["n"]), x["method"]): float(x["mean_ms"]) for x in csv.DictReader(file)}


def _procedure(method: str) -> str:
    """The paper's column for one of our methods, or for the program that it ran."""
    return method.replace("blockcluster", "vbayes")


def _table(view: View, design: str, cases: list[int], machine: int | None) -> Table | None:
    theirs, layout = _published(), arrange(view, cases, ["n", "d"])
    names = [name for name in view.fitted if any(key[2] == _procedure(name) for key in theirs)]
    rows, numbers = [], []
    for line in lines_of(view, view.measures["seconds"], layout, machine):
        n, d = line.row.at["n"], line.row.at["d"]
        ours = {
            x: 1e3 * summary_of(line.sample, x).mean for x in names if (design, n, _procedure(x)) in theirs
        }
        ours = {name: value for name, value in ours.items() if n == d and math.isfinite(value)}
        if not ours:
            continue
        cells = [
            f"{wording.number(ours[x])} ({theirs[design, n, _procedure(x)]:g})" if x in ours else "n/a"
            for x in names
        ]
        ratio = "n/a"
        if {"vbayes-icl", "lg-s2"} <= set(ours):
            published = theirs[design, n, "vbayes-icl"] / theirs[design, n, "lg-s2"]
            ratio = f"{ours['vbayes-icl'] / ours['lg-s2']:.0f} ({published:.0f})"
        rows.append([str(n), *cells, ratio, line.sample.extent])
        for name in ours:
            numbers.append(mean_numbers(layout, line, name, machine))
            where = {"method": name, "at": {"dataset": design, "n": n}, "pooled": "epsilon"}
            numbers.append(
                where | {"measure": "published seconds", "mean": theirs[design, n, _procedure(name)] / 1e3}
            )
    caption = f"{wording.heading(view, layout, machine)} Our mean time in ms, with the paper's in brackets."
    note = (
        "The paper ran LG in R, and V-Bayes with R's blockcluster, on a Xeon E5-2680. Our lg and vbayes "
        f"columns are other programs for the same procedures, on other hardware. {wording.company(view)}"
    )
    header = ["n", *names, "vbayes-icl / lg-s2", "matrices"]
    name = file_name("published", design, machine)
    return Table(name, caption, header, rows, note, numbers=numbers) if rows else None


def published_tables(view: View) -> list[Table]:
    seconds, designs = view.measures["seconds"], {design for design, _, _ in _published()}
    found = (
        _table(view, design, cases, machine)
        for design, cases in families(view, cases_of(view, seconds)).items()
        for machine in view.machine_kinds(seconds)
        if design in designs
    )
    return [table for table in found if table]
