"""Python's collector of cyclic garbage would take a third of a small fit's time.

It walks again and again through the objects that importing NumPy, Numba and Matplotlib makes, and none of
them is garbage. So the command runs without it, except while a long fit or a user's method is at work.
"""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def garbage_collection(enabled: bool) -> Iterator[None]:
    was_enabled = gc.isenabled()
    (gc.enable if enabled else gc.disable)()
    try:
        yield
    finally:
        (gc.enable if was_enabled else gc.disable)()


def skip_collection_at_exit() -> None:
    atexit.register(gc.freeze)
