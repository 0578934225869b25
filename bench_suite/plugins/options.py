"""``name:option=value``: how methods and datasets are written with their options, and its one spelling."""

import json
import re
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from ..errors import InputError
from .nesting import load_toml

_WORDS = {"None": None, "True": True, "False": False}
_CLOSERS = {"[": "]", '"': '"', "'": "'"}
_NOT_TEXT = ("bool", "int", "float")


@dataclass(frozen=True)
class Option:
    """A plugin's parameter, as plain data. A default that is not plain data stands as its type's name."""

    default: Any = None
    required: bool = False
    annotation: str = ""
    choices: tuple[Any, ...] = ()  # if there are any, no other value is allowed


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def plain(value: Any) -> Any:
    """NumPy's numbers and arrays, tuples and ranges, as Python's numbers and lists."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    return value


def is_plain(value: Any) -> bool:
    if isinstance(value, list):
        return all(map(is_plain, value))
    return value is None or isinstance(value, bool | int | float | str)


def _closing(text: str, start: int) -> int:
    """Where the bracket or quote at `start` closes, or `start` if it never does."""
    awaited = [_CLOSERS[text[start]]]
    position = start + 1
    while position < len(text):
        character = text[position]
        if character == awaited[-1]:
            awaited.pop()
            if not awaited:
                return position
        elif awaited[-1] == "]" and character in _CLOSERS:
            awaited.append(_CLOSERS[character])
        elif awaited[-1] == '"' and character == "\\":
            position += 1
        position += 1
    return start


def split(text: str, mark: str) -> list[str]:
    """Split at each mark, except inside a value that is in brackets or quotes."""
    parts, start, position = [], 0, 0
    while position < len(text):
        if text[position] in _CLOSERS and (position == start or text[position - 1] == "="):
            position = _closing(text, position)
        elif text[position] == mark:
            parts.append(text[start:position])
            start = position + 1
        position += 1
    return [*parts, text[start:]]


def parse_value(text: str) -> Any:
    """A TOML value, one of Python's None, True and False, or else the text itself."""
    if text in _WORDS:
        return _WORDS[text]
    try:
        return load_toml(f"value = {text}")["value"]
    except InputError as error:
        raise InputError(f"cannot read the value {text[:20]}...: {error}") from None
    except ValueError:
        return float(text) if re.fullmatch(r"[+-]?(\.\d+|\d+\.)", text) else text


def _toml(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return "{" + ",".join(f"{_toml(key)}={_toml(item)}" for key, item in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False) if isinstance(value, str | bool) else str(value)


def spell_value(value: Any) -> str:
    """The shortest text that `parse_value` reads as this value."""
    bare = isinstance(value, str) and re.fullmatch(r"[^,:\[\"']+", value) and parse_value(value) == value
    return value if bare and value == value.strip() else _toml(value)


def name_in(spec: str, names: Collection[str] = ()) -> str:
    """`names` are the known ones, since a method's name may hold a colon. The longest that fits is meant."""
    fitting = [name for name in names if spec == name or spec.startswith(f"{name}:")]
    return max(fitting, key=len, default=spec.partition(":")[0])


def parse(spec: str, names: Collection[str] = ()) -> tuple[str, dict[str, Any]]:
    """The name and the options."""
    name = name_in(spec, names)
    options = {}
    for pair in split(spec[len(name) + 1 :], ":") if name != spec else []:
        key, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"{spec!r}: write options as {name}:option=value")
        if key.strip() in options:
            raise InputError(f"{spec!r} sets {key.strip()} twice")
        options[key.strip()] = parse_value(text.strip())
    return name, options


def spell(name: str, options: dict[str, Any]) -> str:
    """The canonical spelling: options in alphabetical order, each value in its shortest form."""
    return ":".join([name, *(f"{key}={spell_value(options[key])}" for key in sorted(options))])


def unified(value: Any, option: Option) -> Any:
    """A whole float as an integer, where the option is a number. Elsewhere 1 and 1.0 may differ."""
    numeric = is_number(option.default) or option.annotation in ("int", "float")
    if numeric and isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        return int(value)
    return value


def checked(what: str, name: str, given: dict[str, Any], known: dict[str, Option]) -> dict[str, Any]:
    """The given options in their canonical form, or an error that names the wrong one."""
    if unknown := [key for key in given if key not in known]:
        raise InputError(
            f"{what} {name!r} has no option {unknown[0]!r}; its options: {', '.join(known) or 'none'}"
        )
    if absent := [key for key, option in known.items() if option.required and key not in given]:
        raise InputError(f"{what} {name!r} needs an option: write {name}:{absent[0]}=VALUE")
    options = {key: unified(value, known[key]) for key, value in given.items()}
    for key, value in options.items():
        annotation, choices = known[key].annotation, known[key].choices
        if choices and value not in choices:
            allowed = " or ".join(map(spell_value, choices))
            raise InputError(f"option {key} of {what} {name!r} must be {allowed}, not {spell_value(value)}")
        if annotation in _NOT_TEXT and isinstance(value, str):
            raise InputError(
                f"option {key} of {what} {name!r} has the type {annotation}, and cannot be {value!r}"
            )
    return options
