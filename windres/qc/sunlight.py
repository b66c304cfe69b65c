"""Hourly GHI beside the clear sky, as tables with a row for each solar day."""

from dataclasses import dataclass

import numpy as np

from windres.data.station import Site
from windres.maths.sun import cos_zenith, middles
from windres.maths.timeaxis import DAY, HOUR, TimeAxis


def clear_sky(cosine: np.ndarray) -> np.ndarray:
    """Haurwitz's (1945) GHI in W/m², from the cosine of the zenith."""
    return 1098 * np.maximum(cosine, 0) * np.exp(-0.059 / np.maximum(cosine, 1e-3))


def whole_solar_days(hours: TimeAxis, site: Site) -> TimeAxis:
    """From the mean solar midnight before these hours to the one after them."""
    before = (hours.start + round(site.longitude / 15) * HOUR) % DAY // HOUR
    return hours.part(-before, hours.size + -(before + hours.size) % 24)


@dataclass(frozen=True)
class SolarDays:
    """``clear`` is the clear sky's GHI over ``whole``, the solar days that hold ``hours``."""

    hours: TimeAxis
    whole: TimeAxis
    clear: np.ndarray

    @classmethod
    def of(cls, hours: TimeAxis, site: Site) -> "SolarDays":
        whole = whole_solar_days(hours, site)
        return cls(hours, whole, clear_sky(cos_zenith(middles(whole), site)).reshape(-1, 24))

    def table(self, values: np.ndarray) -> np.ndarray:
        return self.hours.move(values, self.whole).reshape(-1, 24)

    def series(self, mask: np.ndarray) -> np.ndarray:
        """A mask of cells, or a column of days, back on ``hours``."""
        return self.whole.move(np.broadcast_to(mask, self.clear.shape).ravel(), self.hours, False)


def highest(table: np.ndarray) -> np.ndarray:
    """Of each day, as a column; NaN for a day without values."""
    return np.fmax.reduce(table, axis=1, keepdims=True)
