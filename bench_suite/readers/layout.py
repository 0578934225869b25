"""Guesses about a table's layout: its title, its header and its column of row names."""

from collections import Counter
from itertools import pairwise

from .result import Account
from .source import Row
from .tokens import clean, is_binary, is_text, value

_NAME_HEADINGS = {"id", "name", "names", "index", "row", "unnamed: 0", "#otu id", "otu id", "feature id"}


def usual_width(rows: list[Row]) -> int:
    """The commonest number of cells, and the larger of a tie."""
    return max((count, width) for width, count in Counter(len(cells) for _, cells in rows).items())[1]


def is_title(cells: list[str], width: int) -> bool:
    """Whether a row above the table is a title or a comment."""
    filled = [cell for cell in cells if clean(cell)]
    if not is_text(filled[0]) or any(map(is_binary, filled[1:])):
        return False
    if len(filled) == 1:
        return width > 2 or (width == 2 and bool(clean(cells[0])))
    commented = clean(filled[0]).startswith(("#", "%")) and len(cells) != width
    return commented or 2 * len(filled) < width


def _integers(cells: list[str]) -> list[int] | None:
    numbers = [value(cell) for cell in cells]
    whole = [int(number) for number in numbers if number is not None and number.is_integer()]
    return whole if len(whole) == len(cells) else None


def _is_index(cells: list[str]) -> bool:
    """0, 1, 2 and so on, or from 1, as pandas and R number their lines."""
    numbers = _integers(cells)
    return bool(numbers) and numbers in (list(range(len(cells))), list(range(1, len(cells) + 1)))


def _are_names(cells: list[str], counts: bool, what: str, flag: str, account: Account) -> bool:
    """Whether a first row or column names the lines. `counts`: the rest has numbers besides 0 and 1."""
    text, binary = sum(map(is_text, cells)), sum(map(is_binary, cells))
    distinct = len({clean(cell) for cell in cells}) == len(cells)
    if text:
        filled = sum(bool(clean(cell)) for cell in cells)
        # Among a few cells, one word is more likely a slip than a name; y, n, t and f can be names.
        digits = any(is_binary(cell) and not clean(cell).isalpha() for cell in cells)
        return (distinct and (len(cells) > 4 or not digits)) or text > (filled - text if counts else binary)
    numbers = _integers(cells)
    if numbers is None or not distinct or binary == len(cells):
        return False
    if _is_index(cells) and len(cells) > 2 and not counts:
        return True
    rising = all(a < b for a, b in pairwise(numbers))
    names = len(cells) > 2 and rising if counts else len(cells) > 4 or (binary == 0 and len(cells) > 1)
    account.warnings.append(
        f"the first {what} is ambiguous: it holds distinct whole numbers, and was read as "
        f"{'names' if names else 'data'}; pass --{'no-' if names else ''}{flag} if that is wrong"
    )
    return names


def heads_categories(rows: list[Row]) -> bool:
    """In a table of words, a header's cells do not come again below."""
    first, body = rows[0][1], [cells for _, cells in rows[1:]]
    again = sum(any(cells[k : k + 1] == [cell] for cells in body) for k, cell in enumerate(first))
    return 2 * again < len(first)


def has_header(first: list[str], column: list[str], counts: bool, account: Account) -> bool:
    """Whether the first row is a header, given the first cells of the other rows."""
    if not column:
        return any(map(is_text, first[1:] or first))
    column_is_data = all(is_binary(cell) or not clean(cell) for cell in column)
    if not clean(first[0]) and len(first) > 1:
        if not column_is_data and all(map(clean, column)) and not counts:
            return True
        if _is_index(first[1:]) and _is_index(column):
            return True
    if clean(first[0]).lower().lstrip("#") in ("otu id", "feature id"):
        return True
    if is_text(first[0]) and not any(map(is_text, column)) and len(set(first)) == len(first):
        return True
    if _is_index(first) and len(first) > 2:
        return _are_names(first, counts, "row", "header", account)
    if first == ["0", "1"] and column_is_data:
        account.warnings.append("the first row, 0 and 1, is ambiguous and was read as data; see --header")
    return len(first) > 1 and _are_names(first[1:], counts, "row", "header", account)


def has_row_names(column: list[str], heading: str | None, counts: bool, account: Account) -> bool:
    """Whether the first column holds names, given its heading if there is a header."""
    if heading is not None and (not clean(heading) or clean(heading).lower() in _NAME_HEADINGS):
        return True
    return _are_names(column, counts, "column", "row-names", account)
