import numpy as np
import pandas as pd
import pytest

import windres
from tests.support import make_station, to_dataset
from windres.data.station import Series
from windres.shear.common_height import meet
from windres.shear.exponents import justus_mikhail, log_slope


def test_justus_mikhail_in_both_forms():
    speed = np.array([5.0, 0.0])
    usual, printed = justus_mikhail(speed, 80), justus_mikhail(speed, 80, as_printed=True)
    assert usual[0] == pytest.approx(0.22837 / 0.81701, rel=1e-4)
    assert printed[0] == pytest.approx(0.22837 / 0.61438, rel=1e-4)
    assert np.isnan(usual[1])


def test_the_slope_is_hellmans_for_two_heights_and_least_squares_for_more():
    speeds = np.random.default_rng(0).uniform(2, 12, (4, 50))
    np.testing.assert_allclose(
        log_slope([*speeds[:2]], [80, 40]), np.log(speeds[0] / speeds[1]) / np.log(2)
    )
    heights = [100, 80, 50, 10]
    np.testing.assert_allclose(
        log_slope([*speeds], heights), np.polyfit(np.log(heights), np.log(speeds), 1)[0]
    )


@pytest.fixture
def mast():
    rng = np.random.default_rng(0)
    alpha, low, direction = (
        rng.normal(0.2, 0.1, 9000),
        rng.uniform(1, 9, 9000),
        rng.uniform(0, 360, 9000),
    )
    speeds = {height: low * (height / 40) ** alpha for height in (40, 60, 80)}
    station = make_station(
        step=3600, site={"utc_offset": -5}, wind_speed=speeds, wind_from_direction={80: direction}
    )
    return to_dataset(station), alpha, direction


def test_the_table_agrees_with_pandas(mast):
    ds, alpha, direction = mast
    local = ds.indexes["time"] - pd.Timedelta("5h")
    plain = (
        pd.Series(alpha)
        .groupby([local.month.values, local.hour.values, direction // 60])
        .mean()
        .to_xarray()
    )
    table = windres.fit_shear(ds).squeeze("station")
    np.testing.assert_allclose(table.shear_exponent, plain, atol=1e-12)
    assert table.shear_count.sum() == 9000


@pytest.mark.parametrize(
    ("heights", "method"),
    [([80], "justus_mikhail"), ([40, 80], "hellman"), ([40, 60, 80], "least_squares")],
)
def test_the_method_follows_the_heights(mast, heights, method):
    assert windres.fit_shear(mast[0].sel(height=heights)).shear_method.item() == method


def test_empty_cells_take_the_month_hour_mean_then_the_overall_mean(mast):
    table = windres.fit_shear(mast[0])
    table["shear_exponent"][:] = table["shear_exponent_month_hour"][:] = np.nan
    table["shear_exponent"][0, 0, 0, 1], table["shear_exponent_month_hour"][0, 0, 1] = 1, 2
    table["shear_exponent_mean"][:] = 3
    ds = to_dataset(
        make_station(step=3600, wind_speed={40: [1, 1, 1]}, wind_from_direction={40: [60, 60, 60]})
    )
    np.testing.assert_allclose(
        windres.scale_to_height(ds, table, 80).wind_speed.squeeze(), [2, 4, 8]
    )


@pytest.mark.parametrize(
    ("references", "cup", "reference", "scaled", "height"),
    [
        ([10, 60], 60, 60, "nothing", 60),
        ([100, 60], 80, 100, "site", 100),
        ([100, 10], 80, 100, "site", 100),
        ([45], 40, 45, "reference", 40),
        ([50], 60, 50, "reference", 60),
        ([10], 40, 10, "reference", 40),
        ([np.nan], 80, np.nan, "nothing", 80),
    ],
)
def test_the_height_cases(references, cup, reference, scaled, height):
    def sensors(heights):
        return [Series.from_values("wind_speed", np.ones(1), float(h)) for h in heights]

    found = meet(sensors([80, 60, 40]), sensors(references))
    np.testing.assert_equal(
        (found.cup.height, found.reference.height, found.scaled, found.height),
        (cup, reference, scaled, height),
    )
