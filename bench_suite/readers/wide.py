"""A wide table as a matrix: which columns are data, and what their cells mean."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError, require_memory
from ..model.matrix import row_chunks
from .columns import find, find_one, reference_to
from .formats.roary import roary_options
from .grid import Grid, is_wordy, read_grid
from .kinds import key_columns
from .layout import has_row_names
from .options import ReadOptions
from .result import Account, MatrixFile, Refusal, listed, not_binary
from .source import Row, Source
from .suspects import TOTAL, Profile
from .tokens import MISSING, ONE, OTHER, ZERO, Meaning, as_values, is_text

_PRESENT = {"x", "+", "present", "presence", "pos", "positive", "yea", "aye", "oui", "ja", "si", "✓"}


@dataclass
class _Table:
    """A grid whose `kept` columns are its data."""

    grid: Grid
    sample: list[Row]
    options: ReadOptions
    account: Account
    kept: list[int]
    names: list[str] | None = None
    classes: list[str] | None = None

    def __post_init__(self) -> None:
        self.as_in_file = self.grid.headings and [""] * self.grid.margin + self.grid.headings
        self.file_width = self.grid.margin + self.grid.width

    def heading(self, position: int) -> str:
        return (self.grid.headings and self.grid.headings[position]) or str(self.grid.margin + position + 1)

    def reference(self, position: int) -> str:
        return reference_to(self.grid.margin + position, self.as_in_file)

    def take(self, reference: str) -> list[str]:
        position = find_one(reference, self.as_in_file, self.file_width) - self.grid.margin
        if position < 0:
            raise InputError(f"column {reference} is empty")
        self.remove([position])
        return self.grid.column(position)

    def remove(self, positions: list[int]) -> None:
        gone = set(positions)
        self.kept = [position for position in self.kept if position not in gone]

    def profile(self) -> Profile:
        codes = self.grid.block(self.kept)
        return Profile(codes, self.grid.words.spellings)


def _choose_columns(table: _Table, source: Source) -> None:
    """Apply the user's choices, and find the names."""
    grid, options, account = table.grid, table.options, table.account
    table.names = table.take(options.names) if options.names else source.index
    table.classes = table.take(options.classes) if options.classes else None
    dropped = [k - grid.margin for x in options.drop for k in find(x, table.as_in_file, table.file_width)]
    if dropped:
        table.remove(dropped)
        account.notes.append(f"dropped {listed([table.heading(k) for k in dropped if k >= 0])}")
    named = options.row_names if options.row_names is not None else source.row_names
    if options.names or table.kept[:1] != [0]:
        return
    if named is None:
        column = grid.column(0)
        named = has_row_names(
            grid.first, grid.headings[0] if grid.headings else None, grid.has_counts, account
        )
        if named and (options.one_hot or is_wordy(table.sample)):  # there, words that repeat are categories
            named = 10 * len(set(column)) > 9 * len(column)
    if named:
        table.names = grid.column(0)
        table.remove([0])


def _set_text_aside(table: _Table, profile: Profile) -> bool:
    """Only beside a table that is plainly one of values. Returns whether any column went."""
    texts = [table.kept[k] for k in profile.text_columns()]
    if not texts or len(texts) > len(table.kept) - len(texts) or table.options.ones or table.options.zeros:
        return False
    table.remove(texts)
    for position in texts if table.names is None and table.options.row_names is not False else ():
        if len(set(column := table.grid.column(position))) == len(column) and all(column):
            table.names = column
            table.account.notes.append(f"row names from column {table.heading(position)!r}")
            texts = [other for other in texts if other != position]
            break
    if texts:
        table.account.warnings.append(
            f"text column(s) set aside: {listed([table.heading(k) for k in texts])}; see --classes, --names "
            "and --drop"
        )
    return True


def _set_totals_aside(table: _Table, profile: Profile) -> bool:
    grid = table.grid
    if not table.names or not TOTAL.fullmatch(last := table.names[-1]):
        return False
    if not (profile.counts.any() and profile.last_row_is_total()):
        table.account.warnings.append(f"the last row, {last!r}, may be a sum, but was read as data")
        return False
    table.account.warnings.append(f"the last row, {last!r}, is the sum of the others, and was set aside")
    grid.lines, grid.first, grid.codes = grid.lines[:-1], grid.first[:-1], grid.codes[:-1]
    table.names, table.classes = table.names[:-1], table.classes and table.classes[:-1]
    return True


def _one_hot(table: _Table, profile: Profile) -> MatrixFile:
    """A column for each value of each column. A missing cell is missing in all of them."""
    spellings, codes = profile.spellings, profile.codes
    unknown = (
        np.isnan(profile.numbers) & ~profile.is_text & np.array([x.lower() != "none" for x in spellings])
    )
    labels = np.array(
        [
            f"{x:.15g}" if word[:1].isdigit() and x == x else word
            for word, x in zip(spellings, profile.numbers, strict=True)
        ],
        object,
    )
    levels = [sorted(set(labels[[k for k in np.unique(column) if not unknown[k]]])) for column in codes.T]
    require_memory(7 * len(codes) * sum(map(len, levels)), "the one-hot matrix")
    parts, names = [], []
    for position, column, own in zip(table.kept, codes.T, levels, strict=True):
        if 2 * len(own) > len(codes) > 10:
            table.account.warnings.append(
                f"column {table.heading(position)!r} has {len(own)} values, and looks like ids or "
                "measurements"
            )
        ones = labels[column][:, None] == np.array(own, object)
        parts.append(np.where(unknown[column][:, None], MISSING, ones).astype(np.uint8))
        names += [f"{table.heading(position)}={level}" for level in own]
    table.account.notes.append("one-hot coded")
    return MatrixFile(as_values(np.hstack(parts)), table.names, names, table.classes, coded=True)


