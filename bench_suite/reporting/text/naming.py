"""What settings and machines are called in tables and figures."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from ...plugins import options
from ...store.grouping import distinct
from ...store.view import View

TOLD_NOTE = "† told the true numbers of clusters or the true model."
_LONGEST = 24  # characters; a longer name no longer fits above a column of numbers


class _Shortened(NamedTuple):
    names: dict[str, str]
    explanation: str


def _shorten(view: View, plugin: str) -> _Shortened:
    """Long names lose the options that all the method's settings share, and then the options' names."""
    own = {name: x for name, x in view.settings.items() if x.plugin == plugin and name not in view.names}
    label = next((entry.label for entry in own.values() if entry.label), plugin)
    names = {name: label + name[len(plugin) :] for name in own}
    given = sorted({key for entry in own.values() for key in entry.options})
    if not given or max(map(len, names.values())) <= _LONGEST:
        return _Shortened(names, "")
    varying = [key for key in given if len(distinct(x.values.get(key) for x in own.values())) > 1]
    values = {name: {key: x.values.get(key) for key in varying} for name, x in own.items()}
    names, parts = {name: options.spell(label, values[name]) for name in own}, []
    if varying and max(map(len, names.values())) > _LONGEST:
        names = {
            name: f"{label}({', '.join(map(options.spell_value, x.values()))})" for name, x in values.items()
        }
        parts.append(f"The brackets after {label} hold its {', '.join(varying)}.")
    first = next(iter(own.values())).values
    if shared := [f"{key}={options.spell_value(first[key])}" for key in given if key not in varying]:
        parts.append(f"{label} has {', '.join(shared)}.")
    return _Shortened(names, " ".join(parts))


def labels(view: View, columns: Iterable[str] | None = None) -> dict[str, str]:
    """What to call each setting, or each column of settings. Labels that would clash give way to names."""
    plugins = {entry.plugin: entry for entry in view.settings.values()}
    short = {name: text for plugin in plugins for name, text in _shorten(view, plugin).names.items()}
    short |= view.names
    found = {}
    for name in view.settings if columns is None else columns:
        entry = view.settings.get(name) or plugins[options.name_in(name, plugins)]
        label = short.get(name) or (entry.label or entry.plugin) + name[len(entry.plugin) :]
        found[name] = label, "†" if entry.told else ""
    counts = Counter(label for label, _ in found.values())
    return {name: (label if counts[label] == 1 else name) + mark for name, (label, mark) in found.items()}


def note(view: View, settings: Iterable[str]) -> str:
    """Explains the dagger, and any name that was shortened."""
    entries = [view.settings[name] for name in settings]
    notes = [_shorten(view, plugin).explanation for plugin in dict.fromkeys(x.plugin for x in entries)]
    return " ".join(filter(None, [TOLD_NOTE if any(entry.told for entry in entries) else "", *notes]))


def machine_name(view: View, kind: int) -> str:
    return f"machine {kind}" + (" (published)" if view.is_published(kind) else "")
