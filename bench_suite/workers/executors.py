"""The executor interface, and the local pool."""

import queue
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

from ..measuring.outcomes import Outcome
from ..studies.tasks import Task
from .sandbox import Sandbox
from .setup import Setup

# An outcome; None at the end of a task; or an exception that ends the run.
Events = queue.SimpleQueue[Outcome | BaseException | None]


class Executor(ABC):
    """Runs tasks somewhere, holding only a few at a time."""

    @property
    @abstractmethod
    def slots(self) -> int:
        """How many tasks run at once."""

    @abstractmethod
    def _submit(self, task: Task, events: Events) -> None: ...

    @abstractmethod
    def close(self) -> None:
        """Stop all work at once."""

    def _check(self) -> None:  # noqa: B027
        """Called while nothing is finishing; raises if nothing ever will."""

    def run(self, tasks: Iterable[Task]) -> Iterator[list[Outcome]]:
        """The outcomes as they finish. Those that came while the caller was busy are one batch."""
        events: Events = queue.SimpleQueue()
        remaining, in_flight = iter(tasks), 0
        while True:
            while in_flight < 2 * self.slots and (task := next(remaining, None)):
                self._submit(task, events)
                in_flight += 1
            if not in_flight:
                return
            try:
                batch = [events.get(timeout=0.5)]
            except queue.Empty:
                self._check()
                continue
            batch += [events.get() for _ in range(events.qsize())]
            in_flight -= sum(event is None for event in batch)
            if outcomes := [event for event in batch if isinstance(event, Outcome)]:
                yield outcomes
            for event in batch:
                if isinstance(event, BaseException):
                    raise event


class LocalExecutor(Executor):
    """Sandboxes on this machine, each watched by a thread. `first` is one that is already running."""

    def __init__(self, setup: Setup, jobs: int, first: Sandbox) -> None:
        self._sandboxes = [*(Sandbox(setup) for _ in range(jobs - 1)), first]
        self._idle: queue.LifoQueue[Sandbox] = queue.LifoQueue()
        for sandbox in self._sandboxes:
            self._idle.put(sandbox)
        self._threads = ThreadPoolExecutor(jobs)

    @property
    def slots(self) -> int:
        return len(self._sandboxes)

    def _submit(self, task: Task, events: Events) -> None:
        self._threads.submit(self._supervise, task, events)

    def _supervise(self, task: Task, events: Events) -> None:
        sandbox = self._idle.get()
        try:
            for outcome in sandbox.run(task):
                events.put(outcome)
            events.put(None)
        except BaseException as error:
            events.put(error)
        finally:
            self._idle.put(sandbox)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for sandbox in self._sandboxes:
            sandbox.close()
