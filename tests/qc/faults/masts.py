"""A synthetic mast whose arrays a test may write faults into."""

import numpy as np
from scipy.signal import lfilter

from windres.data.flags import SENSOR_FAULTS, Flag
from windres.data.station import Series, Site, Station
from windres.maths.timeaxis import TimeAxis
from windres.qc.faults import flag_station_faults

ANY = SENSOR_FAULTS | Flag.TOWER_SHADOW
NAMES = {
    "cup": "wind_speed",
    "pair": "wind_speed_2",
    "vane": "wind_from_direction",
    "temperature": "air_temperature",
    "pressure": "surface_air_pressure",
}


def red(random, size, memory):
    kept = np.exp(-1 / memory)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.standard_normal(size))


class Mast(dict):
    """Arrays by label: ``cup80``, ``pair80``, ``vane80``, ``temperature``, ``pressure``."""

    def __init__(self, heights=(80, 60, 40), paired=False, std=False, step=600, days=60, seed=0):
        self.step, self.size, self.id = step, days * 86400 // step, f"mast{seed}"
        shared, own = np.random.default_rng(99), np.random.default_rng(seed)
        hour = 3600 / step

        def noise(scale):
            return scale * own.standard_normal(self.size)

        wind = 9 * np.exp(0.2 * red(shared, self.size, 12 * hour))
        wind *= np.exp(0.05 * red(own, self.size, hour))
        bearing = np.arange(self.size) / hour * 4 + 20 * red(shared, self.size, 3 * hour)
        self.spread = {}
        for height in heights:
            for kind in ("cup", "pair")[: 1 + paired]:
                self[f"{kind}{height}"] = wind * (height / 80) ** 0.15 * (1 + noise(0.01))
            self[f"vane{height}"] = (bearing + noise(2)) % 360
        if std:
            self.spread = {k: np.full(self.size, 6.0) + noise(0.5) for k in self if "vane" in k}
            self.spread |= {k: v / 10 for k, v in self.items() if "vane" not in k}
        self["temperature"] = 12 + 2 * red(own, self.size, 24 * hour)
        self["pressure"] = 1000 + 5 * red(own, self.size, 96 * hour)
        self.cups = [label for label in self if label.startswith(("cup", "pair"))]
        self.vanes = [label for label in self if label.startswith("vane")]

    def hours(self, length, start=480):
        return slice(start * 3600 // self.step, round((start + length) * 3600 / self.step))

    def record(self, hour=480):
        return self.hours(0, hour).start

    def chill(self):
        self["temperature"] -= 22

    def station(self):
        series = []
        for label, values in self.items():
            kind = label.rstrip("0123456789")
            level = float(label[len(kind) :]) if label != kind else None
            values = values.copy()
            values.flags.writeable = False
            std = self.spread.get(label)
            series.append(Series.from_values(NAMES[kind], values, level, label=label, std=std))
        return Station(Site(self.id), TimeAxis(1577836800, self.step, self.size), tuple(series))

    def found(self, flags=ANY):
        return findings(flag_station_faults(self.station()), flags)


def findings(station, flags=ANY):
    """The flagged records of each sensor that has any."""
    return {s.label: np.flatnonzero(s.has(flags)) for s in station.series if s.has(flags).any()}


def assert_only(found, labels, span, slack=0):
    """These sensors, and no other, are flagged over the span, give or take ``slack`` records."""
    assert set(found) == set(labels)
    for index in found.values():
        assert abs(index[0] - span.start) <= slack
        assert abs(index[-1] + 1 - span.stop) <= slack
        assert index.size == index[-1] + 1 - index[0]
