"""With this folder on PYTHONPATH, every Python process lacks the names that Windows lacks."""

import os
import select
import signal
import socket
import subprocess
import sys

# These have other code for Windows, and need the names here.
import filelock  # noqa: F401
import psutil  # noqa: F401

HIDDEN = {
    os: "fork forkpty killpg setsid getsid setpgid getpgid getpgrp getloadavg pread pwrite "
    "mkfifo pipe2 wait4 sched_getaffinity sched_setaffinity sched_yield",
    signal: "SIGKILL SIGHUP SIGALRM SIGCHLD SIGUSR1 SIGQUIT alarm setitimer pthread_kill pthread_sigmask",
    select: "poll epoll",
    socket: "AF_UNIX",
}
for module, names in HIDDEN.items():
    for name in names.split():
        vars(module).pop(name, None)
for name in ("resource", "fcntl", "termios", "pty"):
    sys.modules[name] = None  # importing it now fails

start = subprocess.Popen.__init__


def start_without_posix(self, *arguments, **settings):
    for name in ("pass_fds", "preexec_fn", "start_new_session", "process_group"):
        if settings.get(name):
            raise ValueError(f"{name} is not supported on Windows")
    start(self, *arguments, **settings)


subprocess.Popen.__init__ = start_without_posix
print("without POSIX", flush=True)  # which also must not disturb a worker's messages
