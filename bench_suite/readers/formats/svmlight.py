"""The format of svmlight and LIBSVM. Each line's label is its class."""

import io
import re
from pathlib import Path

from sklearn.datasets import load_svmlight_file

from ..base.options import ReadOptions
from ..base.result import Account, MatrixFile, require_shape
from ..base.table import spelt
from ..bytes.compression import whole_bytes


def read(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    content = whole_bytes(path, growth=5)
    X, labels = load_svmlight_file(io.BytesIO(content), multilabel=True, zero_based=True)
    require_shape(X.shape)
    first = 0 if re.search(rb"\s0:", content) else 1
    account.notes.append("svmlight")
    classes = [",".join(map(spelt, own)) for own in labels]
    names = list(map(str, range(first, X.shape[1])))
    return MatrixFile(X[:, first:], None, names, classes if len(set(classes)) > 1 else None)
