"""The synthetic atmosphere: a few random waves in space, each with its own history in time."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from windres.maths.timeaxis import DAY, HOUR, TimeAxis

CENTRE = (50.0, 5.0)
KM_PER_DEGREE = (111.2, 71.5)
SPACING = 0.25

_WAVES = 8
_CORRELATION_KM = 150.0
# How many hours each field remembers.
_MEMORY = {"u": 30.0, "v": 24.0, "temperature": 70.0, "pressure": 90.0, "cloud": 10.0}


def red_noise(random: np.random.Generator, size: int, memory: float) -> np.ndarray:
    """A first-order autoregressive series of unit variance; ``memory`` is in records."""
    from scipy.signal import lfilter

    kept = np.exp(-1 / memory)
    shocks = random.standard_normal(size + 1, np.float32)
    series, _ = lfilter([np.sqrt(1 - kept**2)], [1, -kept], shocks[1:], zi=[kept * shocks[0]])
    return series.astype(np.float32)


def cycle(seconds: np.ndarray, period: float, peak: float | np.ndarray) -> np.ndarray:
    """A cosine that is 1 at ``peak`` seconds into each period."""
    turns = (seconds - peak) / period
    return np.cos((2 * np.pi * (turns - np.floor(turns))).astype(np.float32))


def daily(seconds: np.ndarray, longitude: float | np.ndarray, hour: float) -> np.ndarray:
    return cycle(seconds, DAY, (hour - longitude / 15) * HOUR)


def yearly(seconds: np.ndarray, day: float) -> np.ndarray:
    return cycle(seconds, 365.2425 * DAY, day * DAY)


def clear_sky(
    seconds: np.ndarray, latitude: float | np.ndarray, longitude: float | np.ndarray
) -> np.ndarray:
    """GHI in W/m². It starts a little above the horizon, so it is 0 whenever it is truly night."""
    declination, north = np.deg2rad(23.44) * yearly(seconds, 171.5), np.deg2rad(latitude)
    sun = np.sin(north) * np.sin(declination)
    sun = sun + np.cos(north) * np.cos(declination) * daily(seconds, longitude, 12)
    return (1100 * np.maximum(sun - 0.05, 0) ** 1.1).astype(np.float32)


@lru_cache(maxsize=10)
def _waves(seed: int, size: int, field: str) -> tuple[np.ndarray, np.ndarray]:
    random = np.random.default_rng([seed, 0, list(_MEMORY).index(field)])
    numbers = random.standard_normal((2, _WAVES)) / _CORRELATION_KM
    return numbers, np.array([red_noise(random, size, _MEMORY[field]) for _ in range(2 * _WAVES)])


@dataclass(frozen=True)
class Weather:
    """Arrays (node, hour) in model units, over the ``hours`` of an hourly axis."""

    seed: int
    axis: TimeAxis
    latitude: np.ndarray
    longitude: np.ndarray
    hours: slice

    @property
    def seconds(self) -> np.ndarray:
        return self.axis.part(*self.hours.indices(self.axis.size)[:2]).seconds

    def wind(self, height: float) -> tuple[np.ndarray, np.ndarray]:
        """Eastward and northward components. Shear is strongest at night."""
        afternoon = daily(self.seconds, self.longitude[:, None], 14)
        scale = (1 + 0.15 * yearly(self.seconds, 15)) * (1 + 0.06 * afternoon)
        scale = scale * np.exp(np.float32(np.log(height / 100)) * (0.17 - 0.05 * afternoon))
        return scale * (3.0 + 4.8 * self._field("u")), scale * (1.5 + 4.8 * self._field("v"))

    def temperature(self) -> np.ndarray:
        cycles = 8 * yearly(self.seconds, 200) + 3 * daily(
            self.seconds, self.longitude[:, None], 15
        )
        return 10 + cycles + 3 * self._field("temperature")

    def pressure(self) -> np.ndarray:
        return 990 + 8 * self._field("pressure")

    def clearness(self) -> np.ndarray:
        return 0.62 + 0.38 * np.tanh(self._field("cloud"))

    def ghi(self) -> np.ndarray:
        """The mean of the hour that starts at each stamp."""
        place = self.latitude[:, None], self.longitude[:, None]
        return clear_sky(self.seconds + HOUR // 2, *place) * self.clearness()

    def _field(self, name: str) -> np.ndarray:
        numbers, histories = _waves(self.seed, self.axis.size, name)
        km = (np.stack([self.latitude, self.longitude], axis=1) - CENTRE) * KM_PER_DEGREE
        phase = km @ numbers
        weights = np.hstack([np.cos(phase), np.sin(phase)]) / np.sqrt(_WAVES)
        return np.einsum("nw,wt->nt", weights.astype(np.float32), histories[:, self.hours])
