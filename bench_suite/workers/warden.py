"""End a worker, with all that it started, once its supervisor is gone: python warden.py WORKER_PID FOLDER.

The warden is a process of its own. A thread of the worker could not do its job, because native code that
holds the interpreter's lock would keep it waiting. It starts with every worker, so it imports little.
"""

import os
import signal
import sys
from contextlib import suppress

# Without process groups, as on Windows, a program is out of reach once the process that started it has died.
HAS_PROCESS_GROUPS = hasattr(os, "setsid") and hasattr(os, "killpg")
_KILL = getattr(signal, "SIGKILL", signal.SIGTERM)  # on Windows, no process can survive SIGTERM


def family(pid: int) -> list:
    """A process and all its descendants, as psutil's objects."""
    import psutil

    with suppress(psutil.Error):
        leader = psutil.Process(pid)
        return [leader, *leader.children(recursive=True)]
    return []


def end_worker(pid: int, has_exited: bool = False) -> None:
    """Once a process has exited its number may be another's, but a group's number stays its own."""
    import psutil

    for member in [] if has_exited else family(pid):
        with suppress(psutil.Error):
            member.send_signal(_KILL)
    if HAS_PROCESS_GROUPS:
        with suppress(OSError):
            os.killpg(pid, _KILL)


def remove_folder(folder: str) -> None:
    """Windows cannot delete the files of a killed process until it has finished dying."""
    import shutil
    import time

    for pause in (0, 0.1, 0.5):
        if os.path.exists(folder):
            time.sleep(pause)
            shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    sys.stdin.buffer.read()  # the system closes this pipe when the supervisor ends, however it ends
    end_worker(int(sys.argv[1]))
    remove_folder(sys.argv[2])
