"""A search's clock: its time limit, and its reports of progress."""

import math
import sys
import time

from .partition import Partition

_REPORT_SECONDS = 2.0


class OutOfTime(Exception):
    pass


class Clock:
    def __init__(self, verbose: bool) -> None:
        self.started = self.reported = time.monotonic()
        self.verbose, self.deadline, self.ran_out, self.interrupted = verbose, math.inf, False, False
        self.best: Partition | None = None

    def is_stopped(self) -> bool:
        return self.ran_out or self.interrupted

    def allow(self, seconds: float) -> None:
        """Counted from the start."""
        self.deadline = self.started + seconds

    def check(self) -> None:
        """Called between pieces of work, which is also when progress is reported."""
        now = time.monotonic()
        if self.verbose and now > self.reported + _REPORT_SECONDS:
            self.report()
        if now > self.deadline:
            self.ran_out = True
            raise OutOfTime

    def report(self) -> None:
        if not self.verbose:
            return
        self.reported = time.monotonic()
        state = "starting"
        if best := self.best:
            g, m = best.shape
            state = f"best ICL {best.whole_icl():.1f}, g = {g}, m = {m} ({best.model.family.name})"
        print(f"{self.reported - self.started:6.1f} s: {state}", file=sys.stderr, flush=True)
