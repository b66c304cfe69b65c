"""A synthetic network as Datasets in the data model."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Literal

import numpy as np
import pandas as pd
import xarray as xr

from windres.apply.combine import combine
from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.layout import Layout
from windres.data.station import Station
from windres.data.tasks import layer
from windres.data.template import (
    declare,
)
from windres.data.variables import SPEED, WIND
from windres.maths.timeaxis import DAY, HOUR, TimeAxis, to_seconds
from windres.synthetic import era5
from windres.synthetic.faults import FAULTS
from windres.synthetic.masts import Mast, Recipe


def network(
    stations: int = 3,
    *,
    heights: Sequence[float] = (40, 60, 80),
    start: str = "2018-01-01",
    years: float = 2,
    step: str = "10min",
    reference_years: float = 12,
    slope: float = 0.9,
    offset: float = 0.4,
    noise: float = 1.0,
    shear: float = 0.2,
    gaps: float = 0.01,
    faults: Sequence[str] = (),
    solar: bool = False,
    varied: bool = False,
    decimals: int | None = None,
    seed: int = 0,
    chunks: Mapping[str, int] | None = None,
) -> "Network":
    """Make synthetic masts with a reference and the known truth.

    The masts are named ``S0000``, ``S0001`` and so on, and they stand about 20 km apart. A mast
    does not depend on how many others there are.

    Parameters
    ----------
    stations
        The number of masts.
    heights
        The heights of the cups, in m.
    start
        The start of the record, in UTC. It must be a whole hour.
    years
        The length of the record, in years.
    step
        The time between records, such as ``"10min"``. It must divide an hour.
    reference_years
        The length of the reference, in years. The reference ends with the record, and it is always
        at least as long.
    slope
        The slope of the speed at the mast's top against the reference's speed at 100 m.
    offset
        The offset of that line, in m/s.
    noise
        The standard deviation of the noise about that line, in m/s.
    shear
        The exponent of the power law that the lower cups follow.
    gaps
        The share of whole hours that is missing, from 0 to under 1.
    faults
        The faults to plant, each once in each mast. ``FAULTS`` lists them: ``icing``,
        ``stuck_cup``, ``stuck_vane``, ``spike``, ``logger_code`` and ``gap``.
    solar
        Whether to add GHI.
    varied
        Whether each mast gets its own heights, UTC offset and period within the last ten years.
    decimals
        The number of decimals to round to, as a logger does. By default nothing is rounded.
    seed
        The seed of the random numbers.
    chunks
        Dask chunks, such as ``{"station": 1}``. With them, the Datasets are lazy.

    Returns
    -------
    Network
        Its ``site`` holds the masts' records, ``reference`` their reference series, and ``truth``
        what is known to be true.

    Notes
    -----
    A mast's hourly mean speed at its top is ``|slope * x + offset + e|`` in m/s. Here x is the
    reference's speed at 100 m, and e is red noise whose standard deviation is ``noise``. The lower
    cups follow the power law with the exponent ``shear``. With ``noise=0``, both rules hold
    exactly, to single precision.

    Examples
    --------
    >>> network = windres.synthetic.network(2, years=0.1, step="1h", reference_years=1)
    >>> network.site.station.values.tolist(), network.site.height.values.tolist()
    (['S0000', 'S0001'], [40.0, 60.0, 80.0])
    >>> network.reference.sizes["time"]
    8760
    """
    seconds = int(pd.Timedelta(step).total_seconds())
    begin = pd.Timestamp(start)
    kinds = (faults,) if isinstance(faults, str) else tuple(dict.fromkeys(faults))
    rules = {
        "stations must be at least 1": stations >= 1,
        "heights must be positive, and at least one": len(heights) and min(heights) > 0,
        "start must be a whole hour": begin == begin.floor("h"),
        "step must divide an hour": seconds > 0 and HOUR % seconds == 0,
        "years must be at least a day": years * 366 >= 1,
        "gaps must be a share from 0 to under 1": 0 <= gaps < 1,
        "noise and seed must not be negative": noise >= 0 and seed >= 0,
        f"faults must be among {', '.join(FAULTS)}": set(kinds) <= set(FAULTS),
    }
    if broken := [rule for rule, holds in rules.items() if not holds]:
        raise WindresError(f"synthetic network: {broken[0]}.")
    end = _years_on(begin, years)
    first, last, earliest = (
        int(to_seconds(stamp.to_datetime64()))
        for stamp in (begin, end, min(begin, _years_on(end, -reference_years)))
    )
    recipe = Recipe(
        heights=tuple(sorted({float(height) for height in heights})),
        axis=TimeAxis(first, seconds, (last - first) // seconds),
        reference_axis=TimeAxis(earliest, HOUR, (last - earliest) // HOUR),
        slope=float(slope),
        offset=float(offset),
        noise=float(noise),
        shear=float(shear),
        gaps=float(gaps),
        faults=kinds,
        solar=bool(solar),
        varied=varied,
        decimals=decimals,
        seed=seed,
    )
    return Network(tuple(Mast(recipe, number) for number in range(stations)), chunks)


def _years_on(stamp: pd.Timestamp, years: float) -> pd.Timestamp:
    whole = int(years)
    return stamp + pd.DateOffset(years=whole, seconds=round((years - whole) * 365) * DAY)


@dataclass(frozen=True, repr=False)
class Network:
    """What ``network`` returns. Each Dataset is made when it is first asked for.

    ``network[i]`` is mast ``i`` as a network of its own, with only its heights and period.
    """

    _masts: tuple[Mast, ...]
    _chunks: Mapping[str, int] | None

    def __len__(self) -> int:
        return len(self._masts)

    def __getitem__(self, index: int) -> "Network":
        return Network((self._masts[index],), self._chunks)

    def __repr__(self) -> str:
        return f"<synthetic network of {len(self)} stations>"

    @cached_property
    def site(self) -> xr.Dataset:
        """The measurements, with their gaps and faults."""
        return self._dataset(Mast.layout, Mast.station, "station records")

    @cached_property
    def reference(self) -> xr.Dataset:
        """Hourly series at the grid node nearest to each mast, with wind at 10 and 100 m."""
        return self._dataset(Mast.reference_layout, Mast.reference, "reference series")

    @cached_property
    def truth(self) -> xr.Dataset:
        """The true hourly ``wind_speed`` at each mast's top ``height`` over the reference's years.

        Also ``long_term_mean_speed``, ``slope``, ``offset``, ``shear``, and for each planted
        ``fault`` its ``fault_start`` and (exclusive) ``fault_end``. Icing and the gap touch every
        wind sensor; the other faults touch the top cup or vane.
        """
        recipe = self._masts[0].recipe
        template = Layout.joined([mast.reference_layout() for mast in self._masts]).template(
            {
                SPEED: declare(("time",), "true wind speed at the top", "m s-1", "float32"),
                "long_term_mean_speed": declare((), "true long-term mean wind speed", "m s-1"),
            }
        )
        ds = combine(
            template, layer("truth", _truth, zip(self._masts)), lazy=self._chunks is not None
        )
        ds["height"] = (
            "station",
            [mast.heights[-1] for mast in self._masts],
            {"long_name": "height of the top cup", "units": "m"},
        )
        for name, units in {"slope": "1", "offset": "m s-1", "shear": "1"}.items():
            ds[name] = ((), getattr(recipe, name), {"long_name": f"true {name}", "units": units})
        if recipe.faults:
            ds.coords["fault"] = ("fault", np.array(recipe.faults, object))
            for name, edge in {"fault_start": "first", "fault_end": "stop"}.items():
                seconds = [
                    [mast.axis.start + mast.axis.step * getattr(f, edge) for f in mast.faults]
                    for mast in self._masts
                ]
                stamps = np.array(seconds, "M8[s]").astype("M8[ns]")
                ds[name] = (("station", "fault"), stamps, {"long_name": name.replace("_", " ")})
        return self._labelled(ds, "truth")

    def write_era5(
        self,
        folder: str | PathLike[str],
        *,
        layout: Literal["new", "old"] = "new",
        per: Literal["month", "year"] = "year",
        variables: Sequence[str] | None = None,
    ) -> list[Path]:
        """Write a synthetic 0.25° grid around the masts, as files in the form of ERA5.

        Parameters
        ----------
        folder
            The folder to write the files to.
        layout
            The ``"new"`` layout is compressed NetCDF-4 with ``valid_time``. The ``"old"`` layout is
            NetCDF-3, and each file has its own packing.
        per
            Whether each file holds a ``"month"`` or a ``"year"``.
        variables
            ERA5's short names, such as ``"u100"``. By default they are those of ``reference``.

        Returns
        -------
        list of pathlib.Path
            The files that were written.

        Notes
        -----
        The node that is nearest to each mast holds that mast's series of ``reference``.

        Examples
        --------
        >>> network = windres.synthetic.network(1, years=0.1, step="1h", reference_years=0.1)
        >>> len(network.write_era5("era5", per="month"))
        2
        """
        if variables is None:
            variables = [v for v in era5.VARIABLES if v != "ssrd" or self._masts[0].recipe.solar]
        if layout not in ("new", "old") or per not in ("month", "year"):
            raise WindresError(
                "write_era5: layout is 'new' or 'old', and per is 'month' or 'year'."
            )
        if not set(variables) <= set(era5.VARIABLES):
            raise WindresError(f"write_era5: variables must be among {', '.join(era5.VARIABLES)}.")
        return era5.write_files(self._masts, Path(folder), layout, per, variables)

    def _dataset(
        self, layout_of: Callable[[Mast], Layout], make: Callable[[Mast], Station], title: str
    ) -> xr.Dataset:
        layout = Layout.joined([layout_of(mast) for mast in self._masts])
        loads = layer("synthetic", partial, ((make, mast) for mast in self._masts))
        ds = StationSet(layout, loads, self._chunks is not None).to_dataset()
        # Which sensors exist must be known without computing.
        levels = [{sensor.level for sensor in own} for own in layout.sensors]
        exists = np.array([[height in own for height in layout.heights] for own in levels])
        for name in layout.variables:
            labels = np.where(exists if name in WIND else exists.any(axis=1), name, "")
            ds[f"{name}_sensor"] = ds[f"{name}_sensor"].copy(data=labels.astype(object))
        return self._labelled(ds, title)

    def _labelled(self, ds: xr.Dataset, title: str) -> xr.Dataset:
        if self._chunks:
            lazy = [name for name in ds.data_vars if ds[name].chunks]
            ds = ds.assign({name: _rechunked(ds[name].variable, self._chunks) for name in lazy})
        source = f"synthetic: windres.synthetic.network, seed {self._masts[0].recipe.seed}"
        return ds.assign_attrs(title=f"synthetic {title}", source=source)


def _rechunked(variable: xr.Variable, chunks: Mapping[str, int]) -> xr.Variable:
    return variable.chunk({dim: size for dim, size in chunks.items() if dim in variable.dims})


def _truth(mast: Mast) -> xr.Dataset:
    speed = mast.true_speed()
    return xr.Dataset(
        {SPEED: ("time", speed), "long_term_mean_speed": speed.mean(dtype=np.float64)}
    )
