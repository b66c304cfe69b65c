"""MCP on Datasets. ``reference`` holds station series, as ``extract`` gives them."""

import json
import warnings
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from windres.apply.models import Model, fitted_model
from windres.apply.stationset import StationSet
from windres.data.errors import WindresError, choose
from windres.data.synoptic import at_own_step
from windres.data.tasks import Tasks
from windres.data.template import (
    VERDICT,
    merged,
    prefixed,
)
from windres.data.variables import GHI, SPEED
from windres.mcp import custom, irradiance, outputs, station, wind
from windres.mcp.methods import WIND_METHODS
from windres.mcp.offers import offers


def fit_mcp(
    site: xr.Dataset,
    reference: xr.Dataset,
    method: Any = "binned_variance_ratio",
    *,
    veer: bool = False,
    methods: Any = None,
    ghi_method: str = "auto",
) -> xr.Dataset:
    """Fit each station's hourly measured values to its reference; ``apply_mcp`` takes the result.

    The speed is the highest cup's (select a ``height`` for another), against the reference's
    nearest height. Temperature and pressure get a variance ratio. No gate applies:
    ``mcp_pearson_r`` and ``mcp_hours`` are yours to judge.

    Parameters
    ----------
    site, reference
        Station data, and the reference's series at the stations. If none of its several series has
        a station's id, a warning lists the nearest. The one that correlates best serves, and the
        regression takes up to four.
    method
        ``binned_variance_ratio``, ``sector_variance_ratio``, ``linear``, ``orthogonal``,
        ``quantile_mapping`` or ``regression_mapping``; ``auto``, which picks by
        ``cross_validate``; or your own object with ``fit(X, y)`` and ``predict(X)``.
    veer
        Whether the direction gets a mean turn in each 30° sector.
    methods
        Your own objects for ``auto`` to choose from too, as a dict of name to object.
    ghi_method
        ``seasonal_ratio``, ``ratio``, ``clear_sky_index``, ``sector_variance_ratio``,
        ``quantile_mapping``, ``linear`` or ``auto``.

    Returns
    -------
    xarray.Dataset
        The parameters over ``station``, with names that start with ``mcp_`` or ``ghi_mcp_``.

    Notes
    -----
    The variance ratio is ``y = mean(y) + std(y) / std(x) * (x - mean(x))``, in bins of 3 m/s and
    60° of the reference (CNO protocol for adjusting wind data series, 2023, §3.2).
    ``regression_mapping`` is a ridge regression on the references' speeds, neighbouring hours and
    directions, the hour and the season. Its quantiles are then mapped to the site's, which keeps
    the regression's mean in each month and hour of the reference's whole period.

    Examples
    --------
    >>> network = windres.synthetic.network(1, years=0.3, step="1h", reference_years=1)
    >>> model = windres.fit_mcp(network.site, network.reference, "linear")
    >>> model.mcp_method.item()
    'linear'
    """
    own = custom.named(methods, method)
    choose("MCP method", name := custom.name_of(method), (*WIND_METHODS, "auto", *own))
    choose("GHI method", ghi_method, irradiance.GhiMethod)
    stations, offered, shared = _together(site, reference)
    template = outputs.model_template(stations.layout, **shared, estimator=bool(own))
    return stations.apply(partial(station.fit, name, ghi_method, own, veer), template, offered)


def apply_mcp(model: Model, reference: xr.Dataset, site: xr.Dataset | None = None) -> xr.Dataset:
    """Each station's hourly series over the reference's period, with their origins.

    Parameters
    ----------
    model
        What ``fit_mcp`` returned, or a run's model: a Dataset, or the path of its file.
    reference
        Series from the place that the model was fitted to, over any period. One from more than
        50 km away is refused, and one from another place gets a warning. Among several series, the
        model finds its own by id or place (``mcp_reference_id``, ``mcp_node_id``). A regression
        that lacks one warns, and uses its fit to the first alone.
    site
        Station data, whose measured hours replace the reconstructed ones.

    Returns
    -------
    xarray.Dataset
        The series over ``station`` and ``time``; the speed is at ``wind_speed_height`` m. A run's
        model scales to its hub height, and hands on ``accepted`` and ``reasons``.

    Notes
    -----
    Negative speeds become 0 (CNO protocol for adjusting wind data series, 2023, §3.2).

    Examples
    --------
    >>> network = windres.synthetic.network(1, years=0.3, step="1h", reference_years=1)
    >>> model = windres.fit_mcp(network.site, network.reference)
    >>> windres.apply_mcp(model, network.reference).sizes["time"]
    8760
    """
    model = _with_hub_height(fitted_model(model))
    used = (wind.PREFIX, irradiance.PREFIX, "shear_exponent")
    names = [
        str(n)
        for n, v in model.data_vars.items()
        if str(n).startswith(used) and "time" not in v.dims
    ]
    speed, ghi = (f"{prefix}method" in names for prefix in used[:2])
    if not (speed or ghi):
        raise WindresError("the model has no MCP parameters: pass what fit_mcp returned")
    if site is not None and (shift := _settings(model).get("clock", {}).get("shift_hours")):
        warnings.warn(
            f"the run shifted the stations' clocks (shift_hours = {shift}), and apply_mcp does "
            "not. The site must have the shifted stamps, as the run's measured.nc does.",
            stacklevel=2,
        )
    stations = (
        StationSet.from_sites(model)
        if site is None
        else StationSet.from_dataset(site, plausible=True)
    )
    stations, offered_layout, offered = offers(stations, reference, model)
    verdicts = {n: v for n, v in (VERDICT | prefixed("ghi_", VERDICT)).items() if n in model}
    stations, tables = stations.with_table(model, [*names, *verdicts])
    has = offered_layout.variables
    if not ((speed and SPEED in has) or (ghi and GHI in has)):
        raise WindresError("the reference has neither the wind speed nor the GHI of the model")
    layout = outputs.long_term_layout(
        stations.layout, at_own_step(offered_layout), speed=speed, ghi=ghi
    )
    template = merged(outputs.long_term_template(layout), layout.template(verdicts))
    stations = replace(stations, layout=layout)
    return stations.apply(partial(station.apply, verdicts), template, offered, tables)


