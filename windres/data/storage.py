"""Values on disk as a line of JSON and the bytes of their arrays. Reading one runs no code."""

import dataclasses
import json
import math
from collections.abc import Callable, Collection, Mapping
from functools import cache
from importlib import import_module
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
import xarray as xr


def encode(value: Any) -> list[Any]:
    """The buffers that hold plain values, arrays, xarray Variables and windres's own records."""
    arrays: dict[int, tuple[int, np.ndarray]] = {}
    tree = _tree(value, arrays)
    kept = [np.asarray(array, order="C") for _, array in arrays.values()]
    header = json.dumps([tree, [(array.dtype.str, array.shape) for array in kept]])
    return [header.encode() + b"\n", *(array.reshape(-1).view(np.uint8) for array in kept)]


def load(file: BinaryIO, without: Collection[str] = ()) -> Any:
    """``without`` names fields of a record to leave as None, and unread."""
    tree, kinds = json.loads(file.readline())
    if without:
        names = (field.name for field in dataclasses.fields(_record(tree[0])))
        tree[1:] = [None if n in without else own for n, own in zip(names, tree[1:], strict=True)]
    sizes = [np.dtype(dtype).itemsize * math.prod(shape) for dtype, shape in kinds]
    starts = list(accumulate(sizes, initial=file.tell()))

    @cache
    def array(number: int) -> np.ndarray:
        (dtype, shape), size = kinds[number], sizes[number]
        file.seek(starts[number])
        if file.readinto(content := np.empty(size, np.uint8)) < size:  # type: ignore[attr-defined]
            raise OSError(f"{file.name} was cut short")
        return content.view(dtype).reshape(shape)

    return _value(tree, array)


def _tree(value: Any, arrays: dict[int, tuple[int, np.ndarray]]) -> Any:
    if value is None or type(value) in (str, int, float, bool):
        return value

    def branch(kind: str, *items: Any) -> list[Any]:
        return [kind, *[_tree(item, arrays) for item in items]]

    if isinstance(value, np.generic):
        return branch("scalar", np.array(value))
    if isinstance(value, str | int | float):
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
    if isinstance(value, xr.Variable):
        return ["variable", _tree(value.values, arrays), *value.dims]
    if isinstance(value, Mapping):
        return branch("dict", *value.keys(), *value.values())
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


def _value(tree: Any, array: Callable[[int], np.ndarray]) -> Any:
    if not isinstance(tree, list):
        return tree
    kind, items = tree[0], [_value(item, array) for item in tree[1:]]
    match kind:
        case "array":
            return array(items[0])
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
        case "variable":
            return xr.Variable(items[1:], items[0], fastpath=True)
        case "dict":
            return dict(zip(items[: len(items) // 2], items[len(items) // 2 :], strict=True))
        case "list" | "tuple":
            return items if kind == "list" else tuple(items)
    return _record(kind)(*items)


def _record(kind: str) -> Any:
    module, _, name = kind.partition(":")
    record: Any = getattr(import_module(module), name) if module.startswith("windres.") else None
    if not (dataclasses.is_dataclass(record) or hasattr(record, "_fields")):
        raise ValueError(f"{kind} is no record of windres")
    return record
