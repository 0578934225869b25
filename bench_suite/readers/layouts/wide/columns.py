"""Which columns of a wide table are data, and which hold names, classes or remarks."""

from dataclasses import dataclass

from ....errors import InputError
from ...base.columns import find, find_one, reference_to
from ...base.options import ReadOptions
from ...base.result import Account, listed
from ...base.table import Row, Source
from .grid import Grid
from .headers import has_row_names, is_wordy
from .profile import TOTAL, Profile

_MIN_DISTINCT_NAMES = 0.9  # in a table of words, a first column that repeats more than this is a category


@dataclass
class WideTable:
    """A grid whose `kept` columns are its data. `profile` says what those hold."""

    grid: Grid
    sample: list[Row]
    options: ReadOptions
    account: Account

    def __post_init__(self) -> None:
        self.kept = list(range(self.grid.width))
        self.names: list[str] | None = None
        self.classes: list[str] | None = None
        # Users count columns as the file has them, with its empty margin.
        self._file_headings = self.grid.headings and [""] * self.grid.margin + self.grid.headings
        self._file_width = self.grid.margin + self.grid.width

    def heading(self, position: int) -> str:
        return (self.grid.headings and self.grid.headings[position]) or str(self.grid.margin + position + 1)

    def reference(self, position: int) -> str:
        return reference_to(self.grid.margin + position, self._file_headings)

    def profile(self) -> Profile:
        return Profile(self.grid.block(self.kept), self.grid.words.spellings)

    def _remove(self, positions: list[int]) -> None:
        self.kept = sorted(set(self.kept) - set(positions))

    def _take(self, reference: str) -> list[str]:
        position = find_one(reference, self._file_headings, self._file_width) - self.grid.margin
        if position < 0:
            raise InputError(f"column {reference} is empty")
        self._remove([position])
        return self.grid.column(position)

    def choose_columns(self, source: Source) -> None:
        """Apply the user's choices, and find the names."""
        grid, options = self.grid, self.options
        self.names = self._take(options.names) if options.names else source.index
        self.classes = self._take(options.classes) if options.classes else None
        in_file = [k for item in options.drop for k in find(item, self._file_headings, self._file_width)]
        if dropped := [k - grid.margin for k in in_file]:
            self._remove(dropped)
            self.account.notes.append(f"dropped {listed([self.heading(k) for k in dropped if k >= 0])}")
        if options.names or self.kept[:1] != [0]:
            return
        named = source.row_names if options.row_names is None else options.row_names
        if named is None:
            heading = grid.headings[0] if grid.headings else None
            named = has_row_names(grid.first, heading, grid.has_counts, self.account)
            if named and (options.one_hot or is_wordy(self.sample)):
                named = len(set(grid.column(0))) / len(grid.first) > _MIN_DISTINCT_NAMES
        if named:
            self.names = grid.column(0)
            self._remove([0])

    def set_text_aside(self, profile: Profile) -> bool:
        """Only beside a table that is plainly one of values. Returns whether any column went."""
        texts = [self.kept[k] for k in profile.text_columns()]
        if not texts or len(texts) > len(self.kept) / 2 or self.options.ones or self.options.zeros:
            return False
        self._remove(texts)
        for position in texts if self.names is None and self.options.row_names is not False else ():
            column = self.grid.column(position)
            if len(set(column)) == len(column) and all(column):
                self.names = column
                self.account.notes.append(f"row names from column {self.heading(position)!r}")
                texts.remove(position)
                break
        if texts:
            shown = listed([self.heading(k) for k in texts])
            self.account.warnings.append(
                f"text column(s) set aside: {shown}; see --classes, --names and --drop"
            )
        return True

    def set_totals_aside(self, profile: Profile) -> bool:
        """Returns whether the last row went."""
        if not self.names or not TOTAL.fullmatch(last := self.names[-1]):
            return False
        if not (profile.counts.any() and profile.last_row_is_total()):
            self.account.warnings.append(f"the last row, {last!r}, may be a sum, but was read as data")
            return False
        self.account.warnings.append(f"the last row, {last!r}, is the sum of the others, and was set aside")
        grid = self.grid
        grid.lines, grid.first, grid.codes = grid.lines[:-1], grid.first[:-1], grid.codes[:-1]
        self.names, self.classes = self.names[:-1], self.classes and self.classes[:-1]
        return True
