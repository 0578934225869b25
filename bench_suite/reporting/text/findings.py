"""The verdicts in words, for the report's opening sentences and for captions."""

from ...store.view import View
from ..analysis.standings import OTHER_RUN_MARGIN, SAME_RUN_MARGIN
from ..analysis.verdicts import Verdict, Verdicts, datasets_lost, leading_verdicts
from . import wording

TIME_TIES = (
    f"Two times tie within a factor of {SAME_RUN_MARGIN:g}, or of {OTHER_RUN_MARGIN:g} on a matrix whose "
    "times come from separate runs."
)
_MOST_NAMES = 6
_MOST_SENTENCES = 4  # on single datasets, for each measure; the rest is left to a table
_SINGULAR = {"seeds": "seed", "matrices": "matrix", "datasets": "dataset"}


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_NAMES:
        names = [*names[: _MOST_NAMES - 1], f"{len(names) - _MOST_NAMES + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _methods(view: View, settings: list[str]) -> str:
    labels = wording.labels(view)
    return _listed([labels[name] for name in settings])


def basis(verdict: Verdict) -> str:
    """What a verdict counts, such as ``24 matrices``."""
    count, units = len(verdict.standings), verdict.standings.units
    if units == "seeds":
        return f"{count:,} seeds of 1 matrix"
    return f"{count:,} {_SINGULAR[units] if count == 1 else units}"


def scope(view: View, verdict: Verdict) -> str:
    """Which kind of verdict this is: ``across 9 datasets``, or ``on sparse (24 matrices)``."""
    if verdict.dataset is None:
        return f"across {basis(verdict)}"
    return f"on {wording.value_text(view, 'dataset', verdict.dataset)} ({basis(verdict)})"


def subject(verdict: Verdict) -> str:
    return verdict.sample.measure.label + (f" on machine {verdict.machine}" if verdict.machine else "")


def shortage(verdict: Verdict) -> str:
    methods, units = len(verdict.sample.settings), verdict.standings.units
    return f"too few {units} to tell ({methods} methods need at least {verdict.units_needed})"


def _hidden_leads(view: View, verdict: Verdict, ranks: dict[str, float]) -> str:
    labels = wording.labels(view)
    pairs = [f"{labels[a]} is ahead of {labels[b]}" for a, b in verdict.against_the_ranks(ranks)]
    reason = "The mean ranks hide that, because they also count wins against other methods."
    return f"{'; '.join(pairs)}. {reason}" if pairs else ""


def rank_warning(view: View, verdict: Verdict, ranks: dict[str, float]) -> str:
    """Wherever mean ranks are shown, this keeps them from being read against the verdict."""
    leads = _hidden_leads(view, verdict, ranks)
    return leads and f"{subject(verdict)} {scope(view, verdict)}: {leads}"


def caption(view: View, verdict: Verdict) -> str:
    """What to say beside a verdict's mean ranks."""
    return wording.sentences(
        f"{subject(verdict)}: the verdict {scope(view, verdict)}.",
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
    others = "every other" if len(behind) == len(among) - 1 > 1 else _methods(view, behind)
    text = f"{_methods(view, leaders)} {'is' if len(leaders) == 1 else 'are'} ahead of {others}"
    if verdict.dataset is None and (lost := datasets_lost(verdict, leaders, behind)):
        text += f", despite losing on {_listed([wording.value_text(view, 'dataset', x) for x in lost])}"
    return text


def _outcome(view: View, verdict: Verdict) -> str:
    settings = verdict.sample.settings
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
    places: dict[str, list[str]] = {}
    for verdict in sorted(verdicts.datasets, key=lambda verdict: verdict.too_few):
        if len(verdict.sample.settings) > 1:
            name = wording.value_text(view, "dataset", verdict.dataset)
            place = f"{name} ({basis(verdict)})" if verdicts.across else name
            places.setdefault(_outcome(view, verdict), []).append(place)
    found = [
        f"on {'each of ' if len(names) > 1 else ''}{_listed(names)}, {outcome}."
        for outcome, names in places.items()
    ]
    if len(found) > _MOST_SENTENCES:
        found[_MOST_SENTENCES:] = ["the report's ranks by dataset give the other datasets' verdicts."]
    return found


def finding(view: View, verdicts: Verdicts) -> str:
    parts = []
    if not any(verdict.behind(name) for verdict in verdicts.every for name in verdict.order):
        parts.append("no method is shown to be ahead.")
    if verdicts.across:
        parts.append(f"{scope(view, verdicts.across)}, {_outcome(view, verdicts.across)}.")
    first, *rest = parts + _on_datasets(view, verdicts)
    opening = f"{subject(verdicts.main)} ({verdicts.main.sample.phrase}): {first}"
    return wording.sentences(opening, *(text[0].upper() + text[1:] for text in rest))


def findings(view: View) -> list[str]:
    """A paragraph for each leading measure."""
    return [finding(view, verdicts) for verdicts in leading_verdicts(view)]
