"""Cross-validation, the interval, the reference's stability and the clock."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from windres.data.station import Site
from windres.maths.timeaxis import TimeAxis
from windres.mcp import clock, uncertainty, validation
from windres.mcp.pairing import Pairing

YEAR = 8760


def red_noise(rng, size, memory=0.97):
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=size))


def wind(rng, size):
    return np.hypot(red_noise(rng, size), red_noise(rng, size)) * 6


def pairing(x, y, latitude=50.0):
    direction = np.random.default_rng(9).uniform(0, 360, x.size)
    y = np.r_[y, np.full(x.size - y.size, np.nan)]
    return Pairing(Site("A", latitude, 0.0), TimeAxis(0, 3600, x.size), x, y, direction)


def test_validation_agrees_with_a_plain_loop():
    rng = np.random.default_rng(0)
    x = wind(rng, YEAR)
    y = np.abs(x + red_noise(rng, YEAR))
    fold = (pd.date_range("1970", periods=YEAR, freq="h").month - 1) % 4
    plain = np.empty(YEAR)
    for k in range(4):
        plain[fold == k] = np.polyval(np.polyfit(x[fold != k], y[fold != k], 1), x[fold == k])
    plain = plain.clip(0)
    errors = validation.validate(pairing(x, y))["linear"].errors
    assert errors["mean_bias"] == pytest.approx(100 * (plain.mean() / y.mean() - 1))
    assert errors["power_bias"] == pytest.approx(100 * ((plain**3).mean() / (y**3).mean() - 1))
    assert errors["rmse"] == pytest.approx(np.sqrt(((plain - y) ** 2).mean()))
    assert errors["distribution_error"] == pytest.approx(
        100 * stats.wasserstein_distance(plain, y) / y.mean()
    )


def test_a_bent_relation_picks_a_method_that_bends():
    x = wind(np.random.default_rng(0), YEAR)
    assert validation.best_method(validation.validate(pairing(x, x))) == "sector_variance_ratio"
    bent = validation.best_method(validation.validate(pairing(x, x**1.5)))
    assert bent in ("quantile_mapping", "binned_variance_ratio")


def test_one_month_cannot_be_validated():
    x = wind(np.random.default_rng(0), 700)
    assert validation.validate(pairing(x, x)) == {}


def test_the_interval_holds_the_climates_mean_about_nine_times_in_ten():
    held = []
    for seed in range(60):
        rng = np.random.default_rng(seed)
        x = wind(rng, 10 * YEAR)
        paired = pairing(x, x[:YEAR] + 2 + red_noise(rng, YEAR, 0.995))
        held_out = validation.validate(paired, ["linear"])["linear"].predicted
        long_term = np.polyval(np.polyfit(*paired.concurrent[:2], 1), x)
        half_width = uncertainty.uncertainty(paired, held_out, long_term).half_width
        held.append(abs((6 * np.sqrt(np.pi / 2) + 2) / long_term.mean() - 1) <= half_width)
    assert 0.8 <= np.mean(held) < 1


def test_missing_seasons_are_named():
    x = wind(np.random.default_rng(0), YEAR)
    assert uncertainty.absent_months(pairing(x, x[: 24 * 215])) == [8, 9, 10, 11, 12]
    assert uncertainty.absent_months(pairing(x, x)) == []


def test_a_step_and_a_trend_are_found_and_steady_references_left_alone():
    axis = TimeAxis(0, 3600, 15 * YEAR)
    steady = [wind(np.random.default_rng(seed), axis.size) for seed in range(40)]
    verdicts = [uncertainty.stability(x, axis, 0) for x in steady]
    assert sum(v.trend_is_significant or v.step_is_significant for v in verdicts) <= 2
    years = np.arange(axis.size) / YEAR
    stepped = uncertainty.stability(steady[0] * np.where(years > 6, 1.15, 1), axis, 0)
    assert stepped.step_is_significant
    assert abs(stepped.step_month - 72) <= 6
    rising = uncertainty.stability(steady[0] * (1 + 0.015 * (years - 7.5)), axis, 0)
    assert rising.trend_is_significant
    assert rising.trend_per_decade == pytest.approx(0.15, abs=0.04)


@pytest.mark.parametrize("lag", [0, 1, -5, 13])
def test_the_lag_is_what_must_be_added_to_the_stamps(lag):
    rng = np.random.default_rng(0)
    x = wind(rng, YEAR)
    y = np.roll(x, -lag) + rng.normal(0, 1, YEAR)
    y[rng.random(YEAR) < 0.2] = np.nan
    check = clock.check_against_reference(pairing(x, y))
    assert check.best_lag.tolist() == [lag] * 3
    assert not check.daylight_saving
    assert check.best_r == pytest.approx(pd.Series(y).corr(pd.Series(x).shift(-lag)))


@pytest.mark.parametrize(("latitude", "lags"), [(50, [0, -1]), (-30, [-1, 0])])
def test_daylight_saving_is_recognised_in_either_hemisphere(latitude, lags):
    x = wind(np.random.default_rng(0), YEAR)
    month = pd.date_range("1970", periods=YEAR, freq="h").month
    check = clock.check_against_reference(
        pairing(x, np.where((month > 3) & (month < 11), np.roll(x, 1), x), latitude)
    )
    assert check.best_lag[1:].tolist() == lags
    assert check.daylight_saving


def test_an_hours_mean_against_its_first_instant_is_no_lag():
    x = wind(np.random.default_rng(0), YEAR)
    assert clock.check_against_reference(
        pairing(x, (x + np.roll(x, -1)) / 2)
    ).best_lag.tolist() == [0, 0, 0]


def test_unrelated_series_give_no_lag():
    rng = np.random.default_rng(0)
    assert np.isnan(
        clock.check_against_reference(pairing(wind(rng, YEAR), wind(rng, YEAR))).best_lag
    ).all()
