"""R's objects as the package rdata parses them, with their attributes, names and values in Python's terms."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from rdata.parser import CharFlags
from rdata.parser import RObjectType as Type

from ..base.table import spelt

_ATOMIC = (Type.LGL, Type.INT, Type.REAL, Type.STR)


def _resolved(parsed: Any) -> Any:
    return parsed.referenced_object or parsed


def _text(char: Any) -> str | None:
    if char.value is None:
        return None
    return char.value.decode("latin-1" if char.info.gp & CharFlags.LATIN1 else "utf-8", "replace")


def pairs(parsed: Any) -> Iterator[tuple[str, "RValue"]]:
    """The entries of a pair list, such as an object's attributes or the variables of a workspace."""
    while parsed is not None and (parsed := _resolved(parsed)).info.type == Type.LIST:
        yield (_text(_resolved(parsed.tag).value) or "") if parsed.tag else "", RValue(parsed.value[0])
        parsed = parsed.value[1]


class RValue:
    """The slots of an S4 object are its attributes."""

    def __init__(self, parsed: Any) -> None:
        self._parsed = _resolved(parsed)
        self.type = self._parsed.info.type
        self.attributes = dict(pairs(self._parsed.attributes))

    @property
    def is_atomic(self) -> bool:
        return self.type in _ATOMIC

    def __len__(self) -> int:
        return len(self._parsed.value) if self.is_atomic or self.type == Type.VEC else 0

    def attribute(self, name: str) -> list[Any]:
        found = self.attributes.get(name)
        return found.plain().tolist() if found is not None and found.is_atomic else []

    def plain(self) -> np.ndarray:
        """An atomic vector's own values. NA is NaN among numbers and None among words."""
        values = self._parsed.value
        if self.type == Type.STR:
            return np.array(list(map(_text, values)), object)
        return np.ma.filled(values.astype(float), np.nan) if np.ma.is_masked(values) else np.asarray(values)

    def values(self) -> Any:
        """As R would print them: a factor's levels, and dates."""
        values = self.plain()
        if levels := self.attribute("levels"):
            codes, words = pd.factorize(np.array(levels, object))  # a level may be NA, or come twice
            return pd.Categorical.from_codes(np.append(-1, codes)[np.nan_to_num(values).astype(int)], words)
        for kind, unit in (("Date", "D"), ("POSIXct", "s")):
            if kind in self.attribute("class"):
                return pd.to_datetime(values, unit=unit, errors="coerce")
        return values

    def names(self) -> list[str] | None:
        """Its values as the names of some lines."""
        return (
            ["NA" if x is None else spelt(x) for x in self.values().tolist()]
            if self.is_atomic and len(self)
            else None
        )

    def items(self) -> list[tuple[str, "RValue"]]:
        """The parts of a list, named by their positions from 1 if need be, or the slots of an S4 object."""
        if self.type == Type.S4:
            return [(name, slot) for name, slot in self.attributes.items() if name != "class"]
        parts = list(map(RValue, self._parsed.value)) if self.type == Type.VEC else []
        names = self.attribute("names") or [None] * len(parts)
        return [(name or str(k), part) for k, (name, part) in enumerate(zip(names, parts, strict=True), 1)]
