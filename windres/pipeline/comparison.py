"""``compare``: stations against one reference or several, from Datasets or from files."""

import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from typing import Any, Literal

import dask
import numpy as np
import xarray as xr

from windres.apply.members import over_members
from windres.apply.stationset import StationSet
from windres.data.errors import Failure, WindresError, choose, in_python, naming_arguments
from windres.data.stash import Stash
from windres.data.station import Station, to_hourly
from windres.data.synoptic import Records
from windres.data.tasks import compute, constants
from windres.data.template import coordinate
from windres.io.files import scratch_beside
from windres.pipeline.settings import Settings
from windres.pipeline.sources import Sources, is_series
from windres.skill import fields, heights
from windres.skill.station import skill_table

_TITLE = "windres comparison of stations with a reference"


@naming_arguments()
def compare(
    site: Any,
    reference: Any,
    *,
    height: float | None = None,
    scale: bool = True,
    records: Records = "auto",
    interpolation: Literal["nearest", "bilinear"] = "nearest",
) -> xr.Dataset:
    """How well a reference matches each station, on the measured values that they share.

    Parameters
    ----------
    site
        Station data, or its files. Files are screened first, and a Dataset is taken as it is.
    reference
        A grid or station series, as files or as a Dataset. A dict of name to reference puts
        several side by side, on the dimension ``reference``.
    height
        The cup's height in m; by default each station's highest.
    scale
        Whether a reference with heights below and above the cup is interpolated to it, hour by
        hour with the power law. Otherwise its nearest height is compared as it is.
    records
        Whether records that are slower than hourly are ``spot`` readings or a ``mean``. By
        default ``cell_methods`` says so, or else it is guessed from the values.
    interpolation
        Between the nodes of a grid.

    Returns
    -------
    xarray.Dataset
        Over ``station``, and lazy for dask input. For each variable, ``<var>_bias``, ``_rmse``,
        ``_r``, ``_std_ratio``, ``_distribution_error`` and ``_count`` of the hours. The same are
        there as ``<var>_daily_bias``, ``<var>_monthly_bias`` and so on, and with the endings
        ``_by_month``, ``_by_hour``, ``_by_sector`` and ``_by_speed``. Trends are per decade.
        ``height_method`` and ``time_method`` say how the series met.

    Notes
    -----
    The bias is ``mean(reference - site)``, and ``std_ratio`` is ``std(reference) / std(site)``.
    The distribution error is the Wasserstein distance; for speed and GHI it is in percent of the
    site's mean. Directions take the short arc, and Fisher and Lee's r. docs/grids.md has the rest.

    Examples
    --------
    >>> network = windres.synthetic.network(2, years=0.2, step="1h", reference_years=0.2)
    >>> skill = windres.compare(network.site, network.reference)
    >>> skill.height_method.values[0], bool((skill.wind_speed_r > 0.8).all())
    ('reference interpolated to 80 m from 10 and 100 m', True)
    """
    choose("interpolation", interpolation, ("nearest", "bilinear"))
    settings = Settings.model_validate({"reference": {"interpolation": interpolation}})
    with _scratch_for_files(site, reference) as stash:
        sources = Sources(settings, stash)
        result = comparison(sources, site, reference, height, scale, records)
    sources.warn()
    return result


@contextmanager
def _scratch_for_files(site: Any, reference: Any) -> Iterator[Stash]:
    """Records wait on disk, unless they are in memory already or the result will be lazy."""
    given = [site, reference]
    if isinstance(reference, list | tuple | Mapping) and not isinstance(reference, xr.Dataset):
        given[1:] = reference.values() if isinstance(reference, Mapping) else reference
    in_memory = all(isinstance(own, xr.Dataset | xr.DataArray) for own in given)
    if in_memory or any(map(dask.is_dask_collection, given)):
        yield Stash()
        return
    # A cluster's workers would not see this machine's temporary folder.
    with scratch_beside(None) as stash, dask.config.set(scheduler="threads"):
        yield stash


def comparison(
    sources: Sources, site: Any, reference: Any, height: float | None, scale: bool, records: Records
) -> xr.Dataset:
    choose("kind of records", records, Records)
    if isinstance(reference, list | tuple) and reference and all(map(is_series, reference)):
        reference = dict(enumerate(reference))
    stations = sources.stations(site)
    heights.refuse_absent_height(stations.layout.heights, height)
    score = partial(_score, records, height, scale)
    against = partial(_against, sources=sources, stations=stations, score=score)
    if isinstance(reference, xr.Dataset) or not isinstance(reference, Mapping):
        return against(reference).assign_attrs(title=_TITLE)
    if not reference:
        raise WindresError("the dict of references is empty: give a name and a source for each.")
    results = [against(source) for source in reference.values()]
    # Where a reference lacks a variable, its counts are 0 and stay whole numbers.
    counts = {n: 0 for own in results for n in own.data_vars if own[n].dtype.kind == "i"}
    joined = xr.concat(
        results,
        "reference",
        data_vars="all",
        coords="minimal",
        compat="override",
        join="outer",
        fill_value=counts,
    )
    names = coordinate("reference", list(map(str, reference)), "name of the reference")
    return joined.assign_coords(reference=names).assign_attrs(title=_TITLE)


def _against(
    reference: Any, *, sources: Sources, stations: StationSet, score: Callable[..., Any]
) -> xr.Dataset:
    def scored(source: Any) -> xr.Dataset:
        own, layout, loads = sources.beside(stations, source)
        if not (quantities := fields.shared(own.layout, layout)):
            raise WindresError(
                f"the site has {', '.join(own.layout.variables)} and the reference "
                f"{', '.join(layout.variables)}, so there is nothing to compare."
            )
        scores = own.map("score", score, loads)
        if sources.stash.folder:  # only then are the tasks light enough to leave this process
            scores = constants("score", compute(scores))
        result = own.combined(fields.template(own.layout, quantities), scores)
        if not own.lazy:
            _check_overlap(result, quantities, sources)
        return result

    return scored(reference) if is_series(reference) else over_members(scored)(reference)


def _check_overlap(result: xr.Dataset, quantities: list[str], sources: Sources) -> None:
    paired = sum(result[f"{quantity}_count"].variable for quantity in quantities)
    if not (lacking := np.ravel(paired == 0)).any():
        return
    if lacking.all():
        raise WindresError(
            "the stations and the reference have no measured hour in common. Check their periods."
        )
    sources.warnings.append(
        f"{lacking.sum()} of {lacking.size} stations have no measured hour in common with the "
        "reference, so their scores are NaN."
    )


def _score(
    records: Records, height: float | None, scale: bool, station: Station, load: Any
) -> list[xr.Dataset]:
    if load is None or not station.axis.size:
        return []
    try:
        if isinstance(load, Failure):
            raise WindresError(load.message)
        reference = load()[0]
    except WindresError as error:
        warnings.warn(f"{station.id} is not compared: {in_python(str(error))}", stacklevel=1)
        return []
    return [skill_table(to_hourly(station), to_hourly(reference), records, height, scale)]
