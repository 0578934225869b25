"""A wide table as a matrix, or a refusal with the options that would probably read it."""

import re
from typing import Any

import numpy as np

from ....errors import InputError, require_memory
from ....model.matrix import row_chunks
from ...base.options import ReadOptions
from ...base.result import Account, MatrixFile, Refusal
from ...base.table import Source
from ...values.binary import MISSING, ONE, OTHER, ZERO, Meaning, as_values, not_binary
from ...values.spellings import is_text
from ..evidence import key_columns
from .columns import WideTable
from .grid import read_grid
from .headers import is_wordy
from .profile import SAMPLE_ROWS, Profile
from .roary import roary_options

_PRESENT = {"x", "+", "present", "presence", "pos", "positive", "yea", "aye", "oui", "ja", "si", "✓"}
_MIN_BLANK_SHARE = 0.1  # of a table that leaves its zeros blank
_FEW_ROWS = 10  # in so few, even a true category may have a new value on every other row
_SUSPECTS_IN_REFUSAL, _SUSPECTS_IN_WARNINGS = 5, 10


def _one_hot(table: WideTable, profile: Profile) -> tuple[np.ndarray, list[str]]:
    """A column for each value of each column, and their names. A missing cell is missing in all of them."""
    is_none = np.array([word.lower() == "none" for word in profile.spellings])  # a category as good as any
    is_missing = np.isnan(profile.numbers) & ~profile.is_text & ~is_none
    categories = np.array(profile.spellings, object)
    for code, number in enumerate(profile.numbers):
        if categories[code][:1].isdigit() and not np.isnan(number):  # 1.0 and 1 are one category
            categories[code] = f"{number:.15g}"
    levels = [
        sorted({categories[k] for k in np.unique(codes) if not is_missing[k]}) for codes in profile.codes.T
    ]
    n, parts, names = len(profile.codes), [], []
    require_memory(7 * n * sum(map(len, levels)), "the one-hot matrix")
    for heading, codes, own in zip(map(table.heading, table.kept), profile.codes.T, levels, strict=True):
        if n > _FEW_ROWS and len(own) > n / 2:
            doubt = f"column {heading!r} has {len(own)} values, and looks like ids or measurements"
            table.account.warnings.append(doubt)
        ones = categories[codes][:, None] == np.array(own, object)
        parts.append(np.where(is_missing[codes][:, None], MISSING, ones).astype(np.uint8))
        names += [f"{heading}={level}" for level in own]
    table.account.notes.append("one-hot coded")
    return np.hstack(parts), names


def _fix_for_words(table: WideTable, profile: Profile) -> dict[str, Any]:
    used = {profile.spellings[k] for k in np.unique(profile.codes[:SAMPLE_ROWS])}
    words = sorted(filter(is_text, used))
    if len(profile.text_columns()) <= len(table.kept) / 2 and not is_wordy(table.sample):
        return {}
    if len(words) <= 2 and (marks := [word for word in words if word.lower() in _PRESENT]):
        return {"ones": marks}
    blanks = profile.count(profile.is_blank)
    if (blanks > 0).mean() > 0.5 and blanks.sum() / profile.codes.size > _MIN_BLANK_SHARE:
        return {} if {"0", "NA"} & used else {"ones": ["any"]}
    return {"one_hot": True} if len(words) > 2 and not profile.counts.any() else {}


def _fix_for_numbers(table: WideTable, profile: Profile, suspects: dict[int, str]) -> dict[str, Any]:
    if (profile.numbers < 0).any():
        return {}
    doubtful = [k for k in suspects if profile.counts[k]]
    classes = next((k for k in doubtful if suspects[k] == "classes" and not table.options.classes), None)
    dropped = [table.reference(table.kept[k]) for k in doubtful if k != classes]
    fix: dict[str, Any] = {"drop": [*table.options.drop, *dropped]}
    if classes is not None:
        fix["classes"] = table.reference(table.kept[classes])
    if np.delete(profile.counts, doubtful).any():
        fix["binarize"] = 0
    return fix


