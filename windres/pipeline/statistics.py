"""Which of a station's own series get resource statistics."""

from collections.abc import Iterable

import xarray as xr

from windres.data.station import Station
from windres.data.variables import SPEED, quantity_of
from windres.pipeline import sensors
from windres.pipeline.settings import Settings
from windres.resource.statistics import statistics_table

EXTENDED = "extended_"


def further_statistics(variables: Iterable[str], settings: Settings) -> dict[str, str]:
    """By prefix, the cups that get statistics beside the measured main ones."""
    cups = {f"{name}_": name for name in variables if name != SPEED == quantity_of(name)}
    return cups | ({EXTENDED: SPEED} if settings.fill.extend else {})


def site_statistics(station: Station, filled: Station, settings: Settings) -> list[xr.Dataset]:
    observed = filled.moved(station.axis).map(sensors.observed)
    cups = {"": SPEED} | further_statistics((s.name for s in station.series), settings)
    return [
        statistics_table(
            filled if prefix == EXTENDED else observed, prefix, name, measured_only=False
        )
        for prefix, name in cups.items()
    ]
