"""What a table is: a matrix, a long list of pairs, or baskets. This is decided before any value is read."""

import re
from collections import Counter
from itertools import combinations, pairwise

from .result import Account
from .tokens import clean, is_binary, is_id, is_text

Cells = list[list[str]]

_ID_HEADING = re.compile(
    r"(from|to)?_?(row|col|column|source|target|from|to|node|user|item|movie|product|customer|doc|term|i|j)"
    r"[ _]?(id|\d)?"
)
_WIDEST_LONG_TABLE = 16


def trimmed(cells: list[str]) -> list[str]:
    cells = list(map(clean, cells))
    while cells and not cells[-1]:
        cells.pop()
    return cells


def are_id_headings(cells: list[str]) -> bool:
    return len(cells) > 1 and all(_ID_HEADING.fullmatch(clean(cell).lower()) for cell in cells[:2])


def _is_ragged(rows: Cells) -> bool:
    """Not just by a title at the top, or by one slip."""
    widths = list(map(len, rows))
    usual = Counter(widths).most_common(1)[0][0]
    return sum(width != usual for width in widths[widths.index(usual) :]) >= max(1, len(widths) // 20)


def looks_like_baskets(sample: Cells) -> bool:
    """Each line lists items once, and an item is not bound to one place in the line."""
    rows = [trimmed(cells) for cells in sample]
    cells = [cell for row in rows for cell in row]
    if len(rows) < 2 or 2 * sum(map(is_binary, cells)) >= len(cells) or 50 * cells.count("") > len(cells):
        return False
    numbered = all(map(is_id, cells))
    if not numbered and 2 * sum(map(is_text, (cell for row in rows for cell in row[1:]))) <= len(cells) - len(
        rows
    ):
        return False
    if 10 * sum(len(set(row)) < len(row) for row in rows) > len(rows):
        return False
    if (
        numbered
        and all(float(a) < float(b) for row in rows for a, b in pairwise(row))
        and not _is_ragged(rows)
    ):
        last = [row[-1] for row in rows]  # a pair and a time stamp rise too, but the stamps do not repeat
        return len(rows[0]) > 4 or (len(rows[0]) > 2 and 2 * len(set(last)) <= len(last))
    places = Counter(cell for _, cell in {pair for row in rows for pair in enumerate(row)})
    return _is_ragged(rows) and (max(places.values()) > 1 or len(set(map(len, rows))) > 2)


def _is_key(first: list[str], second: list[str]) -> bool:
    """Whether no pair comes twice, though by chance several would."""
    count = len(first)
    chances = (sum(x * x for x in Counter(column).values()) / count**2 for column in (first, second))
    expected = count * (count - 1) / 2 * next(chances) * next(chances)
    repeating = max(len(set(first)), len(set(second))) < count
    return repeating and expected >= 3 and count - len(set(zip(first, second, strict=True))) <= expected / 20


def _could_name(column: list[str]) -> bool:
    return all(map(clean, column)) and all(is_id(x) or is_text(x) or clean(x).isalpha() for x in column)


def key_columns(body: Cells) -> tuple[int, int] | None:
    """Two columns that together tell the rows apart, as those of a long table do."""
    width = min(map(len, body), default=0)
    columns = {k: [cells[k] for cells in body] for k in range(width if width <= _WIDEST_LONG_TABLE else 0)}
    usable = [k for k, column in columns.items() if _could_name(column) and not all(map(is_binary, column))]
    return next((pair for pair in combinations(usable, 2) if _is_key(*map(columns.__getitem__, pair))), None)


def looks_like_pairs(sample: Cells, announced: bool, account: Account) -> bool:
    """A few columns, of which the first two name lines. `announced`: a comment says that it is a graph."""
    body = sample[1:]
    widths = {len(cells) for cells in body}
    if len(body) < 2 or len(widths) > 1 or not 2 <= len(trimmed(max(body, key=len))) <= 6:
        return announced and len(sample[0]) > 1
    first, second = ([cells[k] for cells in body] for k in (0, 1))
    if announced or (are_id_headings(sample[0]) and not all(map(is_binary, second + first))):
        return True
    width, repeats = len(trimmed(body[0])), len(set(first)) < len(first)
    if all(map(is_binary, second)) or not (_could_name(first) and _could_name(second)):
        return False
    if 2 * sum(map(is_text, second)) > len(second):
        values = [cell for cells in body for cell in cells[2:]]
        return not any(map(is_text, values)) and (width <= 3 or (repeats and _is_key(first, second)))
    ids = sum(not is_binary(cell) for cell in second) >= len(second) / 2
    varied = (
        len(body) >= 100
        and 5 * len(set(second)) > len(body)
        and 20 * [*first, *second].count("0") < len(body)
    )
    unique = len(set(zip(first, second, strict=True))) > 0.98 * len(body)
    numbered = all(map(is_id, first))
    if not (
        _is_key(first, second)
        or (ids and repeats and width == 2)
        or (varied and unique and (repeats or (numbered and is_id(sample[0][0]))))
    ):
        return False
    account.warnings.append(
        "its first two columns are ambiguous: they look like ids, and were read as (row, column) pairs; "
        "pass --format text if it is a matrix"
    )
    return True
