"""Time the speed study as other tools would: python rival_timers.py asv|fixed SEED, in a checkout.

Prints each method's wall times as JSON. benchmarks/calibration.py runs it.
"""

from common import plugin  # isort: split

import json
import math
import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any


def _lasting(fit: Callable[[], Any], seconds: float, at_least: int) -> list[float]:
    times: list[float] = []
    while len(times) < at_least or sum(times) < seconds:
        start = time.perf_counter()
        fit()
        times.append(time.perf_counter() - start)
    return times


def as_asv(fit: Callable[[], Any]) -> list[float]:
    """One of asv's two rounds: 0.1 s of warm-up, then five samples of at least 10 ms each."""
    number = math.ceil(0.01 / _lasting(fit, 0.1, 1)[-1])
    return [sum(_lasting(fit, 0, number)) / number for _ in range(5)]


def as_fixed(fit: Callable[[], Any]) -> list[float]:
    """As pytest-benchmark with --benchmark-max-time=0.2: one call, and then at least five timed ones."""
    fit()
    return _lasting(fit, 0.2, 5)


if __name__ == "__main__":
    sys.path.insert(0, ".")
    from bench_suite.measuring.problem import generate
    from bench_suite.measuring.timing import make_estimator
    from bench_suite.studies.schema import load_study

    def fit_once(name: str) -> None:
        make_estimator(methods[name], {}, problem, seed).fit(problem.X)

    timer, seed, (study,) = (
        {"asv": as_asv, "fixed": as_fixed}[sys.argv[1]],
        int(sys.argv[2]),
        load_study("speed"),
    )
    methods = {name: plugin("method", name) for name in study.methods}
    problem = generate(study.datasets[0], (int(study.sizes[0]),) * 2, study.epsilons[0], seed)
    print(json.dumps({name: timer(partial(fit_once, name)) for name in methods}))
