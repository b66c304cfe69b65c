import numpy as np
import pandas as pd
import pytest

import windres
from tests.support import make_station, to_dataset
from windres.maths.hourly import hourly_mean
from windres.maths.timeaxis import TimeAxis


@pytest.mark.parametrize(
    ("start", "step"),
    [("00:00", 600), ("05:40", 600), ("23:15", 900), ("00:07", 60), ("03:00", 3600), ("00:07", 30)],
)
def test_means_agree_with_pandas(start, step):
    rng = np.random.default_rng(0)
    speed, direction = rng.random(700) * 10, rng.normal(0, 40, 700) % 360
    speed[50:200] = direction[1:-1:3] = np.nan
    ds = to_dataset(
        make_station(
            start=f"2020-01-01T{start}", step=step, wind_speed=speed, wind_from_direction=direction
        )
    )
    radians = np.deg2rad(direction)
    plain = (
        pd.DataFrame({"v": speed, "s": np.sin(radians), "c": np.cos(radians)}, ds.indexes["time"])
        .resample("h")
        .mean()
    )
    hourly = windres.hourly_means(ds).squeeze("station")
    np.testing.assert_array_equal(hourly.time, plain.index)
    np.testing.assert_allclose(hourly.wind_speed, plain.v)
    expected = np.rad2deg(np.arctan2(plain.s, plain.c))
    np.testing.assert_allclose(
        (hourly.wind_from_direction - expected.to_numpy() + 180) % 360,
        180 + 0 * expected,
        atol=1e-3,
    )


@pytest.mark.parametrize("step", [1, 60, 480, 600, 1800, 2400, 10800])
@pytest.mark.parametrize("start", [0, 299, 301, 3300, 3301, 3599, -601])
def test_an_interval_counts_in_the_hour_that_holds_most_of_it(start, step):
    axis = TimeAxis(start, step, 50)
    values = np.random.default_rng(0).random(50)
    values[[7, 8, 30]] = np.nan
    # The earlier hour wins a tie, and of a longer interval only the first hour counts.
    seconds = axis.seconds[:, None] + np.arange(min(step, 3600))
    hours = pd.DataFrame(seconds // 3600).mode(axis=1)[0].astype(int)
    plain = pd.Series(values).groupby(hours).mean().reindex(range(hours.min(), hours.max() + 1))
    np.testing.assert_allclose(hourly_mean(values, axis)[0], plain)


def test_north_is_zero_and_opposite_directions_have_no_mean():
    ds = to_dataset(make_station(step=1800, wind_from_direction=[350, 10, 90, 270, 360, 360]))
    np.testing.assert_array_equal(windres.hourly_means(ds).wind_from_direction[0], [0, np.nan, 0])


def test_filled_values_count_only_when_asked():
    values = np.tile([1.0, 3.0], 72)
    values[49] = np.nan
    filled = windres.fill_gaps(to_dataset(make_station(step=1800, wind_speed=values)))
    assert windres.hourly_means(filled).wind_speed[0, 24] == 1
    assert windres.hourly_means(filled, measured_only=False).wind_speed[0, 24] == 2
