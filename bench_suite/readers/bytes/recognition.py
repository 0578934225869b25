"""A file's format, from its content where that tells, and otherwise from its name."""

import re
import zipfile
from pathlib import Path

from ...errors import InputError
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
    "svmlight": ".svm .svmlight .libsvm .ldac .lda-c",
    "arff": ".arff",
    "r": ".rda .rdata .rds",
    "hdf5": ".h5ad .h5",
    "gmt": ".gmt",
    "graphml": ".graphml",
    "gml": ".gml",
    "pajek": ".paj",
    "stata": ".dta",
    "spss": ".sav .zsav",
}
_BEGINNINGS = {
    "npy": rb"\x93NUMPY",
    "parquet": rb"PAR1\x15",
    "mat": rb"MATLAB \d\.\d MAT-file",
    "hdf5": rb"\x89HDF\r\n",
    "excel": rb"\xd0\xcf\x11\xe0",
    "r": rb"RD[XA][23]\n|X\n\0\0\0[\2\3]",
    "stata": rb"<stata_dta>",
    "spss": rb"\$FL[23]",
    "pickle": rb"\x80[\2-\5]",
    "mtx": rb"(?i)%%MatrixMarket",
    "biom": rb'\s*\{\s*"',
    "arff": rb"(?i)\s*(%[^\n]*\n\s*)*@relation\s",
    "pajek": rb"(?i)\s*((%|\*network)[^\n]*\n\s*)*\*vertices\s",
    "graphml": rb"(?s)\s*(?=<).*<graphml\b",
    "gml": rb"\s*((Creator|Version|#)[^\n]*\n\s*)*graph\s*\[",
    "mothur": rb"label\tGroup\tnum(Otus|ASVs|Phylos?)\t",
    "uci": rb"(\d+ *\r?\n){3}(\d+ \d+ \d+ *\r?\n){3,}[\d ]*\s*$",
    "gmt": rb"([^\t\n]+\thttps?://[^\t\n]+\t[^\n]*(\n|$))+$",
    "svmlight": rb"(#[^\n]*\n|[-+\d.,]+ *\r?\n)*[-+\d.,]*([ \t]+(qid|\d+):[-+\d.eE]+)+"
    rb"[ \t]*(#|\r|\n|$|[ \t]\d*:?$)",
}
# Text that could pass for a table or for baskets, and is neither.
_NOT_READ = {
    "NEXUS": rb"(?i)\s*#NEXUS",
    "a web page": rb"(?i)\s*(<!doctype html|<html)",
    "XML": rb"\s*<(\?xml|!--|[\w:]+( [^>]*)?>\s*<)",
    "JSON": rb"\s*\[\s*[\[{]",
    "a PDF document": rb"%PDF-",
    "a pointer to a file in Git LFS, and not that file": rb"version https://git-lfs",
    "variant calls (VCF), which plink --recode A turns into a table": rb"##fileformat=VCF",
    "sequences in FASTA": rb">[^\n]*\n[A-Za-z*.-]+\r?\n",
    "sequences in FASTQ": rb"@[^\n]*\n[A-Za-z]+\r?\n\+",
    "sequences in PHYLIP": rb" *\d+ +\d+ *\r?\n(\S+ +[A-Za-z01?-]{10,}[^\n]*\n){2}",
    "a tree in Newick's format": rb"\s*\(+[\w'. -]+(:[\d.eE-]+)?,[^\n]*\)",
    "a network in DOT": rb"\s*(strict )?(di)?graph\b[^\n,\t]*\{",
    "a network in UCINET's DL": rb"(?i)\s*dl[\s,]+n[rcm]?\s*=",
    "a formal context (.cxt)": rb"B\r?\n[^\n]*\n\d+\r?\n\d+\r?\n",
    "Voteview's fixed-width roll calls (.ord)": rb"([ \d]{12}[A-Z .]{8}[ \d]{5}.{11}\d+\r?\n){2}",
    "a program": rb"#! ?/",
}


def _of_archive(path: Path) -> str:
    if not zipfile.is_zipfile(path):
        raise InputError("it begins like a workbook or another zip archive, but is damaged or cut short")
    with zipfile.ZipFile(path) as archive:
        names = archive.namelist()
    if "content.xml" in names or any(name.startswith("xl/") for name in names):
        return "excel"
    if names and all(name.endswith(".npy") for name in names):
        return "npz"
    raise InputError("it is a zip archive; unpack it, and name the file that holds the matrix")


def _of_folder(path: Path) -> str:
    has_parts = any(any(path.glob(f"{depth}*.parquet")) for depth in ("", "*=*/", "*=*/*=*/"))
    return "parquet" if has_parts and not any(path.glob("*matrix.mtx*")) else "10x"


def _is_cluto(start: bytes, suffix: str) -> bool:
    """Sizes, and then whole pairs of a column and a value. Without its suffix, the sizes must fit them."""
    head, *lines = (line.split() for line in re.sub(rb"(?m)^%.*\n", b"", start).split(b"\n"))
    if len(head) not in (2, 3) or not all(map(bytes.isdigit, head)):
        return False
    if suffix == ".mat":
        return True
    lines = lines[:-1]  # the last may be cut
    if len(head) == 2 or any(len(line) % 2 for line in lines) or max(map(len, lines), default=0) <= 2:
        return False
    (n, d, n_entries), columns = map(int, head), [column for line in lines for column in line[::2]]
    fit = sum(map(bool, lines)) <= n and len(columns) <= n_entries <= n * d
    return fit and all(column.isdigit() and 1 <= int(column) <= d for column in columns)


def _first_match(patterns: dict[str, bytes], start: bytes) -> str | None:
    return next((name for name, pattern in patterns.items() if re.match(pattern, start)), None)


def format_of(path: Path, is_table: bool = False) -> str:
    """`is_table`: the user says so, whatever it looks like."""
    if path.is_dir():
        return _of_folder(path)
    start = first_bytes(path).removeprefix(b"\xef\xbb\xbf")
    if start.startswith(b"PK\3\4"):
        return _of_archive(path)
    if kind := _first_match(_BEGINNINGS, start):
        return kind
    if not is_table and (other := _first_match(_NOT_READ, start)):
        raise InputError(f"it looks like {other}. That is not read: save the matrix as CSV, or see --format")
    suffix = Path(re.sub(r"\.(gz|bz2|xz)$", "", path.name.lower())).suffix
    if _is_cluto(start, suffix):
        return "cluto"
    named = next((kind for kind, suffixes in _SUFFIXES.items() if suffix in suffixes.split()), "text")
    is_text = b"\0" not in start and start.count(b"\n") > 1 and not start.startswith((b"PK", b"<"))
    # Many a download called .xls is delimited text, and so are some files called .mat or .dta.
    return "text" if named in ("excel", "mat", "stata") and is_text else named
