"""`Results`, through which a program reads a study. Figures and pages load when they are needed."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from ..errors import InputError
from ..plugins.measures import SCORES, Measure
from ..store.database import Store
from ..store.grouping import Layout, arrange, check_by
from ..store.queries import record_rows
from ..store.view import View
from .analysis.lines import Line, lines_of, summary_of
from .analysis.selection import Group, cases_of
from .analysis.verdicts import Verdict, Verdicts, judge
from .tables.export import flat
from .tables.measures import difference_numbers, means_table
from .tables.ranks import pair_numbers
from .tables.table import templates
from .text import wording
from .text.findings import caption, findings

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Names = str | Sequence[str] | None


def _listed(names: Names) -> list[str] | None:
    return [names] if isinstance(names, str) else list(names) if names else None


class Results:
    """A study's results as they were when `run` or `load` returned. Later runs do not change them.

    Methods are always compared on the matrices that they share. Wherever these arguments appear:

    measure : str
        A column of `frame` such as ``"cari"``, ``"seconds"`` or a metric's name; or ``"g_accuracy"``
        or ``"m_accuracy"``.
    by : str or list of str, optional
        Coordinates (``"dataset"``, ``"epsilon"``, ``"n"``, ``"d"`` or an option) to give a row to each
        value of. The others are pooled. By default every case has its own row.
    methods : list of str, optional
        The methods or settings to compare; by default, all.

    Attributes
    ----------
    folder : Path or None
        Where the results are stored.
    """

    def __init__(self, store: Store, folder: Path | None) -> None:
        self._store, self.folder = store, folder
        self._views: dict[tuple[str, ...], View] = {}

    def _view(self, methods: Names = None) -> View:
        key = tuple(_listed(methods) or ())
        if key not in self._views:
            self._views[key] = View(self._store, key)
        return self._views[key]

    def _measured(self, measure: str, methods: Names) -> tuple[View, Measure, list[int]]:
        view = self._view(methods)
        if not (cases := cases_of(view, view.measure(measure))):
            raise InputError(f"no fit in these results has a value for {measure}")
        return view, view.measure(measure), cases

    def _lines(self, measure: str, by: Names, methods: Names) -> tuple[View, Layout, list[tuple[Any, Line]]]:
        """Each row of a table, with its kind of machine."""
        view, found, cases = self._measured(measure, methods)
        check_by(view, _listed(by) or ())
        layout = arrange(view, cases, _listed(by))
        if not layout.along:
            layout = arrange(view, cases, ["dataset"])
        kinds = view.machine_kinds(found)
        return view, layout, [(kind, x) for kind in kinds for x in lines_of(view, found, layout, kind)]

    @cached_property
    def frame(self) -> pd.DataFrame:
        """A row for each fit, with the columns of results.csv."""
        rows = record_rows(self._view())
        frame = pd.DataFrame(columns=list(next(rows)), data=list(rows))
        numbers = ("epsilon", "n", "d", "seconds", "g_true", "m_true", "g_hat", "m_hat", "peak_bytes")
        for name in (*numbers, *SCORES, *self._view().own_metrics):
            frame[name] = pd.to_numeric(frame[name])
        return frame

    def table(self, measure: str = "cari", by: Names = None, methods: Names = None) -> pd.DataFrame:
        """Means, with a column for each setting. NaN stands where a setting has none.

        ``attrs["caption"]`` says what was pooled, and ``attrs["matrices"]`` and ``attrs["left_out"]``
        count each row's matrices.
        """
        view, layout, lines = self._lines(measure, by, methods)
        keys = [({"machine": kind} if kind else {}) | line.row.at for kind, line in lines]
        index = pd.DataFrame(keys).map(lambda value: str(value) if isinstance(value, list | dict) else value)
        means = [
            [summary_of(line.sample, line.row.columns.get(name, "")).mean for name in layout.columns]
            for _, line in lines
        ]
        table = pd.DataFrame(means, index.set_index(list(index.columns)).index, layout.columns)
        table.attrs = {
            "caption": wording.sentences(wording.heading(view, layout), f"Mean of {measure}."),
            "matrices": [line.sample.matrices for _, line in lines],
            "left_out": [line.sample.left_out for _, line in lines],
        }
        return table

    def differences(
        self, measure: str = "cari", reference: str | None = None, by: Names = None, methods: Names = None
    ) -> pd.DataFrame:
        """Each setting minus the `reference`, by default the first: mean, interval, wins, ties and losses."""
        _, layout, lines = self._lines(measure, by, methods)
        if (reference := reference or layout.columns[0]) not in layout.columns:
            raise InputError(f"the reference must be one of {', '.join(layout.columns)}, not {reference!r}")

        def numbers() -> Iterator[dict[str, Any]]:
            for kind, line in lines:
                ran = {x: name for x, name in line.row.columns.items() if name in line.sample.settings}
                for column, name in ran.items() if reference in ran and len(line.sample.draws) else ():
                    if column != reference:
                        yield flat(difference_numbers(layout, line, name, ran[reference], kind))

        return pd.DataFrame(numbers())

    def latex(self, measure: str = "cari", by: Names = None, methods: Names = None) -> str:
        """The table of means and intervals, with its caption, as LaTeX that needs booktabs."""
        view, layout, _ = self._lines(measure, by, methods)
        found = view.measure(measure)
        tables = (means_table(view, found, Group("", layout), kind) for kind in view.machine_kinds(found))
        return "\n".join(table.latex() for table in tables if table)

    def curve(self, measure: str = "cari", by: str = "n", methods: Names = None) -> Figure:
        """Means and 95% intervals along one coordinate. Nothing is pooled: other cases get other panels."""
        from .figures.curves import curve

        view, found, _ = self._measured(measure, methods)
        check_by(view, [by])
        if (canvas := curve(view, found, by)) is None:
            raise InputError(f"the methods share no matrix that has {measure} and {by}")
        return canvas

    def _verdicts(self, measure: str, methods: Names, machine: int | None) -> Verdicts:
        view, found, _ = self._measured(measure, methods)
        if machine not in (kinds := view.machine_kinds(found)):
            raise InputError(f"times from unlike machines are ranked apart: machine must be one of {kinds}")
        return judge(view, found, machine)

    def _verdict(self, measure: str, methods: Names, machine: int | None, dataset: str | None) -> Verdict:
        verdicts = self._verdicts(measure, methods, machine)
        by_name = {verdict.dataset: verdict for verdict in verdicts.datasets}
        if dataset is not None and dataset not in by_name:
            raise InputError(f"the dataset must be one of {', '.join(map(str, by_name))}, not {dataset!r}")
        verdict = by_name.get(dataset, verdicts.main)
        if not verdict.order:
            raise InputError(f"no matrix has {measure} for every method; choose fewer with methods=[...]")
        return verdict

    def verdicts(
        self, measure: str = "cari", methods: Names = None, machine: int | None = None
    ) -> pd.DataFrame:
        """Who is ahead: a row for each two settings across the datasets, and then on each dataset.

        ``verdict`` says whether ``method`` is ``"ahead"`` of ``reference``, ``"behind"`` it or
        ``"not told apart"``, or that there are too few matrices or datasets to tell. In the verdict
        across datasets, ``dataset`` is missing, and ``wins``, ``ties`` and ``losses`` count datasets.
        """
        every = self._verdicts(measure, methods, machine).every
        rows = [flat(numbers) for verdict in every for numbers in pair_numbers(verdict)]
        columns = ["dataset", "method", "reference", "verdict", "wins", "ties", "losses", "p_value"]
        return pd.DataFrame(rows, columns=columns)

    def ranks(
        self,
        measure: str = "cari",
        methods: Names = None,
        machine: int | None = None,
        dataset: str | None = None,
    ) -> pd.DataFrame:
        """Each setting's ``mean rank``, and its corrected p-value against each other setting.

        The ranks are over the datasets; or over the matrices of `dataset`, or of the only one. Where a
        p-value is at most 0.05, the setting in the higher row is ahead, even if its mean rank is worse.
        ``attrs["caption"]`` says which verdict this is, and whether it has too little to rest on.
        """
        verdict = self._verdict(measure, methods, machine, dataset)
        names, sample = verdict.order, verdict.sample
        p_values = {b: [None if a == b else verdict.p_value(a, b) for a in names] for b in names}
        columns = {"mean rank": [verdict.standings.mean_ranks[name] for name in names], **p_values}
        table = pd.DataFrame(columns, pd.Index(names, name="method"), dtype=float)
        text = caption(self._view(methods), verdict)
        table.attrs = {"caption": text, "cases": sample.cases, "matrices": sample.matrices}
        return table

    def rank_diagram(
        self,
        measure: str = "cari",
        methods: Names = None,
        machine: int | None = None,
        dataset: str | None = None,
    ) -> Figure:
        """The critical-difference diagram of `ranks`."""
        from .figures.rank_diagram import rank_diagram

        return rank_diagram(self._view(methods), self._verdict(measure, methods, machine, dataset))

    def findings(self, methods: Names = None) -> list[str]:
        """The sentences that open the report."""
        return findings(self._view(methods))

    def overview(self, by: Names = None, methods: Names = None) -> str:
        """About one screen of text: the main tables, the findings and any failures."""
        from .pages import overview

        check_by(self._view(methods), _listed(by) or ())
        return overview.text(self._view(methods), _listed(by))

    def report(self, out: str | Path | None = None, by: Names = None, methods: Names = None) -> Path:
        """Write the whole report into `out`, by default the results' folder. Returns the page's path."""
        from .pages.build import build_report

        if (folder := out or self.folder) is None:
            raise InputError("these results are in no folder: give report(out=...)")
        build_report(self._view(methods), Path(folder), _listed(by))
        return Path(folder, "report.html")

    def __repr__(self) -> str:
        return self.overview()

    def _repr_html_(self) -> str:
        from .pages import overview

        view = self._view()
        template = templates().get_template("overview.html")
        return template.render(tables=overview.tables(view), remarks=overview.remarks(view))
