"""Long-term GHI: synthetic relations, and Salta against ERA5."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pvlib import clearsky, solarposition

import windres
from scripts.validation.sunlight import at_salta, errors, read

TIME = pd.date_range("2015", "2017", freq="h", inclusive="left", name="time")


@pytest.fixture(scope="module")
def skies():
    """The clear sky by pvlib, and a cloudy one."""
    sun = solarposition.get_solarposition(TIME + pd.Timedelta("30min"), -24.7288, -65.4095)
    clear = pd.Series(clearsky.haurwitz(sun.zenith).ghi.to_numpy(), TIME, name="ghi")
    return clear, clear * np.random.default_rng(0).uniform(0.2, 1, TIME.size)


def second_year(true, reference, method):
    model = windres.fit_mcp(at_salta(true["2015"]), at_salta(reference), ghi_method=method)
    found = windres.apply_mcp(model, at_salta(reference).chunk()).ghi.squeeze().to_series()
    return found["2016"], true["2016"]


def test_one_ratio(skies):
    assert_allclose(*second_year(0.9 * skies[1], skies[1], "ratio"), atol=1e-6)


def test_the_clear_sky_index(skies):
    clear, cloudy = skies
    assert_allclose(*second_year(0.6 * cloudy + 0.3 * clear, cloudy, "clear_sky_index"), atol=0.05)


def test_the_seasonal_ratio_follows_the_year(skies):
    true = skies[1] * (0.9 + 0.1 * np.cos(TIME.month.values * np.pi / 6))
    seasonal, plain = (errors(*second_year(true, skies[1], m)) for m in ("seasonal_ratio", "ratio"))
    assert abs(seasonal[0]) < 0.3
    assert seasonal[1] < plain[1] / 2.5


def test_an_unknown_method_is_refused(skies):
    with pytest.raises(windres.WindresError, match="seasonal_ratio"):
        second_year(*skies, "cubic")


def test_salta(real_data):
    measured = read(real_data / "salta/measured.csv.gz")
    era5 = at_salta(read(real_data / "salta/era5.csv.gz").shift(-1, "h"))
    found = windres.apply_mcp(windres.fit_mcp(at_salta(measured["2015"]), era5), era5)
    mean, monthly, _ = errors(
        found.ghi.squeeze().to_series(), measured.drop(measured["2014":"2015"].index)
    )
    assert abs(mean) < 1.5
    assert monthly < 6.5
