"""Opening a station NetCDF file or Zarr store: on demand, or into memory."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import netCDF4
import numpy as np
import xarray as xr

from windres.data.errors import WindresError
from windres.data.variables import part_of
from windres.io.archives import MAX_BYTES
from windres.io.cf import VERSION_ATTR
from windres.io.containers import is_dataset, is_store, open_store, refuse_if_cut_short
from windres.io.lock import NETCDF_LOCK
from windres.io.stations.described import Described
from windres.io.urls import Url, local_copy
from windres.recognize.meaning import meaning_of
from windres.recognize.roles import role_of

_ZARR_LOCK = threading.Lock()


@contextmanager
def _reading() -> Iterator[None]:
    try:
        yield
    except WindresError:
        raise
    except PermissionError:
        raise WindresError("no permission to read it.") from None
    except (OSError, RuntimeError, ValueError, KeyError, OverflowError) as error:
        cause = " ".join(str(getattr(error, "strerror", None) or error).split())[:200]
        raise WindresError(f"is damaged or cut off ({cause}). Copy or download it again.") from None


def open_header(path: Path) -> xr.Dataset | None:
    """A NetCDF file or Zarr store with its values still on disk; None for anything else."""
    with _reading():
        if not is_dataset(path):
            return None
        if is_store(path):
            return open_store(path)
        with local_copy(path) as local, warnings.catch_warnings():
            with local.open("rb") as stream:
                refuse_if_cut_short(stream)
            warnings.simplefilter("ignore", xr.SerializationWarning)
            read = xr.load_dataset if isinstance(path, Url) else xr.open_dataset
            return read(local, engine="netcdf4", decode_timedelta=False)


def load(
    path: Path, described: Described, memory: bytes | None = None, values: bool = True
) -> xr.Dataset:
    """The file in memory, without its large variables of no use. Safe in concurrent tasks."""
    with _reading():
        if memory is None and is_store(path):
            with _ZARR_LOCK:
                return open_store(path)
        if isinstance(path, Url):
            path, memory = Path(path.name), memory or path.read_bytes()
        with path.open("rb") if memory is None else io.BytesIO(memory) as stream:
            refuse_if_cut_short(stream)
        with NETCDF_LOCK, netCDF4.Dataset(path, memory=memory) as file:
            file.set_auto_maskandscale(False)
            file.set_auto_chartostring(False)
            variables, attrs = _variables(file, described, values), file.__dict__
        return xr.decode_cf(xr.Dataset(variables, attrs=attrs), decode_timedelta=False)


def _in_whole_seconds(file: netCDF4.Dataset, values: np.ndarray) -> bool:
    """Our own stamps need none of xarray's decoding, which takes longer than reading the values."""
    return (
        VERSION_ATTR in file.ncattrs()
        and getattr(file.variables.get("time"), "units", "") == "seconds since 1970-01-01"
        and bool(((np.rint(values) == values) & (np.abs(values) < 9e9)).all())
    )


def _variables(
    file: netCDF4.Dataset, described: Described, records: bool
) -> dict[str, xr.Variable]:
    variables, total = {}, 0
    for name, source in file.variables.items():
        attrs, kind = dict(source.__dict__), np.dtype(source.dtype).kind
        if not records and source.ndim > 1 and kind in "iuf":
            continue
        meaning = meaning_of(name, attrs)
        placed = role_of(name) or {"cf_role", "instance_dimension"} & set(attrs) or "bnds" in name
        wanted = meaning.quantity or described.meaning(name) or part_of(name)
        stacked = any(role_of(dim) == "variable" for dim in source.dimensions)
        timed = " since " in str(attrs.get("units", ""))
        if source.size > 1_000_000 and kind in "iuf" and not (wanted or placed or stacked or timed):
            continue
        total += source.size * 4
        if total > 2 * MAX_BYTES:
            raise WindresError(
                f"holds more than {2 * MAX_BYTES >> 30} GiB, the limit for a file that is joined "
                "to others or has an irregular time axis. Split it by station."
            )
        values = np.asarray(source[...])
        if name in ("time", "time_bounds") and _in_whole_seconds(file, values):
            kept = {key: value for key, value in attrs.items() if key not in ("units", "calendar")}
            stamps = values.astype(np.int64).view("M8[s]")
            variables[name] = xr.Variable(source.dimensions, stamps, kept)
            continue
        if kind in "if" and "_FillValue" not in attrs and name not in file.dimensions:
            unwritten = netCDF4.default_fillvals[values.dtype.str[1:]]
            if values.dtype.itemsize > 1 and (values == unwritten).any():
                values = np.where(
                    values == unwritten, attrs.setdefault("missing_value", unwritten), values
                ).astype(values.dtype)
        if "_FillValue" in attrs and "missing_value" in attrs and kind in "iuf":
            values = np.where(
                np.isin(values, attrs.pop("missing_value")), attrs["_FillValue"], values
            )
        variables[name] = xr.Variable(source.dimensions, values, attrs)
    return variables
