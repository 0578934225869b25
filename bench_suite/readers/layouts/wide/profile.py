"""Columns of a wide table that are probably not data: text, ids, classes, totals and sampling effort."""

import re
from functools import cached_property

import numpy as np

from ....model.matrix import row_chunks
from ...values.spellings import value

SAMPLE_ROWS = 2000
_FEW_ROWS = 4  # so few values may well be distinct, or rise, by chance
_MIN_WORDS_PER_NUMBER, _MIN_WORDS_PER_VALUE = 2, 1 / 4  # in a column of text; yes and no are values too
_MAX_FOREIGN_SHARE = 1 / 3  # of columns of counts, for them to be strangers in a binary table
_MIN_ZERO_SHARE = 0.3  # in a typical column, for one that has no zeros to stand out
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
    """What each column of a block of codes holds. `numbers` and the `is_` arrays are by spelling."""

    def __init__(self, codes: np.ndarray, spellings: list[str]) -> None:
        self.codes, self.spellings = codes, spellings
        values = list(map(value, spellings))
        self.numbers = np.array([np.nan if x is None else x for x in values])
        self.is_text = np.array([x is None for x in values])
        self.is_blank = np.array([not word for word in spellings])
        self.is_count = ~np.isnan(self.numbers) & (self.numbers != 0) & (self.numbers != 1)

    def count(self, chosen: np.ndarray) -> np.ndarray:
        """In each column, the cells whose spelling is chosen."""
        counts = np.zeros(self.codes.shape[1], np.int64)
        if chosen.any() and self.codes.size:
            for _, chunk in row_chunks(self.codes):
                counts += np.count_nonzero(chosen[chunk], axis=0)
        return counts

    def has(self, chosen: np.ndarray) -> bool:
        return bool(self.count(chosen).any())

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
        is_word[self.codes[:SAMPLE_ROWS, self.texts == 0]] = False
        is_text = self.texts > _MIN_WORDS_PER_NUMBER * self.count(is_value & ~is_word)
        return np.flatnonzero(is_text & (self.texts > _MIN_WORDS_PER_VALUE * self.count(is_value)))

    def last_row_is_total(self) -> bool:
        numbers = np.nan_to_num(self.numbers)
        sums = sum(numbers[chunk].sum(axis=0) for _, chunk in row_chunks(self.codes[:-1]))
        return len(self.codes) > 2 and bool(np.isclose(sums, numbers[self.codes[-1]]).mean() > 0.5)

    def suspects(self, headings: list[str]) -> dict[int, str]:
        """Each doubtful column, and what it looks like."""
        found = {}
        for position, heading in enumerate(headings):
            kind = next((kind for kind, pattern in _HEADINGS.items() if pattern.fullmatch(heading)), None)
            if kind and (self.counts[position] or kind == "classes"):
                found[position] = kind
        if not self.counts.any():
            return found
        values = np.nan_to_num(self.numbers)[self.codes[:SAMPLE_ROWS]]
        (n, width), row_sums = values.shape, values.sum(axis=1)
        positions = np.flatnonzero(self.counts)
        hold_few_ones = (self.counts > self.count(self.numbers == 1))[positions].all()
        are_foreign = hold_few_ones and len(positions) / width <= _MAX_FOREIGN_SHARE
        is_sparse = n > _FEW_ROWS and np.median((values == 0).mean(axis=0)) > _MIN_ZERO_SHARE
        for position in positions.tolist():
            column = values[:, position]
            if width > 3 and n > 2 and np.allclose(2 * column, row_sums):  # it is the sum of the others
                found[position] = "totals"
            elif are_foreign and self.counts[position] > 1:
                found.setdefault(
                    position, "ids" if len(set(column)) == n > _FEW_ROWS else "classes or counts"
                )
            elif is_sparse and position in (0, 1, width - 1) and column.min() > 1:
                rising = (np.diff(column) > 0).all()  # an abundant species has no zeros either
                if rising or column.min() > np.delete(values, position, axis=1).max(initial=0):
                    found.setdefault(position, "ids or sampling effort")
        return found
