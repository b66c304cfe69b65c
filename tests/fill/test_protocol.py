"""The annex tables are those of the CNO protocols for invalid wind and solar data (2023)."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import windres
from tests.support import make_station, to_dataset
from windres.data.flags import Origin
from windres.fill.methods import FillPlan, fill_station
from windres.fill.protocol import describe
from windres.maths.timeaxis import TimeAxis

# 10:10 to 10:50 (rows) on days 1 to 12; the cases blank some of these.
WIND = np.array(
    [
        [15.8, 15.9, 15.3, 15.2, 13.8, 15.1, 13.9, 0, 13.3, 11.2, 15.6, 16.9],
        [13.9, 16.8, 15.0, 15.4, 15.4, 14.3, 13.4, 0, 13.1, 10.0, 13.9, 16.7],
        [14.9, 15.6, 15.0, 16.6, 12.8, 14.7, 12.0, 11.2, 13.1, 11.1, 13.6, 15.7],
        [13.9, 16.1, 15.8, 17.6, 13.7, 13.4, 13.8, 11.6, 12.9, 10.7, 13.0, 16.8],
        [15.3, 17.0, 15.6, 16.6, 12.5, 13.1, 14.1, 12.7, 12.3, 11.2, 13.8, 16.7],
    ]
)
# 11 to 13 h.
SOLAR = np.array(
    [
        [612.3, 425.1, 448.1, 664.1, 917.6, 829.4, 880.5, 0, 721.5, 599.8, 726.4, 1047.1],
        [378.6, 292.7, 501.7, 551.8, 840.6, 1039.4, 734.5, 0, 847.2, 723.7, 404.3, 1064.2],
        [481.6, 203.6, 348.6, 656.2, 661.1, 483.2, 628.4, 785.2, 491.2, 332.7, 625.4, 551.8],
    ]
)
LAYOUTS = {"wind": (WIND, 144, 61), "solar": (SOLAR, 24, 11)}


def normals(days):
    """Mean, deviation and origin as days x slots."""
    values = days.ravel()
    axis = TimeAxis(0, 86400 // days.shape[1], values.size)
    gaps = describe(values, np.isnan(values), axis, 0, False)
    tables = np.zeros((3, values.size))
    tables[:, gaps.records] = gaps[1:]
    return tables.reshape(3, *days.shape)


def annex(kind, day_count, blank):
    table, slots, first = LAYOUTS[kind]
    days = np.ones((day_count, slots))
    rows = days[:, first : first + len(table)]
    rows[:] = table[:, :day_count].T
    for where in blank:
        rows[where] = np.nan
    return normals(days)[:, :, first : first + len(table)]


@pytest.mark.parametrize(
    ("kind", "printed"),
    [("wind", [15.6, 16.1, 16.1, 16.8, 16.8]), ("solar", [544.6, 422.25, 429.9])],
)
def test_annex_case_1(kind, printed):
    mean, deviation, origin = annex(kind, 7, [2])[:, 2]
    np.testing.assert_allclose(mean, printed, atol=0.0501)
    assert not deviation.any()
    assert (origin == Origin.ADJACENT_DAYS_MEAN).all()


@pytest.mark.parametrize(
    ("kind", "means", "deviations"),
    [
        ("wind", [15.2, 15.1, 14.5, 14.3, 14.5], [1.0, 1.3, 1.2, 1.2, 2.1]),
        # The solar annex prints population deviations, against its own text.
        ("solar", [696.1, 637.8, 457.4], [221.6, 359.9, 189.0]),
    ],
)
def test_annex_case_2(kind, means, deviations):
    mean, deviation, origin = annex(kind, 7, [slice(2, 4)])[:, 2:4]
    np.testing.assert_allclose(mean, [means] * 2, atol=0.0501)
    np.testing.assert_allclose(deviation, [deviations] * 2, atol=0.0501)
    assert (origin == Origin.NORMAL_DRAW).all()


@pytest.mark.parametrize("kind", LAYOUTS)
def test_annex_case_3(kind):
    mean, deviation, origin = annex(kind, 12, [np.s_[4:6, :3], np.s_[7, :2]])
    flanks = LAYOUTS[kind][0][:3, [0, 1, 2, 3, 8, 9, 10, 11]]
    for day, slots in ((4, 3), (5, 3), (7, 2)):
        np.testing.assert_allclose(mean[day, :slots], flanks.mean(axis=1)[:slots])
        np.testing.assert_allclose(deviation[day, :slots], flanks.std(axis=1, ddof=1)[:slots])
    assert np.count_nonzero(origin) == (origin == Origin.NORMAL_DRAW).sum() == 8


def plain_normals(days):
    """The documented rules, written for clarity."""
    count, slots = days.shape
    missing, result = np.isnan(days), np.zeros((3, *days.shape))

    def grown(group, start, end):
        while True:
            length = end - start + 1
            if start - length < 0 or end + length >= count:
                return None
            flanks = [*range(start - length, start), *range(end + 1, end + length + 1)]
            holes = [day for day in flanks if missing[day, group].any()]
            if not holes:
                return start, end
            start, end = min(start, *holes), max(end, *holes)

    periods = []
    for slot in range(slots):
        edges = np.flatnonzero(np.diff(missing[:, slot], prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2):
            joined = [p for p in periods if p[:2] == (start, stop - 1) and p[2][-1] == slot - 1]
            joined[0][2].append(slot) if joined else periods.append((start, stop - 1, [slot]))
    for start, end, group in sorted(periods):
        for slot in group:
            if result[2, start : end + 1, slot].all():
                continue
            period = grown(group, start, end) or grown([slot], start, end)
            first, last = period or (start, end)
            valid = [d for d in np.flatnonzero(~missing[:, slot]) if not first <= d <= last]
            near = sorted(valid, key=lambda d: max(first - d, d - last))[: 2 * (last - first + 1)]
            sample = days[near, slot]
            drawn = last > first and len(near) > 1
            origin = Origin.NORMAL_DRAW if drawn else Origin.ADJACENT_DAYS_MEAN
            for day in range(first, last + 1):
                if near and missing[day, slot] and not result[2, day, slot]:
                    spread = sample.std(ddof=1) if drawn else 0
                    result[:, day, slot] = (
                        sample.mean(),
                        spread,
                        origin if period else Origin.NEAREST_DAYS,
                    )
    return result


@pytest.mark.parametrize("seed", range(25))
def test_agrees_with_a_plain_loop(seed):
    rng = np.random.default_rng(seed)
    days = rng.normal(8, 2, (60, 6))
    for _ in range(rng.integers(1, 25)):
        day, slot = rng.integers(60), rng.integers(6)
        days[day : day + rng.integers(1, 4), slot : slot + rng.integers(1, 5)] = np.nan
    np.testing.assert_allclose(normals(days), plain_normals(days))


def filled(seed=0, id="A", site=None, **column):
    return fill_station(
        make_station(id, step=3600, site=site, **column), FillPlan(seed=seed)
    ).series[0]


def test_draws_follow_the_truncated_normal_of_their_flanks():
    days = np.tile(np.random.default_rng(0).weibull(1.2, 300)[:, None] * 3, 24)
    days[100:200] = np.nan
    flanks = np.r_[days[:100, 0], days[200:, 0]]
    mean, deviation = flanks.mean(), flanks.std(ddof=1)
    series = filled(wind_speed=days.ravel())
    drawn = series.values[series.origin == Origin.NORMAL_DRAW]
    expected = stats.truncnorm(-mean / deviation, (50 - mean) / deviation, mean, deviation)
    assert drawn.size == 2400
    assert drawn.min() > 0
    assert stats.kstest(drawn, expected.cdf).pvalue > 0.01
    assert abs(np.corrcoef(drawn[1:], drawn[:-1])[0, 1]) < 0.07
    np.testing.assert_array_equal(series.measured, days.ravel())


def test_directions_are_filled_around_north():
    assert (
        filled(wind_from_direction=np.repeat([350, np.nan, 10], 24)).values[24:48].tolist()
        == [0] * 24
    )
    drawn = filled(wind_from_direction=np.repeat([350, 10, np.nan, np.nan, 355, 5], 24)).values[
        48:96
    ]
    assert (np.minimum(drawn, 360 - drawn) < 45).all()
    assert ((drawn >= 0) & (drawn < 360)).all()


def test_draws_depend_on_seed_and_station_and_not_on_where_the_record_starts():
    values = np.random.default_rng(0).uniform(3, 9, 24 * 30)
    values[24 * 12 : 24 * 16] = np.nan
    first = filled(wind_speed=values).values
    for other in (filled(1, wind_speed=values), filled(id="B", wind_speed=values)):
        assert (other.values != first).sum() == 96
    later = make_station(start="2020-01-03T05", step=3600, wind_speed=values[53:])
    np.testing.assert_array_equal(fill_station(later, FillPlan()).series[0].values, first[53:])


def test_nothing_is_filled_outside_a_stations_own_period():
    rng = np.random.default_rng(0)
    short = make_station("short", "2020-01-10", 3600, wind_speed=rng.random(240))
    ds = to_dataset(make_station("long", step=3600, wind_speed=rng.random(1000)), short)
    xr.testing.assert_equal(windres.fill_gaps(ds).wind_speed, ds.wind_speed)
