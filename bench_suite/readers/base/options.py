"""What a user can say about a file, where guessing is not enough."""

import csv
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, model_validator

_TextFormat = Literal["text", "edges", "baskets", "mtx", "10x", "svmlight", "arff", "biom", "pajek"]
_BinaryFormat = Literal["excel", "parquet", "npy", "npz", "mat", "r", "hdf5"]
Format = Literal[_TextFormat, _BinaryFormat]


def _texts(given: Any) -> Any:
    """A list, or its items with commas between them."""
    if isinstance(given, str):
        return [item.strip() for item in next(csv.reader([given], skipinitialspace=True), [])]
    return [str(item) for item in (given if isinstance(given, list | tuple) else [given])]


def _quoted(item: str) -> str:
    return '"' + item.replace('"', '""') + '"' if "," in item or '"' in item else item


Texts = Annotated[list[str], BeforeValidator(_texts)]
Column = Annotated[str, BeforeValidator(lambda given: str(given) if isinstance(given, int) else given)]


class ReadOptions(BaseModel):
    """None means that the reader works it out."""

    model_config = ConfigDict(extra="forbid")

    format: Format | None = None
    encoding: str | None = None
    delimiter: str | None = None
    header: bool | None = None
    row_names: bool | None = None
    skip_rows: Annotated[int, Field(ge=0)] = 0
    key: str | None = None
    long: Texts = []
    names: Column | None = None
    classes: Column | None = None
    drop: Texts = []
    binarize: Annotated[float, Field(allow_inf_nan=False)] | None = None
    ones: Texts = []
    zeros: Texts = []
    one_hot: bool = False
    missing: Literal["keep", "zero"] = "keep"
    transpose: bool = False

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if sum([self.binarize is not None, bool(self.ones or self.zeros), self.one_hot]) > 1:
            raise ValueError("choose one of --binarize, --one-hot, and --ones with --zeros")
        if both := set(self.ones) & set(self.zeros):
            raise ValueError(f"{min(both)} cannot be both a one and a zero")
        if self.long and len(self.long) not in (2, 3):
            raise ValueError("--long takes two or three columns: ROW,COLUMN[,VALUE]")
        if self.long and (self.names or self.drop or self.one_hot):
            raise ValueError(
                "--long says which columns to use, and goes with none of --names, --drop and --one-hot"
            )
        if self.names and self.row_names is False:
            raise ValueError("--names and --no-row-names contradict each other")
        return self

    @property
    def needs_table(self) -> bool:
        """Whether some option looks at a column's cells as text, which a bare array of numbers lacks."""
        return bool(self.long or self.names or self.classes or self.one_hot)

    def flags(self) -> list[str]:
        """The same options on the command line."""
        words, given = [], self.model_dump(include=set(ReadOptions.model_fields), exclude_defaults=True)
        for name, value in given.items():
            flag = name.replace("_", "-")
            if isinstance(value, bool):
                words.append(f"--{flag}" if value else f"--no-{flag}")
                continue
            if isinstance(value, list):
                value = ",".join(map(_quoted, value))
            text = f"{value:.15g}" if isinstance(value, float) else str(value)
            words += [f"--{flag}={text}"] if text.startswith("-") else [f"--{flag}", text]
        return words