def _refusal(table: WideTable, profile: Profile, is_other: np.ndarray, suspects: dict[int, str]) -> Refusal:
    """Of the first cell whose spelling `is_other`."""
    band, chunk = next((band, chunk) for band, chunk in row_chunks(profile.codes) if is_other[chunk].any())
    i, j = np.argwhere(is_other[chunk])[0]
    word, row = profile.spellings[chunk[i, j]], band.start + i
    name = table.names[row] if table.names else row + 1
    column = table.heading(table.kept[j]) if table.grid.headings else j + 1
    where = f"row {name}, column {column} (line {table.grid.lines[row]})"
    sentences = [str(not_binary(where, repr(word[:60]) if is_text(word) else word, not is_text(word)))]
    for k, kind in list(suspects.items())[:_SUSPECTS_IN_REFUSAL]:
        sentences.append(f"Column {table.heading(table.kept[k])!r} looks like {kind}")
    if advice := _long_advice(table, profile):
        return Refusal(". ".join([*sentences, advice]))
    fix = (
        _fix_for_words(table, profile) if profile.texts.any() else _fix_for_numbers(table, profile, suspects)
    )
    return Refusal(". ".join(sentences), **fix)


def _long_advice(table: WideTable, profile: Profile) -> str:
    if table.options.format is not None or not (profile.counts.any() or profile.texts.any()):
        return ""
    body = table.sample if table.grid.headings is None else table.sample[1:]
    if not (keys := key_columns([cells for _, cells in body])):
        return ""
    names = " and ".join(repr(table.heading(k)) for k in keys)
    return f"It looks like a long table, in which {names} are ids: pass --long ROW,COLUMN[,VALUE]"


def _binary(table: WideTable, profile: Profile, meanings: np.ndarray) -> np.ndarray:
    """The meaning of each cell, given that of each spelling."""
    options, warnings = table.options, table.account.warnings
    if advice := _long_advice(table, profile):
        warnings.append(advice)
    if odd := next((word for word in profile.spellings if re.fullmatch(r"[1-9]\d{0,2},\d{3}", word)), None):
        warnings.append(f"{odd} is ambiguous: its comma was read as a decimal mark")
    if options.ones == ["any"] and not options.zeros and profile.has(profile.numbers == 0):
        warnings.append("--ones any counts cells that say 0 or no as ones; add --zeros 0 if they are not")
    is_blank = profile.is_blank & (meanings == MISSING)
    if profile.has(is_blank) and not profile.has(meanings == ZERO) and profile.has(meanings == ONE):
        warnings.append(
            "no cell is a zero, so the blank cells were read as zeros; write NA for a missing cell"
        )
        meanings[is_blank] = ZERO
    if np.array_equal(meanings, [ZERO, ONE]):  # the codes are the cells already
        return profile.codes
    return np.vstack([meanings[chunk] for _, chunk in row_chunks(profile.codes)])


def read_wide(source: Source, options: ReadOptions, account: Account) -> MatrixFile:
    grid, sample = read_grid(source, options, account)
    table = WideTable(grid, sample, roary_options(grid.headings, options, account), account)
    table.choose_columns(source)
    if not table.kept:
        raise InputError("it has one column of text and no values; if that is a mistake, pass --delimiter")
    profile = table.profile()
    for set_aside in () if options.one_hot else (table.set_text_aside, table.set_totals_aside):
        if set_aside(profile):
            profile = table.profile()
    names = [grid.headings[k] for k in table.kept] if grid.headings else None
    suspects, meanings = profile.suspects(names or []), Meaning(table.options).of(profile.spellings)
    if not options.one_hot and profile.has(meanings == OTHER):
        raise _refusal(table, profile, meanings == OTHER, suspects)
    for k, kind in list(suspects.items())[:_SUSPECTS_IN_WARNINGS]:
        if not options.one_hot or kind != "classes or counts":
            heading = table.heading(table.kept[k])
            account.warnings.append(f"column {heading!r} looks like {kind}, but was read as data; see --drop")
    cells, names = _one_hot(table, profile) if options.one_hot else (_binary(table, profile, meanings), names)
    return MatrixFile(as_values(cells), table.names, names, table.classes, coded=True)
