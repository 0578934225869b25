"""The PyPI package sparsebm, with its log file and its use of the global random generator contained."""

import logging
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any, Self

import numpy as np
from scipy import sparse

from ..model.lbm import check_clusters
from . import complete_matrix


def _import() -> ModuleType:
    if "sparsebm" not in sys.modules:
        # On import it opens sparsebm.log in the working directory.
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            import_module("sparsebm")
            logger = logging.getLogger("sparsebm")
            logger.setLevel(logging.ERROR)
            for handler in list(logger.handlers):
                logger.removeHandler(handler)
                handler.close()
    return sys.modules["sparsebm"]


class _Interrupt(BaseException):
    """Ctrl-C in disguise. sparsebm catches KeyboardInterrupt, and returns whatever it has as a result."""


@contextmanager
def _interruptible() -> Iterator[None]:
    def interrupt(*_: object) -> None:
        raise _Interrupt

    in_main = threading.current_thread() is threading.main_thread()
    numbers = [
        x
        for x in (signal.SIGINT, signal.SIGTERM)
        if in_main and signal.getsignal(x) is signal.default_int_handler
    ]
    for number in numbers:
        signal.signal(number, interrupt)
    try:
        yield
    except _Interrupt:
        raise KeyboardInterrupt from None
    finally:
        for number in numbers:
            signal.signal(number, signal.default_int_handler)


class SparseBM:
    """sparsebm's LBM if told `n_clusters`, and its ModelSelection if not."""

    def __init__(self, n_clusters: tuple[int, int] | None, random_state: int) -> None:
        self.n_clusters, self.random_state = n_clusters, random_state
        _import()  # here, so that it is not timed

    @_interruptible()
    def fit(self, X: Any) -> Self:
        sparsebm = _import()
        graph = sparse.csr_matrix(complete_matrix(X, "sparsebm"), dtype=float, copy=True)
        state = np.random.get_state()
        np.random.seed(self.random_state)
        try:
            if self.n_clusters is None:
                model = sparsebm.ModelSelection("LBM", use_gpu=False, plot=False).fit(graph).best
            else:
                model = sparsebm.LBM(
                    *check_clusters(self.n_clusters, graph.shape), verbosity=0, use_gpu=False
                )
                model.fit(graph)
        finally:
            np.random.set_state(state)
        if not model.trained_successfully:
            raise RuntimeError("sparsebm reports that it found no fit")
        self.row_labels_, self.column_labels_ = model.row_labels, model.column_labels
        return self
