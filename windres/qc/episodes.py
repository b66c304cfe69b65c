"""The flagged periods of a station, merged into a few episodes and ranked for a reviewer."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from windres.data.flags import USER_TESTS, Flag
from windres.data.messages import message
from windres.data.station import Series, Station
from windres.data.variables import GHI, SPEED
from windres.maths.arrays import ratio
from windres.maths.timeaxis import HOUR, YEAR
from windres.qc.review import iso

_PER_YEAR, _FEWEST_ALLOWED = 24, 6
_LEAST_WEIGHT = 1e-4
# A wrong direction, temperature or pressure costs the resource far less than a wrong speed.
_WEIGHT_OF_TIME = 0.1
_WEIGHT_OF_WEATHER = 0.05  # that is all in use
_PAUSE = 6 * HOUR  # that an episode may have
_SLACK = 12 * HOUR  # by which the spells of one episode may always differ
_STRONG = 1.5  # times the mean speed
_REVIEWED = Flag.REVIEW_KEPT | Flag.REVIEW_REJECTED
_NO_VALUE = Flag.LOGGER_CODE | Flag.IMPOSSIBLE
DISPUTED = Flag.DISAGREEMENT | Flag.NEIGHBOUR_DEPARTURE
# Causes merge only within a family: a storm must not be rejected along with an iced vane.
_FAMILIES: tuple[dict[str, Flag], ...] = (
    {
        "icing": Flag.ICING,
        "stuck": Flag.STUCK | Flag.FLATLINE,
        "disagreement": Flag.DISAGREEMENT,
        "neighbour_departure": Flag.NEIGHBOUR_DEPARTURE,
    },
    {"spike": Flag.SPIKE},
    {"copied": Flag.COPIED},
    {"user_test": USER_TESTS},
    {"outlier": Flag.IQR_OUTLIER, "suspect": Flag.GLOBAL_SUSPECT | Flag.GLOBAL_ERRONEOUS},
)
_WEATHER, _BREAKS = len(_FAMILIES) - 1, len(_FAMILIES)
_SLACK_OF_LENGTH = {_WEATHER: 2.0, _BREAKS: 0.0}  # breaks on other dates are other events
# What a break can cause, beside odd weather. Another fault within it needs a decision of its own.
_SYMPTOMS = {"break", "disagreement", "neighbour_departure"}

Entry = dict[str, Any]


class Stretch(NamedTuple):
    """Records [first, stop) in which a sensor reads at another level, because of a break."""

    series: Series
    first: int
    stop: int


class _Totals:
    """Running sums of a sensor's values as read, which give any period's effect at once."""

    def __init__(self, series: Series) -> None:
        self.series = series
        valid = ~(np.isnan(series.raw) | series.has(_NO_VALUE))
        self._counts = np.cumsum(np.r_[False, valid], dtype=np.int32)
        self._rejected = np.flatnonzero(
            valid & series.has(Flag.REJECTED) & ~series.has(Flag.TOWER_SHADOW)
        )
        self._powers = []
        if series.quantity == SPEED:
            speeds = np.r_[0.0, np.where(valid, series.raw, 0)]
            self._powers = [np.cumsum(own) for own in (speeds, speeds * speeds * speeds)]

    def count(self, first: Any, stop: Any) -> Any:
        return self._counts[stop] - self._counts[first]

    def changes(self, first: Any, stop: Any) -> list[np.ndarray]:
        """Of a cup's mean speed and power density, when these records are left out."""
        rest = 1 - ratio(self.count(first, stop), self._counts[-1])
        return [ratio(1 - ratio(own[stop] - own[first], own[-1]), rest) - 1 for own in self._powers]

    def rejected(self, first: Any, stop: Any) -> Any:
        return np.searchsorted(self._rejected, stop) - np.searchsorted(self._rejected, first)

    def weight(self, first: Any, stop: Any, family: Any) -> np.ndarray:
        """Unusual weather counts as far as it was rejected, since it is probably real."""
        count = self.count(first, stop)
        weight = ratio(count, self._counts[-1])
        weight = weight * (1 if self.series.quantity == GHI else _WEIGHT_OF_TIME)
        if self._powers:
            weight = np.fmax(weight, np.abs(self.changes(first, stop)[1]))
        lost = np.fmax(ratio(self.rejected(first, stop), count), _WEIGHT_OF_WEATHER)
        return np.nan_to_num(weight * np.where(family == _WEATHER, lost, 1))

    def is_strong(self, first: int, stop: int) -> bool:
        if not self._powers:
            return False
        sums, usual = self._powers[0], self._powers[0][-1] / self._counts[-1]
        return bool(sums[stop] - sums[first] > _STRONG * usual * self.count(first, stop))


