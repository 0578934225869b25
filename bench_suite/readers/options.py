"""What a user can say about a file, where guessing is not enough."""

from typing import Annotated, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field

Format = Literal["text", "edges", "excel", "parquet", "npy", "npz", "mtx", "mat"]
FORMATS = get_args(Format)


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
    binarize: Annotated[float, Field(allow_inf_nan=False)] | None = None
    missing: Literal["keep", "zero"] = "keep"
