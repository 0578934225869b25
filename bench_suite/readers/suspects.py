"""Columns of a wide table that are probably not data: text, ids, classes, totals and sampling effort."""

import re
from functools import cached_property

import numpy as np

from ..model.matrix import row_chunks
from .tokens import value

TOTAL = re.compile(r"(?i)\W*((grand|row|column) )?(totals?|sum|all)\W*")
_HEADINGS = {
    "ids": re.compile(r"(?i)(.*[ _.])?id|index|#|no\.?|code"),
    "classes": re.compile(
        r"(?i)(class(es)?|type|label|group|category|cluster|party|target)([ _.]?(id|name|type|label))?"
    ),
    "totals": TOTAL,
    "sampling effort": re.compile(
        r"(?i)(num|no|number)\b[ .].*|.*\b(effort|sampled|hours|frequency|abundance)\b.*"
    ),
}


class Profile:
    """What each column of a block of codes holds."""

    def __init__(self, codes: np.ndarray, spellings: list[str]) -> None:
        self.codes, self.spellings = codes, spellings
        values = list(map(value, spellings))
        self.numbers = np.array([np.nan if x is None else x for x in values])
        self.is_text = np.array([x is None for x in values])
        self.is_count = ~np.isnan(self.numbers) & (self.numbers != 0) & (self.numbers != 1)

    def count(self, chosen: np.ndarray) -> np.ndarray:
        """In each column, the cells whose spelling is chosen."""
        counts = np.zeros(self.codes.shape[1], np.int64)
        if chosen.any() and self.codes.size:
            for _, chunk in row_chunks(self.codes):
                counts += np.count_nonzero(chosen[chunk], axis=0)
        return counts

    @cached_property
    def texts(self) -> np.ndarray:
        return self.count(self.is_text)

    @cached_property
    def counts(self) -> np.ndarray:
        return self.count(self.is_count)

    def text_columns(self) -> np.ndarray:
        """Those in which words far outnumber values. A word or two among values is a slip, and is refused."""
        if not self.texts.any():
            return np.empty(0, int)
        is_value = ~np.isnan(self.numbers)
        # Among the classes ei, ie and n, the last is not a "no", unless the columns of values say n too.
        is_word = np.array([x.isalpha() for x in self.spellings])
        is_word[self.codes[:2000, self.texts == 0]] = False
        values, plain_values = self.count(is_value), self.count(is_value & ~is_word)
        return np.flatnonzero((self.texts > 2 * plain_values) & (4 * self.texts > values))

    def _values(self, rows: slice = slice(None)) -> np.ndarray:
        return np.nan_to_num(self.numbers)[self.codes[rows]]

    def last_row_is_total(self) -> bool:
        above = sum(
            np.nan_to_num(self.numbers)[chunk].sum(axis=0) for _, chunk in row_chunks(self.codes[:-1])
        )
        return len(self.codes) > 2 and bool(np.isclose(above, self._values(slice(-1, None))[0]).mean() > 0.5)

    def suspects(self, headings: list[str]) -> dict[int, str]:
        """Each doubtful column, and what it looks like."""
        found = {}
        for position, heading in enumerate(headings):
            kind = next((kind for kind, pattern in _HEADINGS.items() if pattern.fullmatch(heading)), None)
            if kind and (self.counts[position] or kind == "classes"):
                found[position] = kind
        if not self.counts.any():
            return found
        values = self._values(slice(2000))
        n, width = values.shape
        sums, zeros = values.sum(axis=1), (values == 0).mean(axis=0)
        mostly_counts = 2 * self.counts > self.counts + self.count(self.numbers == 1)
        foreign = mostly_counts[self.counts > 0].all() and 3 * np.count_nonzero(self.counts) <= width
        for position in np.flatnonzero(self.counts).tolist():
            column = values[:, position]
            if width > 3 and n > 2 and np.allclose(2 * column, sums):
                found[position] = "totals"
            elif foreign and self.counts[position] > 1:
                found.setdefault(position, "ids" if len(set(column)) == n > 4 else "classes or counts")
            elif n > 4 and position in (0, 1, width - 1) and column.min() > 1 and np.median(zeros) > 0.3:
                rising = (np.diff(column) > 0).all()  # an abundant species has no zeros either
                if rising or column.min() > np.delete(values, position, axis=1).max(initial=0):
                    found.setdefault(position, "ids or sampling effort")
        return found
