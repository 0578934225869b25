"""A search's clock: its time limit, and its reports of progress."""

import math
import sys
import time

from .partition import Partition

_REPORT_SECONDS = 2.0


class Watch:
    def __init__(self, verbose: bool) -> None:
        self.started = self.reported = time.monotonic()
        self.verbose, self.deadline, self.ran_out = verbose, math.inf, False
        self.best: Partition | None = None

    def allow(self, seconds: float) -> None:
        """Counted from the start."""
        self.deadline = self.started + seconds

    def expired(self) -> bool:
        """Asked between steps, which is also when progress is reported."""
        now = time.monotonic()
        if self.verbose and now > self.reported + _REPORT_SECONDS:
            self.report()
        self.ran_out |= now > self.deadline
        return now > self.deadline

    def report(self) -> None:
        if not self.verbose:
            return
        self.reported = time.monotonic()
        state = "starting"
        if best := self.best:
            g, m = best.shape
            state = f"best ICL {best.whole_icl():.1f}, g = {g}, m = {m} ({best.model.name})"
        print(f"{self.reported - self.started:6.1f} s: {state}", file=sys.stderr, flush=True)
