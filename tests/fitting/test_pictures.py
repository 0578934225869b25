import io

import numpy as np
import pytest
from matplotlib.image import imread
from scipy import sparse

from bench_suite.fitting.arrangement import arrange
from bench_suite.fitting.fit import Fitted
from bench_suite.fitting.marginals import marginals
from bench_suite.fitting.picture import Shading, reordered
from bench_suite.readers.base.result import MatrixFile

LONG_NAMES = ["W" * 40, "lili" * 10, "short"]
MATRICES = {
    "long names": MatrixFile(np.eye(3, dtype=np.uint8), LONG_NAMES, LONG_NAMES),
    "large and sparse": MatrixFile(sparse.eye_array(20_000, 900, dtype=np.uint8, format="csr")),
}


@pytest.mark.parametrize("name", MATRICES)
def test_nothing_is_cut_off_at_a_figures_edge(name):
    matrix = MATRICES[name]
    labels = tuple(np.arange(size) % 3 for size in matrix.X.shape)
    fitted = Fitted(matrix, "given", labels, 0, None, interrupted=True)
    sides = [arrange(fitted, axis) for axis in (0, 1)]
    shading = Shading.of(matrix.X, [side.strips for side in sides], [side.strip_edges for side in sides])
    for figure in (reordered(fitted, sides, shading)[0], *marginals(fitted, sides, shading)):
        image = imread(io.BytesIO(figure.png))
        assert image[[0, -1]].min() == image[:, [0, -1]].min() == 1, figure.name
