"""The same tasks on Dask distributed. Each Dask worker supervises one sandbox."""

import logging
import sys
import threading
import time
import uuid
from contextlib import suppress
from typing import Any

from ..errors import InputError, describe
from ..measuring.outcomes import Outcome
from ..studies.tasks import Task
from .executors import Events, Executor
from .sandbox import Sandbox
from .setup import Setup

try:
    from distributed import Client, Future, WorkerPlugin, get_worker
except ImportError:
    raise InputError(
        '--scheduler needs the cluster extra: pip install ".[cluster]" in the checkout'
    ) from None

_CONNECT_SECONDS = 5
# A coordinator killed outright cannot say goodbye, so an idle sandbox goes by itself.
_IDLE_SECONDS = 10.0
_ATTEMPTS = 5

# One timed fit at a time in a worker process, however many threads or coordinators it has.
_ONE_AT_A_TIME = threading.Lock()


class _Host(WorkerPlugin):
    """Holds a run's sandbox on a worker. As a plugin, it also reaches workers that join later."""

    def __init__(self, setup: Setup) -> None:
        self.sandbox_setup = setup

    def setup(self, worker: Any) -> None:
        self.sandbox = Sandbox(self.sandbox_setup)
        self.timer: threading.Timer | None = None

    def teardown(self, worker: Any) -> None:
        self.sandbox.close()

    def _rest(self) -> None:
        with _ONE_AT_A_TIME:
            if self.timer is threading.current_thread():
                self.sandbox.stop()

    def run(self, task: Task) -> list[Outcome]:
        with _ONE_AT_A_TIME:
            if self.timer:
                self.timer.cancel()
            try:
                return list(self.sandbox.run(task))
            finally:
                self.timer = threading.Timer(_IDLE_SECONDS, self._rest)
                self.timer.daemon = True
                self.timer.start()


def _run_on_worker(host: str, task: Task) -> list[Outcome]:
    plugin: Any = get_worker().plugins[host]
    return plugin.run(task)


class DaskExecutor(Executor):
    """A whole task goes to one worker, so all the methods of a matrix run on the same machine."""

    def __init__(self, setup: Setup, address: str) -> None:
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        self._address = address
        self._name = f"bench-suite-{uuid.uuid4().hex}"
        self._futures: set[Future] = set()
        self._counted, self._workers = -float("inf"), 0
        self._waiting = self._closed = False
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except Exception as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {describe(error)}") from None
        try:
            self._client.register_plugin(_Host(setup), name=self._name)
        except Exception as error:
            self.close()
            raise InputError(
                f"the scheduler and workers at {address} need this version of bench-suite: {describe(error)}"
            ) from None

    @property
    def slots(self) -> int:
        if time.monotonic() > self._counted + 2:
            try:
                self._workers = len(self._client.nthreads())
            except Exception:
                raise self._lost() from None
            self._counted = time.monotonic()
        return max(1, self._workers)

    def _lost(self) -> InputError:
        return InputError(f"lost the scheduler at {self._address}; run the same command again to resume")

    def _check(self) -> None:
        if self._client.status != "running":
            raise self._lost()
        if not self._workers and not self._waiting:
            print(f"waiting for workers to join {self._address}", file=sys.stderr)
        self._waiting = not self._workers

    def _submit(self, task: Task, events: Events, attempt: int = 1) -> None:
        def finished(future: Future) -> None:
            self._futures.discard(future)
            try:
                outcomes = future.result()
            except BaseException as error:
                # A plugin cannot fail a task, so this is the worker's own death or departure.
                if attempt < _ATTEMPTS and self._client.status == "running":
                    with suppress(Exception):
                        return self._submit(task, events, attempt + 1)
                message = f"the cluster failed on {task.draw.key}: {describe(error)}; run again to resume"
                return events.put(InputError(message))
            for event in (*outcomes, None):
                events.put(event)

        future = self._client.submit(_run_on_worker, self._name, task, pure=False)
        self._futures.add(future)
        future.add_done_callback(finished)

    def close(self) -> None:
        def leave() -> None:
            with suppress(Exception):
                self._client.unregister_worker_plugin(self._name)
            with suppress(Exception):
                self._client.close(timeout=1)

        if self._closed:
            return
        self._closed = True
        # In a thread, so that a silent scheduler cannot hold up Ctrl-C.
        thread = threading.Thread(target=leave, daemon=True)
        thread.start()
        thread.join(1.5)
