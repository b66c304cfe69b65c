"""Long-term GHI: the wind's methods on daytime hours, with the sun's height in place of sectors."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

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
from windres.mcp import methods, quantiles, validation, wind
from windres.mcp.pairing import Pairing

PREFIX = "ghi_mcp_"
METHODS = ("sector_variance_ratio", "quantile_mapping", "linear")
COORDS = (
    *quantiles.COORDS,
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
    | {
        name: wind.VARIABLES[name]
        for name in ("pearson_r", "hours", "reference_latitude", "reference_longitude")
    }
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
    return validation.validate(pairing, METHODS, cubic=False)


def fit(pairing: Pairing, method: str, place: Site) -> dict[str, Any]:
    """``place`` is the reference's."""
    return methods.fit(method, *pairing.concurrent) | {
        "pearson_r": pairing.r,
        "hours": pairing.hours.size,
        "reference_latitude": place.latitude,
        "reference_longitude": place.longitude,
    }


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
    values = methods.predict(model, x, _classes(above)).clip(0, above.highest_ghi)
    series = wind.estimated(GHI, np.where(above.night, np.nan, values), Origin.RECONSTRUCTED)
    series = series.filled(np.where(above.night, 0.0, np.nan), Origin.NIGHT_ZERO)
    measured = replace(site, series=(daytime(site, ghi),) if ghi else ())
    return wind.splice(Station(site.site, reference.axis, (series,)), measured)
