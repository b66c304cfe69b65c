"""Long-term GHI: the wind's methods on daytime hours, with the sun's height in place of sectors."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from windres.data.flags import Origin
from windres.data.schema import Field, coordinate
from windres.data.station import Series, Site, Station
from windres.data.variables import GHI
from windres.maths.regression import SECTORS
from windres.maths.sun import Sky, sky
from windres.mcp import methods, quantiles, wind
from windres.mcp.pairing import Pairing

PREFIX = "ghi_mcp_"
METHODS = ("sector_variance_ratio", "quantile_mapping", "linear")
COORDS = (
    *quantiles.COORDS,
    coordinate("sun_height", np.arange(SECTORS) / SECTORS, "lowest cos(zenith) of the class", "1"),
)


def for_ghi(fields: Mapping[str, Field]) -> dict[str, Field]:
    """The wind's fields, with the dimension and the units that they have here."""
    return {
        name: replace(
            field,
            dims=tuple("sun_height" if dim == "direction" else dim for dim in field.dims),
            units="W m-2" if field.units == "m s-1" else field.units,
        )
        for name, field in fields.items()
    }


FIELDS = for_ghi(
    {name: field for name, field in methods.FIELDS.items() if not name.startswith("bin_")}
    | {name: wind.FIELDS[name] for name in ("pearson_r", "hours")}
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


def fit(pairing: Pairing, method: str) -> dict[str, Any]:
    summary = {"pearson_r": pairing.r, "hours": pairing.hours.size}
    return methods.fit(method, *pairing.concurrent) | summary


def reconstruct(
    model: Mapping[str, Any], reference: Station, site: Site, above: Sky | None = None
) -> Series:
    """0 at night, and by day between 0 and the BSRN limit."""
    above, x = above or sky(reference.axis, site), reference.values_of(GHI)
    assert x is not None
    values = methods.predict(model, x, _classes(above)).clip(0, above.highest_ghi)
    series = wind.estimated(GHI, np.where(above.night, np.nan, values), Origin.RECONSTRUCTED)
    return series.filled(np.where(above.night, 0.0, np.nan), Origin.NIGHT_ZERO)
