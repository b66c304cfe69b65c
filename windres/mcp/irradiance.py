"""Long-term GHI: fits to daytime hours. The wind's methods take the sun's height for sectors."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, Literal, get_args

import numpy as np
import xarray as xr

from windres.data.flags import Origin
from windres.data.station import Series, Site, Station
from windres.data.template import (
    Declared,
    coordinate,
)
from windres.data.variables import GHI
from windres.maths.regression import SECTORS
from windres.maths.sun import Sky, sky
from windres.maths.timeaxis import DAY, TimeAxis
from windres.mcp import ghi_fits, methods, quantiles, validation, wind
from windres.mcp.pairing import Pairing

PREFIX = "ghi_mcp_"
GhiMethod = Literal[
    "auto",
    "seasonal_ratio",
    "ratio",
    "clear_sky_index",
    "sector_variance_ratio",
    "quantile_mapping",
    "linear",
]
METHODS = get_args(GhiMethod)[1:]
# Energy is linear in GHI, so its totals count. A method that stretches a noisy reference to the
# site's spread wins on the distribution, and stretches the errors of months and years with it.
_WEIGHTS = {
    "mean_bias": 1,
    "monthly_error": 1,
    "daily_error": 1 / 10,
    "distribution_error": 1 / 10,
    "rmse": 1 / 10,
}
COORDS = (
    *quantiles.COORDS,
    *ghi_fits.COORDS,
    coordinate("sun_height", np.arange(SECTORS) / SECTORS, "lowest cos(zenith) of the class", "1"),
)


def for_ghi(declared: Declared) -> dict[str, xr.Variable]:
    """The wind's variables, with the dimension and the units that they have here."""
    return {
        name: xr.Variable(
            ["sun_height" if dim == "direction" else dim for dim in like.dims],
            like.values,
            {key: "W m-2" if value == "m s-1" else value for key, value in like.attrs.items()},
        )
        for name, like in declared.items()
    }


VARIABLES = for_ghi(
    {name: like for name, like in methods.VARIABLES.items() if not name.startswith("bin_")}
    | {name: wind.VARIABLES[name] for name in ("pearson_r", "hours", *wind.PLACE)}
    | ghi_fits.VARIABLES
)


def _classes(above: Sky) -> np.ndarray:
    return np.clip(np.floor(above.cos_zenith * SECTORS), 0, SECTORS - 1) * (360 / SECTORS)


def pair(site: Station, ghi: Series, reference: Station) -> tuple[Pairing, Sky]:
    """Daytime hours only: the night's zeros would make any two places correlate."""
    above, x = sky(reference.axis, site.site), reference.values_of(GHI)
    assert x is not None
    y = np.where(above.night, np.nan, site.axis.move(ghi.measured, reference.axis))
    return Pairing(site.site, reference.axis, x, y, _classes(above)), above


def daytime(site: Station, ghi: Series) -> Series:
    """The measured hours that replace reconstructed ones. A sensor's offset below 0 is no light."""
    night = sky(site.axis, site.site).night
    return Series.from_values(GHI, np.where(night, np.nan, np.maximum(ghi.measured, 0)))


def validate(pairing: Pairing) -> dict[str, validation.Validation]:
    return validation.validate(pairing, METHODS, weights=_WEIGHTS)


def choose(validations: Mapping[str, validation.Validation], method: str = "auto") -> str:
    return validation.best_method(validations, "seasonal_ratio") if method == "auto" else method


def fit(pairing: Pairing, method: str, place: Site) -> dict[str, Any]:
    """``place`` is the reference's."""
    if method in ghi_fits.METHODS:
        model = ghi_fits.fit(method, pairing, pairing.hours)
    else:
        model = methods.fit(method, *pairing.concurrent)
    return model | wind.place_of(place) | {"pearson_r": pairing.r, "hours": pairing.hours.size}


def long_term(
    model: Mapping[str, Any],
    site: Station,
    ghi: Series | None,
    reference: Station,
    above: Sky | None = None,
) -> Station:
    """0 at night, by day between 0 and the BSRN limit, and ``ghi`` wherever that was measured."""
    above, x = above or sky(reference.axis, site.site), reference.values_of(GHI)
    assert x is not None
    if str(model["method"]) in ghi_fits.METHODS:
        alone = Pairing(site.site, reference.axis, x, x, _classes(above))
        values = ghi_fits.predict(model, alone, np.arange(x.size))
    else:
        values = methods.predict(model, x, _classes(above))
    values = values.clip(0, above.highest_ghi)
    series = wind.estimated(GHI, np.where(above.night, np.nan, values), Origin.RECONSTRUCTED)
    night = above.night & ~_days_without(x, above, reference.axis, site.site)
    series = series.filled(np.where(night, 0.0, np.nan), Origin.NIGHT_ZERO)
    measured = replace(site, series=(daytime(site, ghi),) if ghi else ())
    return wind.splice(Station(site.site, reference.axis, (series,)), measured)


def _days_without(ghi: np.ndarray, above: Sky, axis: TimeAxis, site: Site) -> np.ndarray:
    """The hours of the solar days whose daylight has no value. Their nights would darken a mean."""
    days = axis.local_seconds(site.longitude / 15) // DAY
    days = (days - days[:1]).astype(np.intp)
    light, known = (np.bincount(days, own) for own in (~above.night, ~above.night & ~np.isnan(ghi)))
    return ((light > 0) & (known == 0))[days]
