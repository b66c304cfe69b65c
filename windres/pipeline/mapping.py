"""``resource_map`` and ``correlation_map``, from Datasets or from files."""

from collections.abc import Callable
from functools import partial
from numbers import Real
from typing import Any

import xarray as xr

from windres.apply.members import over_members
from windres.data.errors import WindresError, naming_arguments
from windres.io.reference.cube import Cube, open_cube
from windres.io.reference.sources import Source
from windres.maps.correlation import correlation_of
from windres.maps.resource import resource_of
from windres.pipeline.sources import Sources


@naming_arguments()
def resource_map(
    grid: Source,
    *,
    hub_height: float | None = None,
    shear: float | None = None,
    utc_offset: float = 0.0,
) -> xr.Dataset:
    """The wind and solar resource at every node of a grid, in one pass over its chunks.

    Parameters
    ----------
    grid
        Files, folders, patterns or a Dataset, as for ``extract``.
    hub_height
        A further height in m. Each record is taken there by the power law through the grid's
        two nearest heights.
    shear
        A fixed exponent for that instead. A grid with one height needs it.
    utc_offset
        Hours to add to UTC, for the time of day, the months and the years.

    Returns
    -------
    xarray.Dataset
        On the grid's own dimensions and coordinates, and lazy for a Dataset of dask arrays. For
        each ``height``: ``mean_speed`` (m/s), ``power_density`` (W/m²), ``weibull_k`` and
        ``weibull_c``, ``sector_frequency``, means by month, hour and year, and with three complete
        years ``interannual_variability`` and ``speed_trend`` (m/s per decade). Also
        ``shear_exponent`` and ``mean_ghi`` (W/m²), if the grid has what they need.

    Notes
    -----
    The power density is ``1.225 mean(v³) / 2``, and the Weibull fit is by maximum likelihood
    (Sáenz Arrarás 2014, Eq. 17 and 2-3), here on a fine histogram. The shear exponent is the
    slope of ln(mean speed) against ln(height).

    Examples
    --------
    >>> network = windres.synthetic.network(1, years=0.1, step="1h", reference_years=0.1)
    >>> found = windres.resource_map(network.write_era5("era5"), hub_height=120)
    >>> found.mean_speed.dims, found.height.values.tolist()
    (('height', 'latitude', 'longitude'), [10.0, 100.0, 120.0])
    """
    sources = Sources()
    result = resource_from(sources, grid, hub_height, shear, utc_offset)
    sources.warn()
    return result


@naming_arguments()
def correlation_map(
    site: Any, grid: Source, *, radius_km: float | None = None, height: float | None = None
) -> xr.Dataset:
    """The correlation of each station's hourly wind speed with that of every node of a grid.

    Parameters
    ----------
    site
        Station data, or its files. Each station's highest cup is used, with its measured values.
    grid
        Files, folders, patterns or a Dataset, as for ``extract``.
    radius_km
        Leave out the nodes that are farther from a station. Their ``r`` is NaN.
    height
        The height of the grid's wind in m; by default the nearest to each cup.

    Returns
    -------
    xarray.Dataset
        ``r`` and ``count`` over ``station`` and the grid's own dimensions; lazy for dask input.
        ``best_r``, ``best_latitude``, ``best_longitude`` and ``best_distance`` (km) describe each
        station's best node, and ``site_height`` and ``grid_height`` (m) say what was paired.

    Notes
    -----
    ``r`` is Pearson's, over the hours that a station and a node both have.

    Examples
    --------
    >>> network = windres.synthetic.network(2, years=0.1, step="1h", reference_years=0.1)
    >>> found = windres.correlation_map(network.site, network.write_era5("era5"))
    >>> found.r.dims, bool((found.best_r > 0.8).all())
    (('station', 'latitude', 'longitude'), True)
    """
    sources = Sources()
    result = correlation_from(sources, site, grid, radius_km, height)
    sources.warn()
    return result


def resource_from(
    sources: Sources, grid: Source, hub_height: float | None, shear: float | None, utc_offset: float
) -> xr.Dataset:
    _check("--hub-height", hub_height, 1, 1000)
    _check("--shear", shear, -1, 1)
    _check("--utc-offset", utc_offset, -14, 14)
    result = _of_each_member(
        sources, grid, lambda c: resource_of(c.fields, c.nodes, hub_height, shear, utc_offset)
    )
    return result if _in_dask(grid) else result.compute()


def correlation_from(
    sources: Sources, site: Any, grid: Source, radius_km: float | None, height: float | None
) -> xr.Dataset:
    _check("--radius-km", radius_km, 0, float("inf"))
    _check("--height", height, 0, float("inf"))

    def of_stations(site: Any) -> xr.Dataset:
        stations = sources.stations(site)
        work = partial(correlation_of, stations, radius_km=radius_km, height=height)
        return _of_each_member(
            sources, grid, lambda cube: work(cube.fields, cube.nodes, cube.records)
        )

    result = over_members(of_stations)(site)
    return result if _in_dask(site) or _in_dask(grid) else result.compute()


def _of_each_member(sources: Sources, grid: Source, work: Callable[[Cube], xr.Dataset]) -> Any:
    def one(source: Source) -> xr.Dataset:
        cube = open_cube(source)
        sources.files += cube.files
        sources.warnings += cube.warnings
        return work(cube)

    return over_members(one)(grid)


def _in_dask(source: Any) -> bool:
    if isinstance(source, xr.Dataset):
        return any(array.chunks for array in source.data_vars.values())
    if isinstance(source, xr.DataArray):
        return bool(source.chunks)
    return isinstance(source, list | tuple) and any(map(_in_dask, source))


def _check(flag: str, value: Any, least: float, most: float) -> None:
    if value is not None and not (isinstance(value, Real) and least <= float(value) <= most):
        raise WindresError(f"{value!r} is no number from {least:g} to {most:g}: correct {flag}.")
