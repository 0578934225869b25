"""A file's format, from its content where that tells, and otherwise from its name."""

import re
import zipfile
from pathlib import Path

from .compression import first_bytes

_SUFFIXES = {
    "excel": ".xlsx .xlsm .xls .xlsb .ods",
    "parquet": ".parquet .pq",
    "edges": ".edges .edgelist",
    "baskets": ".basket .baskets .fimi",
    "mtx": ".mtx .mm",
    "pickle": ".pkl .pickle .joblib",
    "npy": ".npy",
    "npz": ".npz",
    "mat": ".mat",
    "svmlight": ".svm .svmlight .libsvm",
    "arff": ".arff",
    "r": ".rda .rdata .rds",
    "hdf5": ".h5ad .h5",
}
_BEGINNINGS = {
    "npy": rb"\x93NUMPY",
    "parquet": rb"PAR1\x15",
    "mat": rb"MATLAB \d\.\d MAT-file",
    "hdf5": rb"\x89HDF\r\n",
    "excel": rb"\xd0\xcf\x11\xe0",
    "r": rb"RD[XA][23]\n|X\n\0\0\0[\2\3]",
    "pickle": rb"\x80[\2-\5]",
    "mtx": rb"(?i)%%MatrixMarket",
    "biom": rb'\s*\{\s*"',
    "arff": rb"(?i)\s*(%[^\n]*\n\s*)*@relation\s",
    "pajek": rb"(?i)\s*((%|\*network)[^\n]*\n\s*)*\*vertices\s",
    "svmlight": rb"(#[^\n]*\n|[-+\d.,]+ *\r?\n)*[-+\d.,]*([ \t]+(qid|\d+):[-+\d.eE]+)+"
    rb"[ \t]*(#|\r|\n|$|[ \t]\d*:?$)",
}


def _of_archive(path: Path) -> str | None:
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if "content.xml" in names or any(name.startswith("xl/") for name in names):
        return "excel"
    return "npz" if names and all(name.endswith(".npy") for name in names) else None


def format_of(path: Path) -> str:
    if path.is_dir():
        return "10x"
    start = first_bytes(path).removeprefix(b"\xef\xbb\xbf")
    if start.startswith(b"PK\3\4") and (kind := _of_archive(path)):
        return kind
    if kind := next((kind for kind, pattern in _BEGINNINGS.items() if re.match(pattern, start)), None):
        return kind
    suffix = Path(re.sub(r"\.(gz|bz2|xz)$", "", path.name.lower())).suffix
    named = next((kind for kind, suffixes in _SUFFIXES.items() if suffix in suffixes.split()), "text")
    is_text = b"\0" not in start and start.count(b"\n") > 1 and not start.startswith((b"PK", b"<"))
    return "text" if named == "excel" and is_text else named  # many a download called .xls is delimited text
