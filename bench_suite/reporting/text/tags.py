"""What a table, a row, a column or a figure is about, so that the page's filters can find it."""

from collections.abc import Iterable

from ...plugins.measures import Measure
from ...store.view import View
from ..analysis.board import CONTROLS, league
from ..analysis.verdicts import Verdict
from .wording import value_text

# For each filter, the values under which a thing is shown. A filter that is not named never hides it.
Tags = dict[str, list[str]]


def tags_of(view: View, cases: Iterable[int] = (), *measures: Measure, setting: str | None = None) -> Tags:
    datasets = dict.fromkeys(view.cases[case].dataset for case in cases)
    tags = {
        "dataset": [value_text(view, "dataset", view.forms[name]) for name in datasets],
        "kind": [view.datasets[name].cells for name in datasets],
        "measure": [measure.label for measure in measures],
        "told": [league(view, setting)] if setting else [],
    }
    if tags["told"] == [CONTROLS]:  # they stand beside either league
        del tags["told"]
    return {name: list(dict.fromkeys(values)) for name, values in tags.items() if values}


def verdict_tags(view: View, verdict: Verdict) -> Tags:
    """A verdict across datasets says nothing of any one of them, so it is hidden when one is chosen."""
    tags = tags_of(view, verdict.cases, verdict.sample.measure)
    if verdict.dataset is None:
        tags |= {"dataset": [], "kind": tags["kind"] if len(tags["kind"]) == 1 else []}
    return tags
