"""Refuse values that are nested so deeply that reading them would exhaust Python's stack."""

import re
import tomllib
from typing import Any

from ..errors import InputError

# A study file needs four levels, and an option that is a matrix needs two.
MAX_DEPTH = 32
# A range in Python costs nothing to write, and any amount of memory to list.
_LONGEST_RANGE = 1_000_000

_TOO_DEEP = f"lists or tables are nested too deeply: the limit is {MAX_DEPTH} levels"
# tomllib needs memory quadratic in the parts of a key such as a.b.c, so a long one must not reach it.
_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+"""
_DEEP_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}\.){{{MAX_DEPTH}}}", re.MULTILINE)


def check_nesting(value: Any, depth: int = 0) -> None:
    """This also refuses a list that holds itself."""
    if isinstance(value, range) and value[_LONGEST_RANGE:]:
        raise InputError(f"{value} is too long: the limit is {_LONGEST_RANGE:,} values")
    if isinstance(value, dict | list | tuple):
        if depth >= MAX_DEPTH:
            raise InputError(_TOO_DEEP)
        for item in value.values() if isinstance(value, dict) else value:
            check_nesting(item, depth + 1)


def load_toml(text: str) -> dict[str, Any]:
    """Raises InputError if the text is nested too deeply, and another ValueError if it is not TOML."""
    if _DEEP_KEY.search(text):
        raise InputError(_TOO_DEEP)
    try:
        table = tomllib.loads(text)
    except RecursionError:
        raise InputError(_TOO_DEEP) from None
    check_nesting(table)
    return table
