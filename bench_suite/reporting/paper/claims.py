"""The claims of the paper's simulation section, and the verdict of this run on each."""

from collections.abc import Callable
from functools import partial

from ...store.view import View
from ..tables.table import Table
from . import accuracy_claims as accuracy
from . import time_claims as time
from .evidence import DESIGNS, THRESHOLDS, Finding, NotTestedError

_NOTE = (
    "A claim holds, or fails, if the whole 95% interval says so, and is otherwise undecided. Claims about "
    "V-Bayes's time are judged on R's blockcluster alone, at the paper's sizes. LG's time is that of our "
    "implementation, since the paper's was not run, from n = 2000 up. The paper's text calls it linear in "
    "the side n; its own complexity, and any reading of the matrix, make it linear in the n d cells."
)


def _claims(view: View) -> dict[str, dict[str, Callable[[], Finding]]]:
    """Under the study that tests them."""
    sweeps = accuracy.draws(view)
    return {
        "paper-clusters": {
            "The oracle S1 is the best threshold": partial(accuracy.is_best, sweeps, THRESHOLDS),
            "S2 is the best usable threshold": partial(accuracy.is_best, sweeps, THRESHOLDS[1:]),
            "S4 underestimates the number of clusters": partial(accuracy.underestimates, sweeps),
            "More rows hurt the estimate of g": partial(accuracy.trend, sweeps, "n", rises=False),
            "More columns help the estimate of g": partial(accuracy.trend, sweeps, "d", rises=True),
            "With n = d, the estimate improves with n": partial(accuracy.trend, sweeps, "n = d", rises=True),
        },
        "paper-parameters": {"The parameter error falls with n": partial(accuracy.error_falls, sweeps)},
        "paper-times": {"V-Bayes with ICL finds g more often than LG": partial(accuracy.icl_is_better, view)},
        "paper-blockcluster": {
            "LG is orders of magnitude quicker than V-Bayes with ICL (over 100 times)": partial(
                time.speed_gap, view
            ),
            "The time of V-Bayes with ICL grows faster than linearly (power above 1.2)": partial(
                time.grid_growth, view
            ),
            "V-Bayes with ICL is slower on arithmetic": partial(
                time.slower_on_arithmetic, view, "blockcluster-icl"
            ),
            "V-Bayes told (g, m) is slower on arithmetic": partial(
                time.slower_on_arithmetic, view, "blockcluster"
            ),
        },
        "paper-growth": {
            "LG's time is linear in the cells (n to a power from 1.7 to 2.3)": partial(
                time.linear_in_cells, view
            ),
            "LG's time does not depend on the design (within 10%)": partial(time.same_on_both_designs, view),
        },
    }


def claims_table(view: View) -> Table | None:
    """None if the run has neither of the paper's designs."""
    if not set(DESIGNS) & set(view.datasets):
        return None
    rows = []
    for study, claims in _claims(view).items():
        for claim, judge in claims.items():
            try:
                found = judge()
            except NotTestedError as reason:
                found = Finding("not tested", f"{reason}; see the study {study}")
            rows.append([claim, found.verdict, found.figure])
    note = _NOTE + (" Times come from the first machine alone." if len(view.machines) > 1 else "")
    caption = "The claims of the paper's simulation section."
    return Table("claims", caption, ["claim", "verdict", "figure from this run"], rows, note, prose=True)
