"""The numbers of each row of a table, which are also those of each point of a curve."""

from dataclasses import dataclass

from ...plugins.measures import Measure
from ...store.grouping import Layout, Row
from ...store.sample import Sample
from ...store.view import View
from .statistics import Summary, summarise


@dataclass(frozen=True)
class Line:
    """A row of a layout, with its numbers."""

    row: Row
    sample: Sample


def lines_of(view: View, measure: Measure, layout: Layout, machine: int | None) -> list[Line]:
    """Rows along a method's option are of the same cases, and so share their matrices too."""
    settings = list({name: None for row in layout.rows for name in row.columns.values()})
    return [Line(row, view.sample(measure, row.cases, settings, machine)) for row in layout.rows]


def summary_of(sample: Sample, setting: str) -> Summary:
    if setting not in sample.settings:
        return Summary()
    return summarise(sample.of(setting), sample.measure.limits, sample.measure.share)
