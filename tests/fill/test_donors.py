import cf_xarray  # noqa: F401
import numpy as np
import pytest

import windres
from tests.support import make_station, to_dataset
from windres.data.flags import Origin
from windres.fill.donors import resample
from windres.fill.methods import FillPlan, fill_station
from windres.maths.timeaxis import TimeAxis

RNG = np.random.default_rng(0)
SIZE = 6000
SPEED, DIRECTION = RNG.weibull(2, SIZE) * 8, RNG.uniform(0, 360, SIZE)
GAP = slice(1000, 2000)


def without(values, *gaps):
    values = values.copy()
    for gap in gaps:
        values[gap] = np.nan
    return values


def test_the_best_source_fills_first_and_each_has_its_origin():
    a, b, c, d, e = (slice(n, n + 100) for n in range(1000, 1500, 100))
    station = make_station(
        step=3600,
        wind_speed={80: without(SPEED, a, b, c, d, e), 40: without(SPEED * 0.8, c, d, e)},
        wind_speed_2={80: without(SPEED * 1.01, b, c, d, e)},
    )
    neighbour = make_station("N", step=3600, wind_speed=without(SPEED * 1.2 + 1, d, e))
    reference = make_station("R", step=3600, wind_speed=without(SPEED / 2, e))
    plan = FillPlan(["paired_sensor", "other_height", "neighbour", "reference", "protocol"])
    top = fill_station(station, plan, None, [neighbour], reference).series[0]
    expected = (Origin.PAIRED_SENSOR, Origin.OTHER_HEIGHT, Origin.NEIGHBOUR, Origin.REFERENCE_FIT)
    for gap, origin in zip((a, b, c, d), expected, strict=True):
        assert set(top.origin[gap]) == {origin}
        np.testing.assert_allclose(top.values[gap], SPEED[gap])
    assert set(top.origin[e]) == {Origin.NORMAL_DRAW}


def test_the_ratio_is_fitted_by_sector():
    lower = SPEED * np.where((DIRECTION >= 15) & (DIRECTION < 195), 0.6, 0.9)
    station = make_station(
        step=3600,
        wind_speed={80: without(SPEED, GAP), 40: lower},
        wind_from_direction={80: DIRECTION},
    )
    np.testing.assert_allclose(
        fill_station(station, FillPlan(["other_height"])).series[0].values, SPEED
    )


def test_the_variance_ratio_keeps_the_variance_and_regression_is_least_squares():
    noisy = np.abs(SPEED + np.random.default_rng(1).normal(0, 2.3, SIZE))
    station, donor = (
        make_station(step=3600, wind_speed=without(SPEED, GAP)),
        make_station("N", step=3600, wind_speed=noisy),
    )
    kept, shrunk = (
        fill_station(station, FillPlan(["neighbour"], relation=r), None, [donor])
        .series[0]
        .values[GAP]
        for r in ("variance_ratio", "linear")
    )
    assert kept.std() == pytest.approx(SPEED[GAP].std(), rel=0.04)
    line = np.polyfit(np.delete(noisy, GAP), np.delete(SPEED, GAP), 1)
    np.testing.assert_allclose(shrunk, np.polyval(line, noisy[GAP]))


def test_a_poor_neighbour_fills_nothing():
    station = make_station(step=3600, wind_speed=without(SPEED, GAP))
    poor = make_station("N", step=3600, wind_speed=SPEED + SPEED[::-1])
    assert np.isnan(
        fill_station(station, FillPlan(["neighbour"]), None, [poor]).series[0].values[GAP]
    ).all()


def test_direction_takes_the_donors_veer_across_north():
    station = make_station(
        step=3600, wind_from_direction={80: without(DIRECTION, GAP), 40: (DIRECTION - 20) % 360}
    )
    found = fill_station(station, FillPlan(["other_height"])).series[0].values
    np.testing.assert_allclose((found - DIRECTION + 180) % 360, 180, atol=1e-3)


def test_hours_are_interpolated_between_their_middles():
    found = resample(
        np.array([350.0, 20.0, np.nan]),
        TimeAxis(0, 3600, 3),
        TimeAxis(-1200, 1200, 8),
        circular=True,
    )
    np.testing.assert_allclose(found, [np.nan, 350, 350, 0, 10, 20, np.nan, np.nan])


def test_a_station_is_filled_and_extended_from_its_best_neighbour():
    ds = to_dataset(
        make_station("short", step=3600, wind_speed=without(SPEED, GAP)[:4000]),
        make_station("near", step=3600, wind_speed=SPEED * 2),
        make_station("far", step=3600, wind_speed=SPEED[::-1]),
    )
    network = windres.correlate(ds)
    inside, extended = (
        windres.fill_gaps(ds, "neighbour", network=network, relation="linear", extend=extend).sel(
            station="short"
        )
        for extend in (False, True)
    )
    assert (inside.wind_speed_origin.cf == "neighbour").sum() == 1000
    np.testing.assert_allclose(extended.wind_speed, SPEED)


@pytest.mark.parametrize(
    ("method", "needs"), [("reference", "extract"), ("neighbour", "correlate"), ("cubic", "spline")]
)
def test_a_method_says_what_it_needs(method, needs):
    with pytest.raises(windres.WindresError, match=needs):
        windres.fill_gaps(to_dataset(make_station(wind_speed=SPEED)), method)
