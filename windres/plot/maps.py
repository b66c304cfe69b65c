"""Maps in latitude and longitude: of a grid's statistics, and of the stations' scores."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any

import matplotlib as mpl
import numpy as np
import xarray as xr
from matplotlib.colors import CenteredNorm, Normalize
from matplotlib.ticker import MaxNLocator

from windres.data.errors import WindresError
from windres.data.messages import Language
from windres.plot import style
from windres.plot.selection import NothingToDraw, one_station
from windres.plot.words import Words
from windres.recognize.extra import position
from windres.recognize.frame import station_list

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_USUAL = ("mean_speed", "r", "wind_speed_bias", "mean_ghi", "ghi_bias")
_UNITS = {"m s-1": "m/s", "W m-2": "W/m²", "percent": "%", "degree": "°", "degC": "°C", "1": ""}
_MOST_LABELS = 30


def map(
    result: xr.Dataset | xr.DataArray,
    variable: str | None = None,
    *,
    stations: xr.Dataset | xr.DataArray | None = None,
    station: str | None = None,
    height: float | None = None,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw a map of one variable, with the stations on top.

    Parameters
    ----------
    result
        The result of ``resource_map``, ``correlation_map`` or ``compare``, or a variable of one of
        them. Select from any other dimension first.
    variable
        The variable to draw. By default it is ``mean_speed``, ``r`` or ``wind_speed_bias``.
    stations
        Any Dataset with the stations' positions. A DataArray over ``station``, such as a score,
        colours them too. A correlation map brings its own stations.
    station
        The id of the station of a correlation map. Its best node gets a star.
    height
        The height in m. By default it is the highest.
    ax
        The Axes to draw on. By default a new figure is made.
    language
        The language of the labels: ``"en"`` for English or ``"es"`` for Spanish.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that hold the plot.

    Notes
    -----
    A grid is drawn as coloured cells, and other places as coloured points. The axes are longitude
    and latitude in degrees, and there is no background map.

    Examples
    --------
    >>> network = windres.synthetic.network(2, years=0.1, step="1h", reference_years=0.1)
    >>> found = windres.resource_map(network.write_era5("era5"))
    >>> ax = windres.plot.map(found, "power_density", stations=network.site)
    >>> ax.get_title("left")
    'power density at 100 m'
    """
    words, (ds, array) = Words(language), _variable(result, variable)
    place = [position(array.coords.to_dataset(), axis) for axis in ("latitude", "longitude")]
    if None in place:
        raise NothingToDraw(f"{array.name} has no latitude and longitude, so it makes no map.")
    dims = list(dict.fromkeys(dim for name in place for dim in array[name].dims))
    if "station_latitude" in array.coords:
        stations = _own_stations(array) if stations is None else stations
        if "station" not in array.coords or not set(dims) <= set(array.dims):
            raise WindresError("draw r or count of a correlation map: those lie on the grid.")
        ds = one_station(ds, station)
        array, station = ds[array.name], str(ds["station"].values)
    array = _at_height(array, height)
    if others := [dim for dim in array.dims if dim not in dims and array.sizes[dim] > 1]:
        raise WindresError(
            f"{array.name} has a dimension {others[0]!r}: select one value, as in "
            f"result.isel({others[0]}=0)."
        )
    array = array.squeeze([dim for dim in array.dims if dim not in dims]).compute()
    north, east = (
        array[name].broadcast_like(array).transpose(*array.dims).values for name in place
    )
    if not np.isfinite(array.values + north + east).any():
        raise NothingToDraw(f"{array.name} has no value at a known position.")
    # Around one meridian, so that neither 0° nor 180° cuts the map in two.
    middle = np.angle(np.nansum(np.exp(1j * np.deg2rad(east))) + 1e-6, deg=True)
    ax, east = style.axes(ax, (6.4, 5)), _around(east, middle)
    if array.ndim == 2 and min(array.shape) > 1 and np.isfinite(north + east).all():
        drawn = _cells(ax, north, east, array)
    else:
        drawn = _points(ax, north, east, array)
        if stations is None and dims == ["station"]:
            _name(ax, array["station"].values, north, east)
    _bar(ax, drawn, array, "right")
    if stations is not None:
        _stations(ax, stations, middle)
    if "best_latitude" in ds and array.name == "r":
        best = _around(np.ravel(ds["best_longitude"]), middle), np.ravel(ds["best_latitude"])
        style.dots(ax, *best, style.RED, 13, marker="*", label=words("best_node"), zorder=4)
        style.legend(ax, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=0)
    ax.set_aspect(1 / max(np.cos(np.deg2rad(np.nanmean(north))), 0.05))
    ax.locator_params(nbins=4, steps=[1, 2, 5, 10])
    ax.ticklabel_format(useOffset=False)
    subject = words.name("mapped", str(array.name))
    if "height" in array.coords:
        subject = words("at_height", what=subject, height=float(array["height"]))
    return style.label(ax, station, subject, words("longitude"), words("latitude"))


