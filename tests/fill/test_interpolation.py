import numpy as np
import pytest
from scipy.interpolate import CubicSpline

from tests.support import make_station
from windres.data.errors import WindresError
from windres.data.flags import Origin
from windres.fill.interpolation import interpolate_station
from windres.maths.angles import difference

both = pytest.mark.parametrize("method", ["spline", "least_squares"])
GAP = np.nan


def fill(values, method, name="air_temperature", step=600, **options):
    station = make_station(step=step, **{name: values})
    return interpolate_station(station, method, **options).series[0]


def gappy(seed, share):
    rng = np.random.default_rng(seed)
    values = rng.normal(size=1500).cumsum() / 5
    values[1:-1][rng.random(1498) < share] = GAP
    values[700:750] = GAP
    return values


@pytest.mark.parametrize("share", [0.004, 0.1, 0.5])
def test_spline_agrees_with_scipy(share):
    values = gappy(0, share)
    known = np.flatnonzero(~np.isnan(values))
    result = fill(values, "spline")
    filled = np.flatnonzero(result.origin == Origin.SPLINE)
    assert filled.size and np.isnan(result.values[700:750]).all()
    expected = CubicSpline(known, values[known])(filled)
    np.testing.assert_allclose(result.values[filled], expected, atol=1e-10)
    np.testing.assert_array_equal(result.values[known], values[known])


@pytest.mark.parametrize(("degree", "flank"), [(0, 1), (1, 1), (2, 4), (3, 2), (5, 6)])
def test_least_squares_agrees_with_polyfit(degree, flank):
    values = gappy(degree, 0.4)
    known = np.flatnonzero(~np.isnan(values))
    result = fill(values, "least_squares", degree=degree, flank_records=flank)
    for i in np.flatnonzero(np.isnan(values)):
        before, after = known[known < i][-1], known[known > i][0]
        if after - before - 1 > 12:
            assert result.origin[i] == Origin.MISSING
            continue
        near = known[(known > before - flank) & (known < after + flank)]
        expected = np.polyfit(near - i, values[near], min(degree, near.size - 1))[-1]
        assert result.values[i] == pytest.approx(expected, abs=1e-7)
        assert result.origin[i] == Origin.LEAST_SQUARES


@both
@pytest.mark.parametrize(("step", "longest"), [(600, 12), (3600, 2)])
def test_two_hours_at_most_and_no_extrapolation(method, step, longest):
    values = np.r_[GAP, 1, [GAP] * longest, 1, [GAP] * (longest + 1), 1, GAP]
    expected = np.r_[GAP, [1] * (longest + 2), [GAP] * (longest + 1), 1, GAP]
    np.testing.assert_allclose(fill(values, method, step=step).values, expected)


@both
def test_direction_goes_through_north(method):
    found = fill([330, 340, 350, GAP, 10, 20, 30], method, "wind_from_direction").values[3]
    assert abs(difference(found, 0)) < 1e-3
    assert np.isnan(fill([90, GAP, 270], method, "wind_from_direction").values[1])


@both
def test_results_stay_physical(method):
    dip = np.array([9, 6, 3, 0.1, GAP, GAP, GAP, 0.1, 3, 6, 9])
    for name in ("wind_speed", "ghi"):
        assert fill(dip, method, name).values[5] == 0
    assert fill(50 - dip, method, "wind_speed").values[5] == 50
    assert fill([60, GAP, 60], method, "wind_speed").values[1] == pytest.approx(60)


@both
def test_only_measurements_support_the_curve(method):
    station = make_station(wind_speed=[-9999, 5, 5, GAP, GAP, 5, np.inf])
    earlier = np.array([GAP, GAP, GAP, 40, GAP, GAP, GAP])
    station = station.map(lambda s: s.filled(earlier, Origin.NORMAL_DRAW))
    assert interpolate_station(station, method).series[0].values[3:5] == pytest.approx([40, 5])


@both
def test_only_the_chosen_series(method):
    station = make_station(wind_speed={80: [1, GAP, 3], 40: [1, GAP, 3]})
    top, low = interpolate_station(station, method, only=[("wind_speed", 40)]).series
    assert np.isnan(top.values[1]) and low.values[1] == pytest.approx(2)


@both
@pytest.mark.parametrize("values", [[], [GAP], [GAP, 1, GAP], [1, 2]])
def test_nothing_to_fill(method, values):
    np.testing.assert_array_equal(fill(values, method).values, values)


@pytest.mark.parametrize(
    "option",
    [{"max_gap_minutes": 0}, {"max_gap_minutes": GAP}, {"degree": 1.5}, {"flank_records": 0}],
)
def test_bad_options_are_named(option):
    with pytest.raises(WindresError, match=next(iter(option))):
        fill([1.0], "least_squares", **option)
