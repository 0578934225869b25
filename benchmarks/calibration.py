"""How often `regress` is wrong, beside two other rules on the same samples.

python benchmarks/calibration.py [quiet busy]

A scratch repository holds three methods made of the estimators' cores, which start without scikit-learn
and so keep the run short. Each section makes 20 comparisons of identical code, and
20 in which one method, in turn, spins for a further 20% of its own time.
"""

from common import main, show  # isort: split

import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from pathlib import Path

from scipy.stats import mannwhitneyu

from bench_suite.regression.comparison import Tolerances
from bench_suite.regression.interleave import regress
from bench_suite.regression.samples import Side
from bench_suite.studies.schema import load_study

TRIALS = 20
METHODS = ("gaps", "embedding", "em")
PLUGIN = """
import time
import numpy as np
from bench_suite import register_method
from bench_suite.estimators.cells import Cells
from bench_suite.estimators.em import run_em
from bench_suite.estimators.scan import scan
from bench_suite.estimators.starts import embed, from_lines, from_means
from bench_suite.model.prior import Prior

SLOWED = {slowed!r}

def gaps(X, rng):
    return scan(X, (0.1, 0.1))[:2]

def embedding(X, rng):
    return from_lines(embed(Cells(X), 8, rng), (5, 4), rng)

def em(X, rng):
    cells = Cells(X)
    return run_em(cells, from_means(cells, (8, 8), rng), Prior(4, 4), 20, 0).labels

class Method:
    def __init__(self, work):
        self.work, self.extra = work, 0.2 * (work.__name__ == SLOWED)

    def fit(self, X):
        start = time.perf_counter()
        self.row_labels_, self.column_labels_ = self.work(X, np.random.default_rng(0))
        end = start + (1 + self.extra) * (time.perf_counter() - start)
        while time.perf_counter() < end:
            pass

for work in (gaps, embedding, em):
    register_method(work.__name__)(lambda work=work: Method(work))
"""
# Comes and goes, and fights for the cache as well as for a core.
NEIGHBOUR = """
import random, time
import numpy as np
data = np.ones(20_000_000)
while True:
    end = time.monotonic() + random.uniform(0.5, 4)
    while time.monotonic() < end:
        data += 1
    time.sleep(random.uniform(0, 0.5))
"""


def _other_rules(sides: list[Side]) -> dict[str, set[str]]:
    """The methods that a fixed 10% threshold and asv's rule flag, from all of each side's timings."""
    flagged: dict[str, set[str]] = {"fixed 10%": set(), "asv": set()}
    for method in METHODS:
        old, new = ([t for s in side.samples if s.method == method for t in s.times] for side in sides)
        if statistics.median(new) > 1.1 * statistics.median(old):
            flagged["fixed 10%"].add(method)
            if mannwhitneyu(old, new).pvalue < 0.002:
                flagged["asv"].add(method)
    return flagged


def _calibrate(title: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        root = Path(folder).resolve()
        file = root / "plugin.py"
        file.write_text(PLUGIN.format(slowed=None))
        for command in (
            "init -q",
            "add .",
            "-c user.name=test -c user.email=test@example.com commit -qm Start",
        ):
            subprocess.run(["git", *command.split()], cwd=root, check=True)
        alarms: Counter[str] = Counter()
        caught: Counter[str] = Counter()
        durations = []
        for trial in range(2 * TRIALS):
            slowed = METHODS[trial // 2 % len(METHODS)] if trial % 2 else None
            file.write_text(PLUGIN.format(slowed=slowed))
            (study,) = load_study("speed", {"plugins": [str(file)], "sizes": [300], "seed": trial})
            start = time.monotonic()
            comparison, sides = regress(root, "HEAD", study, Tolerances(), 120, choose_methods=True)
            durations.append(time.monotonic() - start)
            flagged = {
                "regress": {row.method for row in comparison.rows if row.regression},
                **_other_rules(sides),
            }
            for rule, methods in flagged.items():
                alarms[rule] += slowed is None and bool(methods)
                caught[rule] += slowed in methods
            print(
                f"  {trial + 1}: slowed {slowed}, {durations[-1]:.0f} s, flagged {flagged}", file=sys.stderr
            )
    for rule in flagged:
        met = alarms[rule] <= 1 and caught[rule] >= TRIALS - 1 if rule == "regress" else None
        show(
            f"{title}, {rule}",
            f"{alarms[rule]} false alarms and {caught[rule]} caught, of {TRIALS} each",
            met,
        )
    measured = f"median {statistics.median(durations):.0f} s, longest {max(durations):.0f} s"
    show(f"{title}, one comparison", measured, max(durations) <= 120)


def quiet() -> None:
    _calibrate("quiet")


def busy() -> None:
    neighbour = subprocess.Popen([sys.executable, "-c", NEIGHBOUR])
    try:
        _calibrate("busy")
    finally:
        neighbour.kill()


if __name__ == "__main__":
    main(quiet, busy)