def _fix_for_words(table: _Table, profile: Profile) -> dict[str, Any]:
    used = [profile.spellings[k] for k in np.unique(profile.codes[:2000])]
    words = sorted({x for x in used if is_text(x)})
    if 2 * len(profile.text_columns()) <= len(table.kept) and not is_wordy(table.sample):
        return {}
    if len(words) <= 2 and (marks := [x for x in words if x.lower() in _PRESENT]):
        return {"ones": marks}
    blanks = profile.count(np.array([not x for x in profile.spellings]))
    if 2 * np.count_nonzero(blanks) > len(blanks) and 10 * blanks.sum() > profile.codes.size:
        return {} if {"0", "NA"} & set(used) else {"ones": ["any"]}
    return {"one_hot": True} if len(words) > 2 and not profile.counts.any() else {}


def _refusal(
    table: _Table, profile: Profile, meanings: np.ndarray, suspects: dict[int, str], advice: str
) -> Refusal:
    options, is_other = table.options, meanings == OTHER
    band, chunk = next((band, chunk) for band, chunk in row_chunks(profile.codes) if is_other[chunk].any())
    i, j = np.argwhere(is_other[chunk])[0]
    word, row = profile.spellings[chunk[i, j]], band.start + i
    name = table.names[row] if table.names else row + 1
    column = table.heading(table.kept[j]) if table.grid.headings else j + 1
    where = f"row {name}, column {column} (line {table.grid.lines[row]})"
    fix = _fix_for_words(table, profile) if profile.texts.any() else {}
    if not profile.texts.any() and not advice and not (profile.numbers < 0).any():
        doubtful = [k for k in suspects if profile.counts[k]]
        classes = next((k for k in doubtful if suspects[k] == "classes" and not options.classes), None)
        fix = {"drop": [*options.drop, *(table.reference(table.kept[k]) for k in doubtful if k != classes)]}
        if classes is not None:
            fix["classes"] = table.reference(table.kept[classes])
        if np.delete(profile.counts, doubtful).any():
            fix["binarize"] = 0
    refusal = not_binary(where, repr(word[:60]) if is_text(word) else word, not is_text(word))
    doubts = [
        f"Column {table.heading(table.kept[k])!r} looks like {kind}" for k, kind in list(suspects.items())[:5]
    ]
    return Refusal(". ".join(filter(None, [str(refusal), *doubts, advice])), **({} if advice else fix))


def _long_advice(table: _Table) -> str:
    body = [cells for _, cells in table.sample[table.grid.headings is not None :]]
    keys = key_columns(body) if table.options.format is None else None
    if keys is None:
        return ""
    names = " and ".join(repr(table.heading(k)) for k in keys)
    return f"It looks like a long table, in which {names} are ids: pass --long ROW,COLUMN[,VALUE]"


def _with_blanks_as_zeros(meanings: np.ndarray, profile: Profile, account: Account) -> np.ndarray:
    blank = np.array([not x for x in profile.spellings]) & (meanings == MISSING)
    if (
        not profile.count(blank).any()
        or profile.count(meanings == ZERO).any()
        or not profile.count(meanings == ONE).any()
    ):
        return meanings
    account.warnings.append(
        "no cell is a zero, so the blank cells were read as zeros; write NA for a missing cell"
    )
    return np.where(blank, ZERO, meanings).astype(np.uint8)


def _warn_of_words(table: _Table, profile: Profile) -> None:
    if odd := next((x for x in profile.spellings if re.fullmatch(r"[1-9]\d{0,2},\d{3}", x)), None):
        table.account.warnings.append(f"{odd} is ambiguous: its comma was read as a decimal mark")
    if (
        table.options.ones == ["any"]
        and not table.options.zeros
        and profile.count(profile.numbers == 0).any()
    ):
        table.account.warnings.append(
            "--ones any counts cells that say 0 or no as ones; add --zeros 0 if they are not"
        )


def read_wide(source: Source, options: ReadOptions, account: Account) -> MatrixFile:
    grid, sample = read_grid(source, options, account)
    table = _Table(
        grid, sample, roary_options(grid.headings, options, account), account, list(range(grid.width))
    )
    _choose_columns(table, source)
    if not table.kept:
        raise InputError("it has one column of text and no values; if that is a mistake, pass --delimiter")
    profile = table.profile()
    for step in () if options.one_hot else (_set_text_aside, _set_totals_aside):
        if step(table, profile):
            profile = table.profile()
    suspects = profile.suspects([grid.headings[k] for k in table.kept] if grid.headings else [])
    advice = _long_advice(table) if profile.counts.any() or profile.texts.any() else ""
    meanings = Meaning(table.options).of(profile.spellings)
    if not options.one_hot and profile.count(meanings == OTHER).any():
        raise _refusal(table, profile, meanings, suspects, advice)
    for position, kind in list(suspects.items())[:10]:
        if not options.one_hot or kind != "classes or counts":
            account.warnings.append(
                f"column {table.heading(table.kept[position])!r} looks like {kind}, but was read as data; "
                "see --drop"
            )
    if options.one_hot:
        return _one_hot(table, profile)
    account.warnings += filter(None, [advice])
    _warn_of_words(table, profile)
    meanings, X = _with_blanks_as_zeros(meanings, profile, account), profile.codes
    if len(meanings) > 2 or list(meanings) != [ZERO, ONE]:
        X = np.vstack([meanings[chunk] for _, chunk in row_chunks(X)])
    columns = [grid.headings[k] for k in table.kept] if grid.headings else None
    return MatrixFile(as_values(X), table.names, columns, table.classes, coded=True)
