"""One station as the Dataset that a user's function gets."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import xarray as xr

from windres.apply.combine import Target, alone
from windres.apply.extras import GROUP_LABELS, users_part
from windres.apply.split import rows
from windres.apply.stationset import whole_rows
from windres.data.layout import Layout
from windres.data.station import Series, Station
from windres.data.tasks import Tasks
from windres.data.variables import (
    DIRECTION,
    GHI,
    PRESSURE,
    SPEED,
    TEMPERATURE,
    part_of,
    quantity_of,
)

_USUAL = {
    SPEED: (0, 25),
    DIRECTION: (0, 360),
    TEMPERATURE: (-10, 30),
    PRESSURE: (980, 1030),
    GHI: (0, 900),
}


@dataclass(frozen=True)
class View:
    """``others`` has the user's own variables without values, and ``target`` their labels."""

    checked: bool
    user_tests: tuple[str, ...]
    selected: np.ndarray | None
    others: xr.Dataset
    target: Target

    @classmethod
    def of(cls, source: xr.Dataset | None, layout: Layout) -> tuple["View", Tasks]:
        """Also each station's values of the user's own variables."""
        source, count = source or xr.Dataset(), len(layout.sites)
        coords = layout.coords("time", "height")
        others = users_part(source, coords)
        variables = {
            str(name): variable.set_dims({"station": count} | dict(variable.sizes))
            for name, variable in others.variables.items()
            if name not in others.indexes
        }
        network = {dim: coords[dim] for dim in ("time", "height") if dim in others.dims}
        checked = any(part_of(n) and str(n).endswith(("_qc", "_origin")) for n in source.data_vars)
        empty = others.isel(
            dict.fromkeys(others.sizes.keys() & {"station", *network}, slice(0))
        ).copy()
        for name in variables:
            empty.variables[name].data = np.zeros(empty[name].shape, empty[name].dtype)
        view = cls(
            checked,
            layout.user_tests,
            layout.selected,
            empty,
            Target.of(xr.Dataset(coords=network)),
        )
        return view, rows(variables, range(count)).map("own", whole_rows)

    def of_station(self, station: Station, extras: Mapping[str, np.ndarray]) -> xr.Dataset:
        own = replace(Layout.of(station), user_tests=self.user_tests)
        if self.selected is not None:
            own = replace(own, selected=np.intersect1d(station.axis.seconds, self.selected))
        ds = alone(own.series_template(checked=self.checked), station)
        at = {
            dim: self.target.positions(dim, ds[dim].values)
            for dim in self.target.labels
            if dim in ds
        }
        variables = {name: self.others.variables[name] for name in self.others.indexes}
        for name, values in extras.items():
            like = self.others.variables[name]
            whole = xr.Variable([dim for dim in like.dims if dim != "station"], values, like.attrs)
            if "height" in ds.dims or "height" not in whole.dims:
                variables[name] = whole.isel(at, missing_dims="ignore").copy()
        coords = list(self.others.coords.keys() & variables.keys())
        return ds.assign(variables).set_coords(coords).assign_attrs(self.others.attrs)

    def made_up(self, layout: Layout, source: xr.Dataset | None) -> xr.Dataset:
        """The first station with random values in every sensor and period of the network."""
        uniform = np.random.default_rng(0).random(layout.axis.size, np.float32)
        series = []
        for number, (name, level, has_std) in enumerate(sorted({s[:3] for s in layout.kinds})):
            low, high = _USUAL[quantity_of(name)]
            values = (low + (high - low) * np.roll(uniform, number)).astype(layout.dtype)
            series.append(Series.from_values(name, values, level, std=uniform if has_std else None))
        sizes, extras = {dim: len(labels) for dim, labels in self.target.labels.items()}, {}
        for name in map(str, self.others.variables.keys() - self.others.indexes.keys()):
            like = self.others.variables[name]
            shape = [sizes.get(dim, n) for dim, n in like.sizes.items() if dim != "station"]
            # A function may group by these, and must then meet every label.
            given = source.variables[name] if source else like
            labels = (
                like.attrs.get(GROUP_LABELS, 1 + uniform)
                if given.chunks
                else pd.unique(given.values.ravel())
            )
            extras[name] = np.resize(labels, shape).astype(like.dtype)
        return self.of_station(Station(layout.sites[0], layout.axis, tuple(series)), extras)
