"""The report's opening sentences. They name a method only where a test supports it."""

from ..store.sample import Sample
from ..store.view import View
from . import wording
from .selection import cases_of, leading_measures
from .statistics import ALPHA, fewest_units
from .verdicts import shown_better


def _names(view: View, settings: list[str]) -> str:
    labels = [wording.labels(view)[name] for name in settings]
    if len(labels) > 6:
        return f"{', '.join(labels[:5])} and {len(labels) - 5} more"
    return " and ".join(filter(None, [", ".join(labels[:-1]), labels[-1]]))


def _verdict(view: View, settings: list[str], better: set[tuple[str, str]]) -> str:
    beaten = [name for name in settings if any((other, name) in better for other in settings)]
    unbeaten = [name for name in settings if name not in beaten]
    if not beaten or not unbeaten:
        return "no method is shown to be ahead"
    if len(unbeaten) == 1 and all((unbeaten[0], name) in better for name in beaten):
        return f"{_names(view, unbeaten)} beats {'every other' if len(beaten) > 1 else _names(view, beaten)}"
    verb = "is" if len(unbeaten) == 1 else "are"
    return f"only {_names(view, unbeaten)} {verb} unbeaten"


def _finding(view: View, sample: Sample, machine: int | None, alpha: float) -> str:
    subject = sample.measure.label + (f" on machine {machine}" if machine else "")
    if not len(sample.draws):
        return f"{subject}: no matrix was run by every method. Choose fewer with report --methods."
    better = shown_better(sample, alpha)
    verdict = _verdict(view, sample.settings, better)
    untold = [name for name in sample.settings if not view.settings[name].told]
    if 1 < len(untold) < len(sample.settings) and (own := _verdict(view, untold, better)) != verdict:
        verdict += f". Among methods told nothing, {own}"
    units, name = (sample.matrices, "matrices") if sample.matrices > 1 else (len(sample.draws), "seeds")
    if units < (needed := fewest_units(len(sample.settings), alpha)):
        verdict += f"; to part {len(sample.settings)} methods takes at least {needed} {name}"
    return f"{subject} ({sample.phrase}): {verdict}."


def findings(view: View) -> list[str]:
    """If all methods are equal, the chance that any of these sentences sets one apart is at most 5%."""
    samples = [
        (view.sample(measure, cases_of(view, measure), view.ranked, machine), machine)
        for measure in leading_measures(view)
        for machine in view.machine_kinds(measure)
    ]
    samples = [(sample, machine) for sample, machine in samples if len(sample.settings) > 1]
    return [_finding(view, sample, machine, ALPHA / len(samples)) for sample, machine in samples]