def _variable(result: Any, name: str | None) -> tuple[xr.Dataset, xr.DataArray]:
    if isinstance(result, xr.DataArray):
        result = result.to_dataset(name=(name := str(result.name or "value")))
    if not isinstance(result, xr.Dataset):
        raise WindresError(f"expected a map or a comparison, not {type(result).__name__}.")
    name = name or next((usual for usual in _USUAL if usual in result), None)
    if name not in result.data_vars:
        known = ", ".join(str(name) for name in list(result.data_vars)[:12])
        raise WindresError(f"the data has no variable {name!r}: name one, such as {known}.")
    return result, result[name]


def _own_stations(array: xr.DataArray) -> xr.Dataset:
    names = {"station": "station", "latitude": "station_latitude", "longitude": "station_longitude"}
    return xr.Dataset(coords={new: ("station", np.ravel(array[old])) for new, old in names.items()})


def _at_height(array: xr.DataArray, height: float | None) -> xr.DataArray:
    if "height" not in array.dims:
        return array
    levels = array["height"].values
    chosen = np.flatnonzero(np.isclose(levels, levels.max() if height is None else height))
    if not chosen.size:
        known = ", ".join(f"{level:g}" for level in levels)
        raise WindresError(f"{array.name} has no height of {height:g} m. Choose from {known}.")
    return array.isel(height=chosen[0])


def _around(east: np.ndarray, middle: float) -> np.ndarray:
    return (east - middle + 180) % 360 - 180 + middle


def _colours(array: xr.DataArray) -> dict[str, Any]:
    """A score whose best value lies in the middle gets two hues."""
    name = str(array.name)
    if re.search("bias|trend|std_ratio", name):
        return {"cmap": "RdBu_r", "norm": CenteredNorm(float("std_ratio" in name))}
    return {"cmap": mpl.colormaps["viridis"].with_extremes(bad=style.PALE), "norm": Normalize()}


def _cells(ax: Axes, north: np.ndarray, east: np.ndarray, array: xr.DataArray) -> Any:
    layers = [east, north, array.values]
    for axis in range(2):  # a regular grid may begin at any meridian
        if not np.ptp(east, axis=1 - axis).any():
            order = east.take(0, axis=1 - axis).argsort()
            layers = [layer.take(order, axis=axis) for layer in layers]
    # The corners of the cells, which Matplotlib would find only for monotonic coordinates.
    padded = (np.pad(own.astype(float), 1, "reflect", reflect_type="odd") for own in layers[:2])
    x, y = ((p[1:, 1:] + p[1:, :-1] + p[:-1, 1:] + p[:-1, :-1]) / 4 for p in padded)
    return ax.pcolormesh(x, y, layers[2], rasterized=True, **_colours(array))


def _points(ax: Axes, north: np.ndarray, east: np.ndarray, array: xr.DataArray) -> Any:
    size = 70 if array.size <= 100 else 20
    edge: dict[str, Any] = {"edgecolors": style.INK, "linewidths": 0.6, "zorder": 3}
    drawn = ax.scatter(east, north, size, array.values, **edge, **_colours(array))
    lacking = np.isnan(array.values)
    ax.scatter(east[lacking], north[lacking], size / 2, style.GREY, marker="x", linewidths=0.8)
    if len(ax.collections) == 2:
        ax.margins(0.12)
        ax.set_adjustable("datalim")
    return drawn


def _bar(ax: Axes, drawn: Any, array: xr.DataArray, side: str) -> None:
    units = str(array.attrs.get("units", "")).replace(" (10 year)-1", "")
    units = _UNITS.get(units, units) + " / 10 yr" * ("year)-1" in array.attrs.get("units", ""))
    label = units if side == "right" else f"{array.name or ''} ({units})".removesuffix(" ()")
    bar = ax.figure.colorbar(drawn, ax=ax, location=side, fraction=0.045, label=label)
    bar.locator = MaxNLocator(5, steps=[1, 2, 5, 10])
    bar.outline.set_visible(False)  # type: ignore[operator]


def _stations(ax: Axes, stations: xr.Dataset | xr.DataArray, middle: float) -> None:
    if not isinstance(stations, xr.Dataset | xr.DataArray):
        raise WindresError("stations must be a Dataset with positions, as open_dataset gives.")
    ids, sites = station_list(
        stations.coords.to_dataset() if isinstance(stations, xr.DataArray) else stations
    )
    north, east = (sites.get(axis, np.array([np.nan])) for axis in ("latitude", "longitude"))
    if not np.isfinite(north + east).any():
        raise NothingToDraw("no station has a latitude and longitude: give them with stations=.")
    east = _around(east, middle)
    if isinstance(stations, xr.DataArray) and stations.dims == ("station",):
        _bar(ax, _points(ax, north, east, stations.compute()), stations, "bottom")
    else:
        edge = {"markeredgecolor": style.INK, "markeredgewidth": 0.8}
        style.dots(ax, east, north, "white", 6 if north.size <= _MOST_LABELS else 3, **edge)
    _name(ax, ids or [], north, east)


def _name(ax: Axes, ids: Any, north: np.ndarray, east: np.ndarray) -> None:
    look: dict[str, Any] = {"textcoords": "offset points", "ha": "center", "size": "x-small"}
    for id, x, y in zip(ids if len(ids) <= _MOST_LABELS else (), east, north, strict=False):
        ax.annotate(style.plain(str(id)), (x, y), (0, 8), bbox=style.BACKING, **look)
