"""Send a table of cells to the reader for its kind."""

from itertools import islice, takewhile

from ..errors import InputError
from .baskets import read_baskets
from .grid import without_titles
from .kinds import looks_like_baskets, looks_like_pairs
from .options import ReadOptions
from .pairs import is_announced, read_pairs
from .result import Account, MatrixFile
from .source import Row, Source
from .tokens import clean
from .wide import read_wide

_SAMPLE_ROWS, _SAMPLE_CELLS = 1000, 50_000


def _sample(source: Source) -> list[Row]:
    sample, cells = [], 0
    for row in islice((row for row in source.rows() if any(map(clean, row[1]))), _SAMPLE_ROWS):
        sample.append(row)
        if (cells := cells + len(row[1])) > _SAMPLE_CELLS and len(sample) > 9:
            break
    return sample


def read_table(source: Source, options: ReadOptions, account: Account) -> MatrixFile:
    if not (sample := _sample(source)):
        raise InputError("it is empty")
    leading = list(takewhile(lambda row: source.header is None and row[1][0].startswith(("#", "%")), sample))
    comments, body = [" ".join(cells) for _, cells in leading], sample[len(leading) :] or sample
    announced = is_announced(comments)
    chosen = options.names or options.one_hot or options.row_names is not None or source.index
    guess = options.format != "text" and not chosen and not any(x.startswith("#OTU") for x in comments)
    if not options.long and options.format != "edges":
        typed = source.header is not None
        if options.format == "baskets" or (
            guess and not announced and not typed and looks_like_baskets([x for _, x in body])
        ):
            return read_baskets(source, body, bool(comments), options, account)
    found = Account()
    rows = body if source.header is not None else without_titles(body, found)
    if (
        options.long
        or options.format == "edges"
        or (guess and not options.drop and looks_like_pairs([x for _, x in rows], announced, account))
    ):
        account.notes += found.notes
        return read_pairs(source, rows, comments, options, account)
    return read_wide(source, options, account)
