"""One synthetic mast, its reference and its truth, from the recipe and the mast's number alone."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from windres.data.layout import Layout, Sensor
from windres.data.station import Series, Site, Station
from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE, WIND
from windres.maths import angles
from windres.maths.arrays import cover
from windres.maths.timeaxis import DAY, HOUR, YEAR, TimeAxis
from windres.synthetic import faults, weather
from windres.synthetic.weather import Weather, red_noise

REFERENCE_HEIGHTS = (10.0, 100.0)
_STREAMS = ("period", "heights", "zone", "truth", "records", "gaps", "schedule", "faults")


@dataclass(frozen=True)
class Recipe:
    """The checked arguments of ``network``."""

    heights: tuple[float, ...]
    axis: TimeAxis
    reference_axis: TimeAxis
    slope: float
    offset: float
    noise: float
    shear: float
    gaps: float
    faults: tuple[str, ...]
    solar: bool
    varied: bool
    decimals: int | None
    seed: int


@dataclass(frozen=True)
class Mast:
    recipe: Recipe
    number: int

    @cached_property
    def site(self) -> Site:
        # A sunflower spiral keeps the spacing even, however many masts follow.
        radius, angle = 12 * np.sqrt(self.number + 0.1), 2.39996 * self.number + 0.5
        km = radius * np.array([np.cos(angle), np.sin(angle)])
        north, east = np.round(weather.CENTRE + km / weather.KM_PER_DEGREE, 4).tolist()
        zone = self._random("zone").choice([-5, -3, 0, 1, 2, 5.5]) if self.recipe.varied else 0
        return Site(f"S{self.number:04d}", north, east, float(zone), 200.0)

    @cached_property
    def node(self) -> tuple[float, float]:
        """The nearest node of the reference's grid."""
        place = np.array([self.site.latitude, self.site.longitude])
        north, east = np.floor(place / weather.SPACING + 0.5) * weather.SPACING
        return float(north), float(east)

    @cached_property
    def heights(self) -> tuple[float, ...]:
        raised = int(self._random("heights").integers(41)) if self.recipe.varied else 0
        return tuple(height + raised for height in self.recipe.heights)

    @cached_property
    def axis(self) -> TimeAxis:
        axis = self.recipe.axis
        if not self.recipe.varied:
            return axis
        earliest = max(self.recipe.reference_axis.start, axis.end - 10 * YEAR)
        days = self._random("period").integers(max(axis.start - earliest, 0) // DAY + 1)
        return replace(axis, start=axis.start - int(days) * DAY)

    @cached_property
    def faults(self) -> list[faults.Fault]:
        return faults.schedule(self.recipe.faults, self.axis, self._random("schedule"))

    def layout(self) -> Layout:
        return Layout((self.site,), self.axis, (self._sensors(self.heights, std=True),))

    def reference_layout(self) -> Layout:
        sensors = self._sensors(REFERENCE_HEIGHTS, std=False)
        return Layout((self.site,), self.recipe.reference_axis, (sensors,))

    def reference(self) -> Station:
        air, series = self._weather(slice(None)), []
        for height in REFERENCE_HEIGHTS:
            wind = angles.from_components(*air.wind(height))
            series += [Series.from_values(n, v[0], height) for n, v in zip(WIND, wind, strict=True)]
        others = {TEMPERATURE: air.temperature(), PRESSURE: air.pressure()}
        others |= {GHI: air.ghi()} if self.recipe.solar else {}
        series += [Series.from_values(name, values[0]) for name, values in others.items()]
        return Station(self.site, self.recipe.reference_axis, tuple(series))

    def true_speed(self, hours: slice = slice(None)) -> np.ndarray:
        """Hourly means at the top of the mast, over the reference's hours."""
        recipe = self.recipe
        speed = np.hypot(*self._weather(hours).wind(100))[0]
        scatter = red_noise(self._random("truth"), recipe.reference_axis.size, 3)[hours]
        # Folded at zero and not clipped, which would make runs of calms look like a stuck cup.
        return np.abs(recipe.slope * speed + recipe.offset + recipe.noise * scatter)

    def station(self) -> Station:
        random = self._random("records")
        hours = self.recipe.reference_axis.between(self.axis.start, self.axis.end)
        series = [*self._wind(hours, random), *self._air(hours, random)]
        station = Station(self.site, self.axis, tuple(series))
        gaps = self._gaps()
        arrays = [a for s in series for a in (s.values, s.std) if a is not None]
        for fault in self.faults:
            faults.plant(fault, station, self._random("faults"))
            gaps[fault.first : fault.stop] = False
        for array in arrays:
            array[gaps] = np.nan
            if self.recipe.decimals is not None:
                array.round(self.recipe.decimals, out=array)
        return station.map(lambda s: Series.from_values(s.name, s.values, s.level, std=s.std))

    def _wind(self, hours: slice, random: np.random.Generator) -> list[Series]:
        recipe, size = self.recipe, self.axis.size
        means = self.true_speed(hours)
        gusts = (self._smooth(means) + 0.1) * np.exp(0.07 * red_noise(random, size, 2))
        gusts = gusts.reshape(means.size, -1)
        top = (gusts * (means / np.einsum("ij->i", gusts) * gusts.shape[1])[:, None]).ravel()
        u, v = (self._smooth(part[0]) for part in self._weather(hours).wind(100))
        direction = angles.from_components(u, v)[1] + 8 * recipe.noise * red_noise(random, size, 6)
        night = weather.daily(self.axis.seconds, self.site.longitude, 2)
        exponent = recipe.shear * (1 + 0.4 * min(recipe.noise, 1) * night)
        series = []
        for height in self.heights:
            jitter = random.standard_normal((3, size), np.float32)
            speed = top
            if height != self.heights[-1]:
                drop = np.float32(np.log(height / self.heights[-1]))
                speed = top * np.exp(exponent * drop + 0.015 * recipe.noise * jitter[0])
            spread = np.exp(0.2 * jitter[1])
            vane = angles.wrap(direction + 1.5 * recipe.noise * jitter[2])
            series += [
                Series.from_values(SPEED, speed, height, std=(0.2 + 0.09 * speed) * spread),
                Series.from_values(DIRECTION, vane, height, std=(4 + 20 / (1 + speed)) * spread),
            ]
        return series

    def _air(self, hours: slice, random: np.random.Generator) -> list[Series]:
        air, size, noise = self._weather(hours), self.axis.size, self.recipe.noise
        values = {
            TEMPERATURE: self._smooth(air.temperature()[0] - 1),
            PRESSURE: self._smooth(air.pressure()[0] - 5),
        }
        for array in values.values():
            array += 0.5 * noise * red_noise(random, size, 18)
        if self.recipe.solar:
            middles = self.axis.seconds + self.axis.step // 2
            sky = weather.clear_sky(middles, self.site.latitude, self.site.longitude)
            clouds = self._smooth(air.clearness()[0]) + 0.08 * noise * red_noise(random, size, 3)
            values[GHI] = sky * np.clip(clouds, 0.05, 1.1)
        return [Series.from_values(name, array) for name, array in values.items()]

    def _gaps(self) -> np.ndarray:
        """Whole hours, so that the hourly means that remain are exact; never the first or last."""
        random, per_hour = self._random("gaps"), HOUR // self.axis.step
        hours, mean_length = self.axis.size // per_hour, 6
        count = round(-np.log1p(-self.recipe.gaps) * hours / mean_length)
        starts = random.integers(hours, size=count)
        stops = np.minimum(starts + random.geometric(1 / mean_length, count), hours)
        missing = cover(starts, stops, hours)
        missing[[0, -1]] = False
        return np.repeat(missing, per_hour)

    def _smooth(self, hourly: np.ndarray) -> np.ndarray:
        """Hourly values at the middle of each record."""
        middles = (np.arange(self.axis.size) + 0.5) * (self.axis.step / HOUR) - 0.5
        return np.interp(middles, np.arange(hourly.size), hourly).astype(np.float32)

    def _sensors(self, heights: tuple[float, ...], std: bool) -> tuple[Sensor, ...]:
        others = [TEMPERATURE, PRESSURE] + [GHI] * self.recipe.solar
        wind = (Sensor(name, height, std) for height in heights for name in WIND)
        return (*wind, *(Sensor(name, None) for name in others))

    def _weather(self, hours: slice) -> Weather:
        north, east = (np.array([degrees]) for degrees in self.node)
        return Weather(self.recipe.seed, self.recipe.reference_axis, north, east, hours)

    def _random(self, stream: str) -> np.random.Generator:
        return np.random.default_rng([self.recipe.seed, self.number + 1, _STREAMS.index(stream)])