def station_episodes(
    station: Station, stretches: Sequence[Stretch] = (), clock_shift: int = 0
) -> list[Entry]:
    """The weightiest first. Stamps are on the input's clock: ``clock_shift`` hours are undone."""
    axis = station.axis
    spells = [
        np.stack(np.broadcast_arrays(sensor, *found))
        for sensor, series in enumerate(station.series)
        for found in _spells(series, stretches, max(_PAUSE // axis.step, 1))
    ]
    if not spells:
        return []
    sensors, families, firsts, stops = np.concatenate(spells, axis=1)
    totals = {sensor: _Totals(station.series[sensor]) for sensor in np.unique(sensors)}
    weights = np.zeros(sensors.size)
    for sensor, own in totals.items():
        mine = sensors == sensor
        weights[mine] = own.weight(firsts[mine], stops[mine], families[mine])

    limit = max(round(_PER_YEAR * axis.size * axis.step / YEAR), _FEWEST_ALLOWED)
    left, storms, episodes = np.ones(sensors.size, bool), 0, list[tuple[float, Entry]]()
    for seed in np.argsort(-weights, kind="stable"):
        if len(episodes) == limit or weights[seed] < _LEAST_WEIGHT:
            break
        if not left[seed]:
            continue
        family, first, stop = families[seed], firsts[seed], stops[seed]
        alike = left & (families == family) & (firsts < stop) & (stops > first)
        slack = max(_SLACK / axis.step, (stop - first) * _SLACK_OF_LENGTH.get(family, 0.25))
        alike &= np.abs(firsts - first) + np.abs(stops - stop) <= slack
        span, members = (firsts[alike].min(), stops[alike].max()), np.unique(sensors[alike])
        # The decision on this episode settles whatever else these sensors did within it.
        within = left & np.isin(sensors, members) & (firsts >= span[0]) & (stops <= span[1])
        if family == _BREAKS:
            for at in np.flatnonzero(within & (families != _WEATHER)):
                spell = families[at], firsts[at], stops[at]
                within[at] = _cause(totals[sensors[at]], *spell) in _SYMPTOMS
        left &= ~within
        involved = [totals[sensor] for sensor in members]
        cause = _cause(totals[sensors[seed]], family, first, stop)
        start, end = (axis.start + at * axis.step - clock_shift * HOUR for at in span)
        entry = _entry(involved, cause, *span) | {"start": iso(start), "end": iso(end - axis.step)}
        weight = max(float(own.weight(*span, family)) for own in involved)
        episodes.append((weight, entry))
        storms += family == _WEATHER
        if 2 * storms >= limit:  # the other half of the list is kept for faults
            left &= families != _WEATHER
    ranked = sorted(episodes, key=lambda own: -own[0])
    return [{"weight": round(weight, 6)} | entry for weight, entry in ranked]


def episode_columns(stations: Mapping[str, Entry]) -> dict[str, list[Any]]:
    """``tables/episodes.csv`` from the stations' summaries. It is a review file as it stands."""
    names = ["start", "end", "cause", "rejected_share", "mean_speed_change", "power_density_change"]
    rows = [(id, *own) for id, entry in stations.items() for own in enumerate(entry["episodes"], 1)]
    return {
        "station": [id for id, _, _ in rows],
        "rank": [rank for _, rank, _ in rows],
        "variable": [" ".join(map(_sensor_name, own["sensors"])) for *_, own in rows],
        **{name: [own[name] for *_, own in rows] for name in names},
        "decision": [""] * len(rows),
        "reason": [own["reason"] for *_, own in rows],
    }


def _sensor_name(sensor: Entry) -> str:
    return sensor["variable"] + ("" if sensor["height"] is None else f"@{sensor['height']:.10g}")


def _spells(series: Series, stretches: Sequence[Stretch], pause: int) -> Iterator[tuple[Any, ...]]:
    """The family, first records and stops of what no review has decided yet."""
    listed = [Flag(sum(family.values())) for family in _FAMILIES]
    index = np.flatnonzero(series.has(Flag(sum(listed))))
    words = series.qc[index].astype(np.int64)
    # An outlier that is in use is only weather.
    words[words & int(Flag.REJECTED) == 0] &= ~int(Flag.IQR_OUTLIER)
    words[words & int(_REVIEWED | _NO_VALUE) != 0] = 0
    for family, flags in enumerate(listed):
        mine = words & int(flags) != 0
        words[mine] = 0
        if (own := index[mine]).size:
            ends = np.diff(own) > pause
            yield family, own[np.r_[True, ends]], own[np.r_[ends, True]] + 1
    for sensor, first, stop in stretches:
        part = slice(first, stop)
        decided = np.count_nonzero(series.has(_REVIEWED)[part])
        if sensor.key == series.key and 2 * decided < np.count_nonzero(~np.isnan(series.raw[part])):
            yield _BREAKS, [first], [stop]


def _cause(seed: _Totals, family: int, first: int, stop: int) -> str:
    if family == _BREAKS:
        return "break"
    words = seed.series.qc[first:stop].astype(np.int64)
    counts = {name: np.count_nonzero(words & int(f)) for name, f in _FAMILIES[family].items()}
    if "outlier" in counts and seed.is_strong(first, stop):
        return "strong_wind"
    # The earlier cause explains the later one: ice makes a sensor stick.
    return next(name for name, count in counts.items() if 2 * count >= max(counts.values()))


def _entry(involved: list[_Totals], cause: str, first: int, stop: int) -> Entry:
    changes = [found for own in involved if (found := own.changes(first, stop))]
    speed, power = max(changes, key=lambda own: abs(own[1]), default=(np.nan, np.nan))
    rejected = sum(int(own.rejected(first, stop)) for own in involved)
    records = sum(int(own.count(first, stop)) for own in involved)
    return {
        "sensors": [{"variable": own.series.name, "height": own.series.level} for own in involved],
        "cause": cause,
        "reason": message(f"episode_{cause}").text(),
        "rejected_share": round(rejected / max(records, 1), 3),
        "mean_speed_change": round(float(speed), 6),
        "power_density_change": round(float(power), 6),
    }
