"""The counts behind tf-idf weights. Collections of text are often published in that form alone.

A weight is a word's count in a document, times a factor that falls with the number of documents that have it.
"""

import numpy as np
from scipy import sparse

from ...model.matrix import Matrix, stored
from .numbers import with_stored

_TOLERANCE = 1e-4  # of a count; weights in single precision are good to this
_MIN_CELLS = 50  # fewer could all be whole multiples by chance
_SAMPLE_CELLS = 1000


def _factors(n: int, documents: np.ndarray) -> list[np.ndarray]:
    """The inverse document frequencies of the textbooks, of tm and gensim, and of scikit-learn."""
    plain = np.log(n / documents)
    return [
        *(plain, plain / np.log(2), plain / np.log(10), plain + 1),
        np.log((n + 1) / documents),
        np.log((n + 1) / (documents + 1)) + 1,
    ]


def _are_counts(values: np.ndarray) -> bool:
    return bool(((abs(values - values.round()) < _TOLERANCE) & (values > 1 / 2)).all())


def counts_behind(X: Matrix) -> Matrix | None:
    """The counts, if one formula turns every cell into a whole number."""
    cells = stored(X)
    if not _MIN_CELLS <= np.count_nonzero(cells) <= X.shape[0] * X.shape[1] / 2 or not cells.min() >= 0:
        return None
    weights = sparse.csr_array(X, copy=True)
    weights.eliminate_zeros()
    documents = np.bincount(weights.indices, minlength=X.shape[1]).clip(1)
    for factors in _factors(X.shape[0], documents):
        factors = np.where(factors > 0, factors, np.inf)
        if _are_counts(
            weights.data[:_SAMPLE_CELLS] / factors[weights.indices[:_SAMPLE_CELLS]]
        ) and _are_counts(counts := weights.data / factors[weights.indices]):
            found = with_stored(weights, counts.round())
            return found if sparse.issparse(X) else found.toarray()
    return None