def cross_validate(site: xr.Dataset, reference: xr.Dataset, *, methods: Any = None) -> xr.Dataset:
    """Each MCP method's errors on months that it was not fitted to: every fourth month in turn.

    Parameters
    ----------
    site, reference
        Station data, and the reference's series at the stations.
    methods
        Your own objects with ``fit(X, y)`` and ``predict(X)``, to stand beside the built-in
        methods: one, a list, or a dict of name to object.

    Returns
    -------
    xarray.Dataset
        Over ``station`` and ``candidate``: the bias in the mean and in the power density, the
        distribution error (the Wasserstein distance over the mean) and the RMS errors of the daily
        cycle and of the monthly means, all in percent, and the RMSE in m/s.

    Notes
    -----
    ``cv_score`` is what ``method="auto"`` goes by: ``|mean bias| + |power bias| / 3 + distribution
    error + (daily error + monthly error) / 2 + RMSE / 10``, each in percent. For GHI it is ``|mean
    bias| + monthly error + (daily error + distribution error + RMSE) / 10``. The rules are
    windres's own.

    Examples
    --------
    >>> network = windres.synthetic.network(1, years=0.3, step="1h", reference_years=1)
    >>> errors = windres.cross_validate(network.site, network.reference)
    >>> bool(abs(errors.cv_mean_bias.sel(candidate="linear")) < 5)
    True
    """
    own = custom.named(methods)
    stations, offered, shared = _together(site, reference)
    template = outputs.validation_template(stations.layout, own, **shared)
    return stations.apply(partial(station.errors, own), template, offered)


def check_clock(site: xr.Dataset, reference: xr.Dataset | None = None) -> xr.Dataset:
    """Find the hours to add to each station's stamps: overall, in winter and in summer.

    Nothing is shifted.

    Parameters
    ----------
    site
        Station data with wind speed, GHI or both.
    reference
        The reference's series at the stations. Without it, only GHI can be checked.

    Returns
    -------
    xarray.Dataset
        The lags in hours, over ``station`` and ``season``. With a reference, ``best_lag_hours`` is
        the lag at which the wind correlates best with the reference's, and ``lag_r`` is the
        correlation at each lag. With GHI, ``solar_lag_hours`` is the lag that centres the GHI of
        clear days on solar noon.

    Notes
    -----
    Pearson's r of the hourly speeds is computed for each lag from -14 to 14 hours. The best lag is
    0 where another lag gains no more than chance would. It is NaN with under 14 days in common, or
    if r stays under 0.5. The solar lag uses the clearest fifth of the complete days, and needs 10
    complete days. In the north, winter is November to February and summer is May to September; in
    the south they change places. These rules are windres's own.

    Examples
    --------
    >>> network = windres.synthetic.network(1, years=0.3, step="1h", reference_years=0.3)
    >>> late = network.site.shift(time=3)
    >>> windres.check_clock(late, network.reference).best_lag_hours.sel(season="all").item()
    -3.0
    """
    stations = StationSet.from_dataset(site, plausible=True)
    speed, ghi = reference is not None, GHI in stations.layout.variables
    if not (speed or ghi):
        raise WindresError("a clock check needs a reference for the wind, or GHI at the site")
    others = []
    if reference is not None:
        stations, matching = stations.with_reference(reference)
        others = [matching.loads]
    template = outputs.clock_template(stations.layout, speed=speed, ghi=ghi)
    return stations.apply(station.lags, template, *others)


def _together(site: xr.Dataset, reference: xr.Dataset) -> tuple[StationSet, Tasks, dict[str, bool]]:
    stations, layout, offered = offers(StationSet.from_dataset(site, plausible=True), reference)
    both = set(stations.layout.variables) & set(layout.variables)
    if not both & {SPEED, GHI}:
        raise WindresError("the site and the reference share neither wind speed nor GHI")
    return stations, offered, {"speed": SPEED in both, "ghi": GHI in both}


def _settings(model: xr.Dataset) -> Any:
    """Of the run that made the model, if one did."""
    return json.loads(model.attrs.get("windres_settings", "{}"))


def _with_hub_height(model: xr.Dataset) -> xr.Dataset:
    """The first models that runs wrote have it only among their settings."""
    settings = _settings(model)
    if "mcp_hub_height" in model or not (hub := settings.get("shear", {}).get("hub_height")):
        return model
    return model.assign(mcp_hub_height=("station", np.full(model.sizes["station"], hub)))
