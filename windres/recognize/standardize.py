"""Any station Dataset as the data model, without computing its values."""

import warnings
from typing import Any

import dask
import numpy as np
import xarray as xr

from windres.data.errors import WindresError, naming_arguments
from windres.data.layout import SITE_ATTRS
from windres.data.stored import from_cf
from windres.data.tasks import is_cluster
from windres.data.variables import (
    PARTS,
    QUANTITIES,
    WIND,
    is_variable,
    quantity_of,
)
from windres.maths.arrays import cover, runs
from windres.maths.timeaxis import DAY, HOUR, TimeAxis
from windres.recognize.assembly import assembled
from windres.recognize.frame import NO_TIME, Frame, attr, find_frame
from windres.recognize.grid import Grid, find_grid, spacings
from windres.recognize.meaning import renamed_variables, stated_unit, users_variables
from windres.recognize.roles import role_of
from windres.recognize.sensors import find_sensors
from windres.recognize.stale import without_resampled_flags

_ENCODED = ("_FillValue", "missing_value", "scale_factor", "add_offset")
_RANGES = ("valid_min", "valid_max", "valid_range")
# More absent stamps than the protocols allow as gaps, or longer stretches, are a selection.
_LONGEST_GAP, _MOST_ABSENT, _FEW_RECORDS = 7 * DAY, 0.1, 24
_PLACE = ("station", "name", "height", *SITE_ATTRS)


def standardize(data: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """Model names and units, dimensions (station, time[, height]), and stamps on a UTC grid.

    Stamps that the input lacks are added as gaps, unless it is a selection, such as a season.
    """
    ds = without_resampled_flags(with_metadata(as_dataset(data)))
    if _in_model(ds):
        return ds.drop_vars(users_variables(ds)).transpose("station", "time", ...)
    ds = decoded(ds)
    with naming_arguments("open_dataset's "):
        frame = find_frame(ds)
        sensors, grid = find_sensors(ds, frame)[0], _grid(frame)
    return assembled(frame, sensors, grid, ds.attrs, _selected(grid))


def _selected(grid: Grid) -> np.ndarray | None:
    """The intervals that the user selected; None if the few that are absent are plain gaps."""
    kept = np.zeros(grid.axis.size, bool)
    kept[grid.slot[grid.slot >= 0]] = True
    starts, stops = runs(~kept)
    short = (stops - starts) * grid.axis.step <= _LONGEST_GAP
    if (stops - starts)[short].sum() <= max(_MOST_ABSENT * kept.sum(), _FEW_RECORDS):
        kept |= cover(starts[short], stops[short], kept.size)
    return None if kept.all() else kept


def as_dataset(data: Any) -> xr.Dataset:
    if isinstance(data, xr.DataArray):
        return data.to_dataset(name="unnamed" if data.name is None else data.name)
    if not isinstance(data, xr.Dataset):
        raise WindresError(
            f"expected an xarray Dataset or DataArray, not {type(data).__name__}. "
            "Open files with windres.open_dataset."
        )
    return from_cf(data, "the Dataset")


def with_metadata(ds: xr.Dataset) -> xr.Dataset:
    """With chunked ids, positions, heights and times in memory: no step can be planned without."""
    names = [
        name
        for name, variable in ds.variables.items()
        if variable.chunks is not None
        and variable.ndim <= 2
        and (
            (name in ds.coords and "time" not in variable.dims)
            or variable.dtype.kind == "M"
            or (variable.ndim < 2 and role_of(str(name)) in _PLACE)
        )
    ]
    if not names:
        return ds
    # They are tiny, and are read right here unless a cluster may be holding them.
    clustered = is_cluster(dask.base.get_scheduler())
    arrays = [ds.variables[name].data for name in names]
    ds = ds.copy()
    for name, values in zip(
        names, dask.compute(*arrays, scheduler=None if clustered else "sync"), strict=True
    ):
        ds.variables[name].data = values
    return ds


def decoded(ds: xr.Dataset) -> xr.Dataset:
    """With fill values, packing and time units applied, if the Dataset was opened without."""
    for variable in ds.variables.values():
        timed = variable.dtype.kind in "iuf" and " since " in attr(variable, "units")
        if timed or any(key in variable.attrs for key in _ENCODED):
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", xr.SerializationWarning)
                return xr.decode_cf(ds, decode_timedelta=False)
    return ds


def _in_model(ds: xr.Dataset) -> bool:
    """Whether a step of windres made this Dataset, and it has kept its form since."""
    names = [str(name) for name in ds.data_vars if is_variable(name)]
    if not names or not {"station", "time"} <= set(ds.indexes):
        return False
    levelled = "height" in ds.dims
    if ("height" in ds.variables) != levelled or not ds.indexes["station"].is_unique:
        return False
    if levelled and not (np.diff(ds["height"].values) > 0).all():
        return False
    if not all(isinstance(label, str) for label in ds.indexes["station"]):
        return False
    for name in names:
        variable, quantity = ds.variables[name], quantity_of(name)
        dims = {"station", "time"} | ({"height"} if levelled and quantity in WIND else set())
        if set(variable.dims) != dims or variable.dtype.kind != "f" or f"{name}_sensor" not in ds:
            return False
        if stated_unit(name, variable.attrs) not in ("", QUANTITIES[quantity].units):
            return False
        if any(key in variable.attrs for key in _ENCODED + _RANGES):
            return False
        for end in PARTS:
            wanted = dims - {"time"} if end in ("_height", "_sensor") else dims
            if name + end in ds and set(ds.variables[name + end].dims) != wanted:
                return False
    if renamed_variables(ds):
        return False
    time = ds.variables["time"]
    if not isinstance(time.dtype, np.dtype) or time.dtype.kind != "M":
        return False
    spacing = np.diff(time.values.view(np.int64))
    if not spacing.size:
        return True
    step = (time.values[1] - time.values[0]) / np.timedelta64(1, "s")
    return bool(step >= 1 and DAY % step == 0 and (spacing == spacing[0]).all())


def is_orthogonal(frame: Frame) -> bool:
    """Whether the stations share one time coordinate."""
    return frame.seconds.ndim <= 1 and not frame.ragged


def stated_step(frame: Frame) -> int | None:
    """The length of the bounds, unless the records were thinned out to a longer step."""
    spacing = spacings(frame.seconds)
    return frame.step if not spacing.size or spacing.min() == frame.step else None


def _grid(frame: Frame) -> Grid:
    if not is_orthogonal(frame):
        raise WindresError(
            "the stations do not share a time coordinate (a ragged or incomplete layout). "
            "Pass the Dataset through windres.open_dataset first."
        )
    seconds = frame.seconds.ravel()
    if not seconds.size:
        return Grid(TimeAxis(0, HOUR, 0), seconds, seconds, seconds)
    if (seconds == NO_TIME).all():
        raise WindresError("every time stamp is missing (NaT).")
    grid = find_grid(seconds, 0.0, stated_step(frame))
    slots = grid.slot[grid.slot >= 0]
    if (grid.duration != grid.axis.step).any() and np.unique(slots).size < slots.size:
        raise WindresError(
            "the time step changes along the record. Pass the Dataset through "
            "windres.open_dataset, which brings it to one step and says how."
        )
    counts = {
        "repeated (the first is kept)": slots.size - np.unique(slots).size,
        "moved to the nearest interval": np.count_nonzero(grid.error),
        "missing or stray, and left out": seconds.size - slots.size,
    }
    if problems := [f"{count} {what}" for what, count in counts.items() if count]:
        warnings.warn(f"time stamps: {'; '.join(problems)}", UserWarning, stacklevel=4)
    return grid
