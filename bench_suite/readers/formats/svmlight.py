"""The format of svmlight and LIBSVM. Each line's label is its class."""

import io
import re
from pathlib import Path

from sklearn.datasets import load_svmlight_file

from ..options import ReadOptions
from ..raw import blocks
from ..result import Account, MatrixFile, require_shape
from ..tokens import spelt


def read(path: Path, options: ReadOptions, account: Account) -> MatrixFile:
    content = b"".join(blocks(path, growth=5)).removeprefix(b"\xef\xbb\xbf")
    X, labels = load_svmlight_file(io.BytesIO(content), multilabel=True, zero_based=True)
    require_shape(X.shape)
    first = 0 if re.search(rb"\s0:", content) else 1
    account.notes.append("svmlight")
    classes = [",".join(map(spelt, own)) for own in labels]
    names = list(map(str, range(first, X.shape[1])))
    return MatrixFile(X[:, first:], None, names, classes if len(set(classes)) > 1 else None)
