"""Values on disk as a line of JSON and the bytes of their arrays. Reading one runs no code."""

import dataclasses
import json
from collections.abc import Collection, Mapping
from importlib import import_module
from itertools import pairwise
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import xarray as xr


def encode(value: Any) -> list[Any]:
    """The buffers that hold plain values, arrays, Datasets and windres's own records."""
    arrays: dict[int, tuple[int, np.ndarray]] = {}
    tree = _tree(value, arrays)
    kept = [np.asarray(array, order="C") for _, array in arrays.values()]
    header = json.dumps([tree, [(array.dtype.str, array.shape) for array in kept]])
    return [header.encode() + b"\n", *(array.reshape(-1).view(np.uint8) for array in kept)]


def load(file: BinaryIO, without: Collection[str] = ()) -> Any:
    """``without`` names fields of a record to leave as None: Datasets take long to build."""
    tree, kinds = json.loads(file.readline())
    if without:
        names = (field.name for field in dataclasses.fields(_record(tree[0])))
        tree[1:] = [None if n in without else own for n, own in zip(names, tree[1:], strict=True)]
    arrays = [np.empty(shape, dtype) for dtype, shape in kinds]
    for array in arrays:
        if file.readinto(array.reshape(-1).view(np.uint8)) < array.nbytes:  # type: ignore[attr-defined]
            raise OSError(f"{file.name} was cut short")
    return _value(tree, arrays)


def _tree(value: Any, arrays: dict[int, tuple[int, np.ndarray]]) -> Any:
    def branch(kind: str, *items: Any) -> list[Any]:
        return [kind, *(_tree(item, arrays) for item in items)]

    if isinstance(value, np.generic):
        return branch("scalar", np.array(value))
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, np.ndarray):
        if value.dtype.kind == "O":
            return branch("objects", value.shape, *value.flat)
        flags = value.dtype.kind == "i" and value.itemsize >= 4 and value.shape > (4096,)
        if flags and value.ndim == 1 and (set_ := np.flatnonzero(value != 0)).size < value.size / 4:
            return branch("sparse", value.size, set_.astype(np.uint32), value[set_])
        return ["array", arrays.setdefault(id(value), (len(arrays), value))[0]]
    if isinstance(value, bytes):
        return branch("bytes", np.frombuffer(value, np.uint8))
    if isinstance(value, Path):
        return branch("path", str(value))
    if isinstance(value, xr.Dataset):
        return branch("dataset", {n: (v.dims, v.values) for n, v in value.variables.items()})
    if isinstance(value, Mapping):
        return branch("dict", *value.items())
    name = f"{type(value).__module__}:{type(value).__name__}"
    if dataclasses.is_dataclass(value):
        items = [getattr(value, field.name) for field in dataclasses.fields(value)]
        return [name, *(_like(before, item, arrays) for before, item in pairwise([None, *items]))]
    if isinstance(value, tuple | list):
        return branch(name if hasattr(value, "_fields") else type(value).__name__, *value)
    raise TypeError(f"{name} cannot be stored")


def _like(before: Any, value: Any, arrays: dict[int, tuple[int, np.ndarray]]) -> Any:
    """Checked values differ from the raw ones before them in few records."""
    alike = all(isinstance(a, np.ndarray) and a.dtype.kind == "f" for a in (before, value))
    if (
        alike
        and value is not before
        and (before.dtype, before.shape) == (value.dtype, (value.size,))
    ):
        bits = f"i{value.itemsize}"
        changed = np.flatnonzero(before.view(bits) != value.view(bits))
        if changed.size < value.size / 4:
            return ["changed", *(_tree(a, arrays) for a in (before, changed, value[changed]))]
    return _tree(value, arrays)


def _value(tree: Any, arrays: list[np.ndarray]) -> Any:
    if not isinstance(tree, list):
        return tree
    kind, items = tree[0], [_value(item, arrays) for item in tree[1:]]
    match kind:
        case "array":
            return arrays[items[0]]
        case "scalar":
            return items[0][()]
        case "objects":
            return np.array(items[1:], object).reshape(items[0])
        case "sparse" | "changed":
            whole = np.zeros(items[0], items[2].dtype) if kind == "sparse" else items[0].copy()
            whole[items[1]] = items[2]
            return whole
        case "bytes":
            return items[0].tobytes()
        case "path":
            return Path(items[0])
        case "dataset":
            return xr.Dataset(
                {n: xr.Variable(v[0], v[1], fastpath=True) for n, v in items[0].items()}
            )
        case "dict" | "list" | "tuple":
            return {"dict": dict, "list": list, "tuple": tuple}[kind](items)
    return _record(kind)(*items)


def _record(kind: str) -> Any:
    module, _, name = kind.partition(":")
    record: Any = getattr(import_module(module), name) if module.startswith("windres.") else None
    if not (dataclasses.is_dataclass(record) or hasattr(record, "_fields")):
        raise ValueError(f"{kind} is no record of windres")
    return record
