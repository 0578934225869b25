"""Where in a user's own code an error arose."""

import os
import re
import sysconfig
import traceback
from pathlib import Path

from ..errors import describe

_LIBRARIES = (sysconfig.get_path("stdlib") + os.sep, str(Path(__file__).parents[1]) + os.sep, "<frozen")
_LONGEST_TRACEBACK = 8000

Place = tuple[str, int]  # a file and a line


def is_installed(file: str | Path) -> bool:
    return bool({"site-packages", "dist-packages"} & set(Path(file).parts))


def _culprit(places: list[Place], home: Place | None) -> str:
    """The innermost place in the plugin's file, else in any local file, else where it was registered."""
    own = [place for place in places if home and place[0] == home[0]]
    local = [place for place in places if not is_installed(place[0]) and not place[0].startswith(_LIBRARIES)]
    shown = list(dict.fromkeys([*local[-1:], *own[-1:]])) or ([home] if home else [])
    text = ", called from ".join(f"{Path(file).name}, line {line}" for file, line in shown)
    return f" ({text})" if text else ""


def located(error: BaseException, home: Place | None = None) -> str:
    """An exception as one line, which ends with the file and line to look at."""
    places = [(frame.f_code.co_filename, line) for frame, line in traceback.walk_tb(error.__traceback__)]
    return describe(error) + _culprit(places, home)


def crash_site(dump: str) -> str:
    """The same ending for a process that crashed, from what faulthandler wrote."""
    frames = re.findall(r'File "(.*)", line (\d+)', dump.partition("Current thread")[2].partition("\n\n")[0])
    return _culprit([(file, int(line)) for file, line in frames[::-1] if file != "<string>"], None)


def traceback_text(error: BaseException) -> str:
    text = "".join(traceback.format_exception(error))[-_LONGEST_TRACEBACK:]
    return text.encode(errors="replace").decode()
