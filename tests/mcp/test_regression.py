"""The regression MCP on synthetic sites whose true relation to the reference is known."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy import signal

import windres
from windres.data.station import Series, Site, Station
from windres.maths.timeaxis import TimeAxis
from windres.mcp import methods, multiple, nodes, terms, uncertainty, validation
from windres.mcp.pairing import Node, Pairing

YEAR = 8760
AXIS = TimeAxis(0, 3600, 5 * YEAR)
TIME = pd.DatetimeIndex(AXIS.stamps)
DAILY, YEARLY = np.cos((TIME.hour.values - 14) * np.pi / 12), np.cos(TIME.month.values * np.pi / 6)


def red_noise(seed, memory=0.95):
    white = np.random.default_rng(seed).normal(size=AXIS.size)
    return signal.lfilter([np.sqrt(1 - memory**2)], [1, -memory], white)


EAST, NORTH = red_noise(0), red_noise(1)
X = (3 + 4 * np.hypot(EAST, NORTH)) * (1 + 0.25 * YEARLY)
DIRECTION = np.rad2deg(np.arctan2(EAST, NORTH)) % 360
NOISE = 1.2 * red_noise(2, 0.7)
Y = 0.6 * np.roll(X, 1) + 0.1 * X * np.sin(np.deg2rad(DIRECTION)) + 2 + DAILY + NOISE


def paired(y=Y, hours=YEAR, x=X):
    return Pairing(Site("A"), AXIS, x, np.where(np.arange(y.size) < hours, y, np.nan), DIRECTION)


def regressed(pairing):
    return multiple.predict(multiple.fit(pairing), pairing)


def cycle_error(found, true, groups):
    return np.nanmax(np.abs(pd.Series(found - true).groupby(groups).mean())) / np.nanmean(true)


def test_the_long_term_has_the_sites_cycles_spread_and_power():
    found = regressed(paired())
    older = methods.predict(methods.fit("quantile_mapping", *paired().concurrent), X, DIRECTION)
    assert cycle_error(found, Y, TIME.hour) < 0.02 < 0.1 < cycle_error(older, Y, TIME.hour)
    assert cycle_error(found, Y, TIME.month) < 0.025
    assert found.std() == pytest.approx(Y.std(), rel=0.02)
    assert (found**3).mean() == pytest.approx((Y**3).mean(), rel=0.03)


def test_a_winter_campaign_gives_the_mean_of_least_squares_and_not_a_stretched_one():
    y = np.abs(0.5 * X + 4 + 2 * red_noise(3, 0.3))
    winter = paired(y, 24 * 90)
    line = np.polyval(np.polyfit(*winter.concurrent[:2], 1), X)
    older = methods.fit("sector_variance_ratio", *winter.concurrent)
    assert regressed(winter).mean() == pytest.approx(line.mean(), rel=0.005)
    assert methods.predict(older, X, DIRECTION).mean() < 0.96 * line.mean()


def test_each_coefficient_belongs_to_the_term_that_names_it():
    other = Node(Site("B"), 10.0, X + red_noise(4), DIRECTION[::-1])
    hour, month = TIME.hour.values * np.pi / 12, (TIME.month.values - 1) * np.pi / 6
    y = X + 0.3 * (np.roll(X, -2) - X) + 0.5 * np.sin(2 * hour) + 0.4 * np.cos(month) * np.sin(hour)
    y += 0.05 * other.speed * np.cos(np.deg2rad(3 * other.direction))
    model = multiple.fit(replace(paired(y, 3 * YEAR), others=(other,)))
    found = dict(zip((term.name for term in terms.TERMS), model["coefficient"][0], strict=True))
    expected = {"sin2_hour": 0.5, "cos1_month sin1_hour": 0.4, "speed1 +2 h": 0.3 * X.mean()}
    expected |= {"speed2 cos3_direction": 0.05 * X.mean(), "speed1 -2 h": 0}
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=0.04)


def test_a_straight_line_holds_far_beyond_the_campaign():
    model = multiple.fit(paired(0.9 * X + 0.4))
    assert_allclose(multiple.predict(model, paired(x=3 * X)), 2.7 * X + 0.4, rtol=2e-3)


@pytest.mark.parametrize("step", [3, 6])
@pytest.mark.parametrize("slow", ["site", "reference"])
def test_records_every_few_hours(slow, step):
    kept = np.where(TIME.hour % step == 0, 1, np.nan)
    pairing = paired(Y * kept) if slow == "site" else paired(x=X * kept)
    found = regressed(pairing)
    assert (np.isnan(found) == np.isnan(pairing.x)).all()
    assert cycle_error(found, Y, TIME.hour) < 0.035
    held_out = validation.validate(pairing)[multiple.NAME].predicted
    assert 0 < uncertainty.uncertainty(pairing, held_out, found).half_width < 0.1
    assert uncertainty.absent_months(pairing) == []


def test_auto_weighs_the_daily_cycle():
    found = validation.validate(paired())
    held_out = pd.Series(found["linear"].predicted - Y[:YEAR]).groupby(TIME.hour[:YEAR]).mean()
    plain = 100 * np.sqrt((held_out**2).mean()) / Y[:YEAR].mean()
    assert found["linear"].errors["daily_error"] == pytest.approx(plain)
    assert validation.best_method(found) == multiple.NAME


def test_a_fold_does_not_see_its_own_hours():
    pairing, folds = paired(), [TIME.month[:YEAR] % 4 == k for k in range(4)]
    changed = paired(Y + 5 * (TIME.month % 4 == 0))
    assert_allclose(*(multiple.held_out(p, folds)[folds[0]] for p in (pairing, changed)), atol=1e-3)


@pytest.mark.parametrize("pairing", [paired(hours=5), paired(x=X * 0 + 3), paired(Y * 0)])
def test_too_little_gives_no_fit(pairing):
    assert np.isnan(regressed(pairing)).all()


def test_a_further_station_must_be_complete_and_steady():
    def station(id, factor):
        speed = Series.from_values("wind_speed", (X + NOISE) * factor, 10.0)
        return Station(Site(id), AXIS, (speed,))

    early = TIME.year < 1973
    offered = [station("step", 1 + 0.1 * early), station("short", np.where(early, 1, np.nan))]
    offered.append(station("sound", 1))
    chosen = nodes.with_further(paired(), offered[0].series[0], offered).others
    assert [node.site.id for node in chosen] == ["sound"]


def dataset(speeds, longitudes, hours=3 * YEAR):
    values = np.abs(np.array(list(speeds.values())))[:, :hours, None]
    place = {"latitude": ("station", [50.0] * len(speeds)), "longitude": ("station", longitudes)}
    coords = {"station": list(speeds), "time": TIME[:hours], "height": [80.0], **place}
    return xr.Dataset({"wind_speed": (("station", "time", "height"), values)}, coords)


@pytest.fixture(scope="module")
def between():
    """A site that is the mean of two stations, of which the first has a gap."""
    west, east = X + 2 * red_noise(5), X + 2 * red_noise(6)
    true = 0.4 * west + 0.6 * east + 0.2 * NOISE
    west[20_000:20_200] = np.nan
    pool = dataset({"west": west, "east": east}, [4.9, 5.2])
    return dataset({"A": true}, [5.0], YEAR), pool, true[: 3 * YEAR]


def test_several_references_lazily_and_from_a_file(between, tmp_path):
    site, pool, true = between
    model = windres.fit_mcp(site, pool, "auto")
    assert model.mcp_node_id.values.tolist() == [["east", "west", "", ""]]
    found = windres.apply_mcp(model, pool).wind_speed
    assert found.notnull().all()
    assert (found[0] - true).std() < 0.35
    lazy = windres.apply_mcp(windres.fit_mcp(site.chunk(), pool.chunk(), "auto"), pool.chunk())
    assert lazy.wind_speed.chunks
    assert_allclose(lazy.wind_speed, found, atol=1e-4)
    model.to_netcdf(tmp_path / "model.nc")
    renamed = pool.assign_coords(station=["one", "two"]).isel(station=[1, 0])
    assert_allclose(windres.apply_mcp(tmp_path / "model.nc", renamed).wind_speed, found)


def test_a_runs_model_repeats_the_run_or_says_that_it_cannot(between, tmp_path):
    site, pool, _ = between
    result = windres.run(site, pool, tmp_path, preset="best-estimate", report=False)
    assert result.summary["stations"]["A"]["reference"]["further"] == ["west"]
    again = windres.apply_mcp(tmp_path / "model.nc", pool).wind_speed
    assert_allclose(again[:, YEAR:], result.longterm.wind_speed[:, YEAR:], atol=1e-4)
    first = pool.sel(station=["east"])
    with pytest.warns(UserWarning, match="west is not given"):
        alone = windres.apply_mcp(tmp_path / "model.nc", first).wind_speed
    plain = windres.apply_mcp(windres.fit_mcp(site, first, multiple.NAME), first).wind_speed
    assert_allclose(alone, plain, atol=0.05)


def test_references_from_elsewhere_are_refused(between):
    site, pool, _ = between
    with pytest.raises(windres.WindresError, match="none within 300 km"):
        windres.fit_mcp(site, pool.assign_coords(longitude=pool.longitude + 20))
    moved = pool.assign_coords(longitude=pool.longitude + 2)
    with pytest.raises(windres.WindresError, match="none of the reference's series"):
        windres.apply_mcp(windres.fit_mcp(site, pool), moved)
