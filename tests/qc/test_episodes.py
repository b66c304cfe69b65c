from dataclasses import replace

import numpy as np
import pytest

from windres.data.flags import Flag
from windres.data.station import Series, Site, Station
from windres.maths.timeaxis import TimeAxis
from windres.qc.episodes import station_episodes

SIZE = 8760


def sensor(name, level, *findings):
    """Each finding is a slice, its flags, and the value that the sensor reads there."""
    values, qc = 8 * np.random.default_rng(level).weibull(2, SIZE), np.zeros(SIZE, np.int32)
    for part, flags, value in findings:
        values[part], qc[part] = value, flags
    series = replace(Series.from_values(name, values, level), qc=qc)
    return series.without(series.has(Flag.REJECTED))


def episodes(*series):
    return station_episodes(Station(Site("mast"), TimeAxis(0, 3600, SIZE), series))


def test_sensors_that_fail_together_are_one_episode_but_a_long_fault_stands_apart():
    ice, dead = Flag.ICING | Flag.STUCK, Flag.FLATLINE
    top = sensor("wind_speed", 80, (slice(100, 110), ice, 0), (slice(113, 120), ice, 0))
    vane = sensor("wind_from_direction", 78, (slice(98, 124), ice, 5))
    long, short = episodes(top, vane, sensor("wind_speed", 40, (slice(50, 2000), dead, 0)))
    assert (long["cause"], len(long["sensors"])) == ("stuck", 1)
    assert (short["cause"], [s["height"] for s in short["sensors"]]) == ("icing", [80, 78])
    assert (short["start"], short["end"]) == ("1970-01-05T02:00:00Z", "1970-01-06T03:00:00Z")
    rest = np.delete(top.raw, slice(98, 124))
    for key, power in (("mean_speed_change", 1), ("power_density_change", 3)):
        expected = np.mean(rest**power) / np.mean(top.raw**power) - 1
        assert short[key] == pytest.approx(expected, abs=1e-6)


def test_storms_cannot_crowd_out_a_small_fault():
    storm = Flag.IQR_OUTLIER | Flag.REJECTED
    storms = [(slice(at, at + 5), storm, 25) for at in range(100, 8000, 50)]
    found = episodes(sensor("wind_speed", 80, *storms, (slice(8500, 8510), Flag.STUCK, 0)))
    assert [own["cause"] for own in found] == ["strong_wind"] * 12 + ["stuck"]


def test_the_list_is_the_weightiest_two_dozen_of_a_year():
    spikes = [(slice(100 * k, 100 * k + 1), Flag.SPIKE, 20 + k / 4) for k in range(1, 80)]
    found = episodes(sensor("wind_speed", 80, *spikes))
    hours = [np.datetime64(own["start"][:-1], "h").astype(int) for own in found]
    assert hours == list(range(7900, 5500, -100))


@pytest.mark.parametrize(
    "flags", [Flag.IQR_OUTLIER, Flag.STUCK | Flag.REVIEW_KEPT, Flag.IMPOSSIBLE]
)
def test_what_needs_no_decision_is_not_listed(flags):
    assert episodes(sensor("wind_speed", 80, (slice(100, 200), flags, 30))) == []
