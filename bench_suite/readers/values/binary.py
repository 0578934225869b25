"""Spellings and numbers as the cells of a binary matrix, under --binarize, --ones and --zeros."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from scipy import sparse

from ...errors import InputError, require_memory
from ...model.matrix import Matrix, row_chunks
from ..base.options import ReadOptions
from ..base.result import Refusal
from ..base.table import clean, spelt
from .spellings import NUMBER, value

ZERO, ONE, MISSING, OTHER = range(4)


class _Listed:
    """The values of --ones or --zeros. 1 is 1.0, case does not matter, and 1..3 is a range."""

    def __init__(self, items: list[str]) -> None:
        self.texts = {item.casefold() for item in items}
        ranges = [ends for ends in (item.split("..") for item in items) if all(map(NUMBER.fullmatch, ends))]
        self.spans = [(value(ends[0]) or 0, value(ends[-1]) or 0) for ends in ranges]

    def __contains__(self, cell: str) -> bool:
        if cell.casefold() in self.texts:
            return True
        number = value(cell) if NUMBER.fullmatch(cell) else None
        return number is not None and any(low <= number <= high for low, high in self.spans)


class Meaning:
    """Tells whether a spelling is a ZERO, a ONE, MISSING or something OTHER."""

    def __init__(self, options: ReadOptions) -> None:
        self.options, self.ones, self.zeros = options, _Listed(options.ones), _Listed(options.zeros)

    def __call__(self, cell: str) -> int:
        options, cell = self.options, clean(cell)
        if cell in self.zeros:
            return ZERO
        if options.ones == ["any"]:
            return ONE if cell else ZERO
        if cell in self.ones:
            return ONE
        number = value(cell)
        if (number is not None and math.isnan(number)) or (options.ones and options.zeros):
            return MISSING
        if options.ones or options.zeros:
            return ZERO if options.ones else ONE
        if number is not None and options.binarize is not None:
            return int(number > options.binarize)
        return int(number) if number is not None and number in (0, 1) else OTHER

    def of(self, cells: Iterable[str]) -> np.ndarray:
        return np.fromiter(map(self, cells), np.uint8)


def as_values(meanings: np.ndarray) -> np.ndarray:
    """Meanings without OTHER as the cells of a matrix."""
    if meanings.size and meanings.max() == MISSING:
        require_memory(6 * meanings.size, "a matrix with missing cells")
        return np.array([0, 1, np.nan], np.float32)[meanings]
    return meanings


def recoded(X: Matrix, options: ReadOptions) -> Matrix:
    """A matrix of numbers as a binary one. NaN stays NaN."""
    zeros = [*options.zeros, "0"] if options.ones == ["any"] else options.zeros  # 0 is its empty cell
    meaning = Meaning(options.model_copy(update={"zeros": zeros}))
    if sparse.issparse(X):
        if meaning("0") != ZERO:
            raise InputError(
                "the absent cells of a sparse matrix are 0, and must stay so: --binarize must be at least 0, "
                "and --zeros must include 0"
            )
        data = recoded(X.data[None], options)[0] if X.nnz else X.data
        return sparse.csr_array((data, X.indices, X.indptr), shape=X.shape)
    meanings = np.empty(X.shape, np.uint8)
    for band, chunk in row_chunks(X):
        if options.binarize is not None:
            meanings[band] = chunk > options.binarize
        else:
            numbers, places = np.unique(chunk.astype(float), return_inverse=True)
            meanings[band] = meaning.of(map(spelt, numbers.tolist()))[places].reshape(chunk.shape)
        meanings[band][np.isnan(chunk)] = MISSING
    return as_values(meanings)


def not_binary(where: str, shown: str, is_number: bool, **fix: Any) -> Refusal:
    """The refusal of a cell."""
    advice = (
        "To turn values above a threshold into 1, pass --binarize THRESHOLD (0 for presence and absence). "
        "For codes, see --ones and --zeros; for a column that is not data, --drop"
        if is_number
        else "Cells may be 0/1, true/false, yes/no, y/n or missing (empty, NA, ?); --ones names other words, "
        "and --one-hot codes categories. If the layout was misread, see --header, --row-names, --skip-rows "
        "and --delimiter"
    )
    return Refusal(f"{where} holds {shown}, which is not 0 or 1. {advice}", **fix)
