"""Marking the best of some methods, and those that a verdict does not tell apart from it."""

import math

from ..analysis.verdicts import Verdict
from ..text.wording import listed, number
from .cell import BEST, TIED


def marks(verdict: Verdict, scores: dict[str, float]) -> dict[str, str]:
    """`scores` rise with merit. Only the verdict's own methods are marked, and only among rivals.

    Values that print alike share the best mark, unless the verdict parts them.
    """
    rivals = [name for name in scores if name in verdict.sample.settings]
    scored = [name for name in rivals if not math.isnan(scores[name])]
    if len(rivals) < 2 or not scored:
        return {}
    top = max(scored, key=scores.__getitem__)
    found = {name: TIED for name in scored if not verdict.too_few and not verdict.is_ahead(top, name)}
    measure = verdict.sample.measure
    printed = {name: number(measure.scale * scores[name], measure.places) for name in scored}
    return found | {x: BEST for x in scored if printed[x] == printed[top] and not verdict.is_ahead(top, x)}


def legend(verdicts: dict[str, Verdict], among: str) -> str:
    """Explains the marks, given the verdict behind each named row or column."""
    compared = {place: x for place, x in verdicts.items() if len(x.sample.settings) > 1 and len(x.standings)}
    untested = [place for place, verdict in compared.items() if verdict.too_few]
    if not compared:
        return ""
    units = " or ".join(dict.fromkeys(compared[place].standings.units for place in untested))
    best = f"Bold marks the best value {among}"
    if len(untested) == len(compared):
        return f"{best}. There are too few {units} to tell any other from it."
    text = f"{best}, and underlining those that Wilcoxon's test, corrected, does not tell apart from it."
    return text + (
        f" Only the best is marked for {listed(untested)}: too few {units} to tell." if untested else ""
    )
