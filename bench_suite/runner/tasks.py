"""Tasks and records. Both are plain data, so that they can go to any process on any machine."""

import hashlib
import io
import tomllib
import zlib
from typing import Any, TypedDict

import numpy as np

from ..errors import InputError

# One method's result on one matrix; docs/formats.md lists the fields.
Record = dict[str, Any]


class Task(TypedDict):
    """One matrix, or one draw of a sweep, and the methods to run on it."""

    kind: str
    key: str
    dataset: str
    file: dict[str, Any] | None
    epsilon: float | None
    shape: tuple[int, int] | None
    sizes: list[int | str]
    replicate: int
    seed: int
    methods: list[str]
    repeats: int
    budget: float
    timeout: float | None
    memory_limit: float | None
    measure_memory: bool
    generation: int  # tasks of different generations never share a process


def derive_seed(*coordinates: object) -> int:
    """A 31-bit seed, which R accepts too, that depends on the coordinates and on nothing else."""
    return int.from_bytes(hashlib.sha256("|".join(map(str, coordinates)).encode()).digest()[:4]) >> 1


def parse_dataset(spec: str) -> tuple[str, dict[str, Any]]:
    """The name and options of ``name:option=value:option=value``."""
    name, *pairs = spec.split(":")
    options = {}
    for pair in pairs:
        key, equals, text = pair.partition("=")
        if not equals:
            raise InputError(f"dataset {spec!r}: write options as {name}:option=value")
        try:
            options[key] = tomllib.loads(f"value = {text}")["value"]
        except tomllib.TOMLDecodeError:
            options[key] = text
    return name, options


def new_record(task: Task, method: str, status: str = "ok", message: str = "", **fields: Any) -> Record:
    n, d = task["shape"] or (None, None)
    return {
        "kind": task["kind"],
        "matrix": task["key"],
        "dataset": task["dataset"],
        "epsilon": task["epsilon"],
        "n": n,
        "d": d,
        "replicate": task["replicate"],
        "method": method,
        "status": status,
        "message": message.encode(errors="replace").decode(),
        **fields,
    }


def pack(array: np.ndarray) -> bytes:
    """An array as a zlib-compressed .npy file."""
    stream = io.BytesIO()
    np.save(stream, array, allow_pickle=False)
    return zlib.compress(stream.getvalue(), 1)


def unpack(blob: bytes) -> np.ndarray:
    return np.load(io.BytesIO(zlib.decompress(blob)), allow_pickle=False)
