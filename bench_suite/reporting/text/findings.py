"""The verdicts in words, for the report's opening sentences and for captions."""

from ...store.view import View
from ..analysis.standings import OTHER_RUN_MARGIN, SAME_RUN_MARGIN
from ..analysis.verdicts import Verdict, Verdicts, datasets_lost, leading_verdicts
from . import naming, wording

TIME_TIES = (
    f"Two times tie within a factor of {SAME_RUN_MARGIN:g}, or of {OTHER_RUN_MARGIN:g} on a matrix whose "
    "times come from separate runs."
)
_MOST_NAMED = 6  # more methods or datasets are only counted
_MOST_SENTENCES = 4  # on single datasets, for each measure; the rest is left to a table
_SINGULAR = {"seeds": "seed", "matrices": "matrix", "datasets": "dataset"}


def _methods(view: View, settings: list[str]) -> str:
    labels = naming.labels(view)
    return wording.listed([labels[name] for name in settings])


def basis(verdict: Verdict) -> str:
    """What a verdict counts, such as ``24 matrices``."""
    count, units = len(verdict.standings), verdict.standings.units
    if units == "seeds":
        return f"{count:,} seeds of 1 matrix"
    kind = f" with {wording.listed(list(verdict.cells), 'or')} cells" if verdict.cells else ""
    return f"{count:,} {_SINGULAR[units] if count == 1 else units}{kind}"


def scope(view: View, verdict: Verdict) -> str:
    """Which kind of verdict this is: ``across 9 datasets``, or ``on sparse (24 matrices)``."""
    if verdict.dataset is None:
        return f"across {basis(verdict)}"
    return f"on {wording.value_text(view, 'dataset', verdict.dataset)} ({basis(verdict)})"


def subject(view: View, verdict: Verdict) -> str:
    machine = f" on {naming.machine_name(view, verdict.machine)}" if verdict.machine else ""
    return verdict.sample.measure.label + machine


def shortage(verdict: Verdict) -> str:
    methods, units = len(verdict.sample.settings), verdict.standings.units
    return f"too few {units} to tell ({methods} methods need at least {verdict.units_needed})"


def _hidden_leads(view: View, verdict: Verdict, ranks: dict[str, float]) -> str:
    labels = naming.labels(view)
    pairs = [f"{labels[a]} is ahead of {labels[b]}" for a, b in verdict.against_the_ranks(ranks)]
    reason = "The mean ranks hide that, because they also count wins against other methods."
    return f"{'; '.join(pairs)}. {reason}" if pairs else ""


def rank_warning(view: View, verdict: Verdict, ranks: dict[str, float]) -> str:
    """Wherever mean ranks are shown, this keeps them from being read against the verdict."""
    leads = _hidden_leads(view, verdict, ranks)
    return leads and f"{subject(view, verdict)} {scope(view, verdict)}: {leads}"


def caption(view: View, verdict: Verdict) -> str:
    """What to say beside a verdict's mean ranks."""
    return wording.sentences(
        f"{subject(view, verdict)}: the verdict {scope(view, verdict)}.",
        f"Each dataset counts once, by its mean ({verdict.sample.phrase})."
        if verdict.dataset is None
        else "",
        f"There are {shortage(verdict)}." if verdict.too_few else "",
        _hidden_leads(view, verdict, verdict.standings.mean_ranks),
    )


def _lead(view: View, verdict: Verdict, among: list[str]) -> str:
    leaders, behind = verdict.leaders(among)
    if not leaders:
        return "the tests tell no two methods apart"
    # A method that sat this verdict out must not be taken for one that lost.
    is_everyone = len(behind) == len(among) - 1 > 1 and len(verdict.sample.settings) == len(view.ranked)
    others = "every other" if is_everyone else _methods(view, behind)
    if not is_everyone and len(behind) > _MOST_NAMED:
        rest = len(among) - len(leaders)
        others = f"the other {rest}" if len(behind) == rest else f"{len(behind)} of the other {rest}"
    text = f"{_methods(view, leaders)} {'is' if len(leaders) == 1 else 'are'} ahead of {others}"
    if verdict.dataset is None and (lost := datasets_lost(verdict, leaders, behind)):
        where = wording.listed([wording.value_text(view, "dataset", name) for name in lost])
        text += f", despite losing on {where if len(lost) <= _MOST_NAMED else f'{len(lost)} datasets'}"
        text += " to one or another of them" if len(behind) > 1 else ""
    return text


def _outcome(view: View, verdict: Verdict) -> str:
    settings = verdict.sample.settings
    if len(settings) < 2:
        return "there are no two methods to compare"
    if not len(verdict.standings):
        return "no matrix was run by every method; choose fewer with report --methods"
    if verdict.too_few:
        return f"there are {shortage(verdict)}"
    text = _lead(view, verdict, settings)
    untold = [name for name in settings if not view.settings[name].told]
    if 1 < len(untold) < len(settings) and (own := _lead(view, verdict, untold)) != text:
        text += f"; among methods told nothing, {own}"
    return text


def _on_datasets(view: View, verdicts: Verdicts) -> list[str]:
    """Datasets with the same outcome share a sentence. Those that had too few matrices come last."""
    if len(verdicts.datasets) > _MOST_NAMED and all(verdict.too_few for verdict in verdicts.datasets):
        return ["each dataset by itself has too few matrices to tell."]
    places: dict[str, list[str]] = {}
    for verdict in sorted(verdicts.datasets, key=lambda verdict: verdict.too_few):
        if len(verdict.sample.settings) > 1:
            name = wording.value_text(view, "dataset", verdict.dataset)
            place = f"{name} ({basis(verdict)})" if len(verdicts.datasets) > 1 else name
            places.setdefault(_outcome(view, verdict), []).append(place)
    found = [
        f"on {'each of ' if len(names) > 1 else ''}{wording.listed(names)}, {outcome}."
        for outcome, names in places.items()
    ]
    if len(found) > _MOST_SENTENCES:
        found[_MOST_SENTENCES:] = ["the report's ranks by dataset give the other datasets' verdicts."]
    return found


def sat_out(view: View, verdicts: Verdicts) -> list[str]:
    """The methods that are not in the verdict across all datasets, as they cannot take some kind of cell."""
    main = verdicts.main.sample
    return [name for name in view.ranked if name not in main.settings and name not in main.absent]


def finding(view: View, verdicts: Verdicts) -> str:
    parts = []
    if not any(verdict.behind(name) for verdict in verdicts.every for name in verdict.order):
        parts.append("no method is shown to be ahead.")
    if across := verdicts.across:
        among = " and among the methods that take every kind of cell" if sat_out(view, verdicts) else ""
        parts.append(f"{scope(view, across)}{among}, {_outcome(view, across)}.")
    parts += [f"{scope(view, x)}, {_outcome(view, x)}." for x in verdicts.kinds if not x.too_few]
    if silent := [x.cells[0] for x in verdicts.kinds if x.too_few and len(x.cells) == 1]:
        parts.append(
            f"within a kind of cell, there are too few datasets to tell for {wording.listed(silent)}."
        )
    first, *rest = parts + _on_datasets(view, verdicts)
    opening = f"{subject(view, verdicts.main)} ({verdicts.main.sample.phrase}): {first}"
    return wording.sentences(opening, *(text[0].upper() + text[1:] for text in rest))


def findings(view: View) -> list[str]:
    """A paragraph for each leading measure."""
    return [finding(view, verdicts) for verdicts in leading_verdicts(view)]
