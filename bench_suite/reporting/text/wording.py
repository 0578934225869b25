"""How cases and numbers are written, in every table and figure."""

import math
from collections.abc import Iterable
from typing import Any

from ...plugins import options
from ...plugins.measures import Measure
from ...store.grid import State
from ...store.grouping import Coordinates, Layout
from ...store.queries import timed_runs
from ...store.sample import Sample
from ...store.view import View
from ..analysis.lines import summary_of
from ..analysis.statistics import Summary, wilson
from .naming import labels, machine_name

_MOST_NAMES = 6


def decimals(value: float, digits: int = 3) -> int:
    """Decimal places that show `digits` significant digits."""
    return max(0, digits - 1 - math.floor(math.log10(abs(value)))) if value and math.isfinite(value) else 0


def number(value: float, places: int | None = None, sign: str = "") -> str:
    places = decimals(value) if places is None else places
    return f"{round(value, places) + 0.0:{sign}.{places}f}"


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else f"{math.ceil(round(1000 * value, 6)) / 1000:.3f}"  # rounded up


def rate(successes: int, trials: int) -> str:
    low, high = wilson(int(successes), int(trials))
    return f"{successes / trials:.2f} [{low:.2f}, {high:.2f}]"


def estimate(summary: Summary, measure: Measure, spread: str = "interval", sign: str = "") -> str:
    """A mean in the measure's unit, with its ``interval``, its ``sd`` or ``none``."""
    mean, sd, low, high = (measure.scale * x for x in (summary.mean, summary.sd, summary.low, summary.high))
    places = measure.places
    if places is None:
        places = decimals(max(abs(mean), (high - low) / 20) if math.isfinite(high - low) else mean)
    text = number(mean, places, sign)
    if spread == "sd" and not measure.share:
        return f"{text} ({number(sd, places)})" if math.isfinite(sd) else text
    if spread != "none" and math.isfinite(low):
        return f"{text} [{number(low, places)}, {number(high, places)}]"
    return text


def failures(sample: Sample, setting: str) -> list[str]:
    counts = {"failed": sample.count(setting, State.ERROR), "timed out": sample.count(setting, State.TIMEOUT)}
    return [f"{count} of {len(sample.of(setting))} {what}" for what, count in counts.items() if count]


def cell(sample: Sample, setting: str | None, spread: str = "interval") -> str:
    if (reason := sample.why_empty(setting)) or setting is None:
        return reason
    summary = summary_of(sample, setting)
    value = [] if math.isnan(summary.mean) else [estimate(summary, sample.measure, spread)]
    return "; ".join([*value, *failures(sample, setting)]) or "undefined"


def failure_rule(measure: Measure) -> str:
    if measure.worst is None:
        return "A method that failed on a matrix has no mean."
    if measure.share:
        return "A failed fit counts as wrong."
    return f"A failed fit counts as {measure.worst:g}, or as the worst result on its matrix if that is worse."


def value_text(view: View, name: str, value: Any) -> str:
    if name == "dataset":
        found = {entry.plugin: entry.label or entry.plugin for entry in view.datasets.values()}
        return found[value] if list(found.values()).count(found.get(value, "")) == 1 else value
    if value is None:
        return "none"
    return f"{value:.12g}" if isinstance(value, float) else options.spell_value(value)


def place(view: View, at: Coordinates) -> str:
    """Such as ``sparse, density 0.01, n 600``."""
    shown = {name: value_text(view, name, value) for name, value in at.items() if value is not None}
    if "n" in shown and shown.get("d") == shown["n"]:
        del shown["d"]
    return ", ".join(text if name == "dataset" else f"{name} {text}" for name, text in shown.items())


def pooling(view: View, pooled: dict[str, list[Any]]) -> str:
    parts = [
        f"{name} {', '.join(value_text(view, name, x) for x in values)}" for name, values in pooled.items()
    ]
    return f"Pooled over {' and '.join(parts)}." if parts else ""


def heading(view: View, layout: Layout, machine: int | None = None) -> str:
    """What all of a table's rows have in common, and what they pool."""
    fixed = ", ".join(
        filter(None, [place(view, layout.fixed), f"on {machine_name(view, machine)}" if machine else ""])
    )
    return sentences(fixed and f"{fixed}.", pooling(view, layout.pooled))


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def listed(names: list[str], last: str = "and") -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} more"]
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def skip_note(view: View, cases: Iterable[int], settings: Iterable[str]) -> str:
    """Why those of the settings that were skipped on any of the cases were."""
    datasets, shown = {view.cases[case].dataset for case in cases}, set(settings)
    skipped: dict[str, dict[str, None]] = {}
    for setting, dataset, reason in view.grid.skips:
        if setting in shown and dataset in datasets:
            if view.datasets[dataset].cells not in (cells := view.settings[setting].cells):
                reason = f"only for {listed(list(cells))} cells"  # the stored reason differs by dataset
            skipped.setdefault(reason.rstrip("."), {})[setting] = None
    names = labels(view) if skipped else {}
    parts = [f"{listed([names[x] for x in own])} ({reason})" for reason, own in skipped.items()]
    if len(parts) > _MOST_NAMES:
        parts[_MOST_NAMES:] = ["the table of failures has more"]
    return f"Skipped: {'; '.join(parts)}." if parts else ""


def company(view: View) -> str:
    """Whether other jobs ran beside the timed fits."""
    runs = timed_runs(view)
    if any(run.dask for run in runs):
        return "Fits ran on Dask workers, one to a worker; other workers may have shared a machine."
    jobs = max((run.jobs for run in runs), default=1)
    if jobs == 1:
        return "No other job of the study ran beside the timed fits."
    return f"Timed with up to {jobs} jobs running side by side."
