"""Breaks and episodes in a whole run."""

import numpy as np
import pandas as pd
import pytest

import windres
from windres import synthetic
from windres.data.flags import Flag, Origin

STEP, FIRST = 0.06, 3000
NO_FILLS = {"fill": {"methods": []}}


@pytest.fixture(scope="module")
def made():
    return synthetic.network(1, years=0.75, step="1h", reference_years=2, noise=0.5, gaps=0)


def scaled(site, factor, where):
    return site.assign(wind_speed=site.wind_speed.where(~where, factor * site.wind_speed))


@pytest.fixture(scope="module")
def broken(made):
    """The top cup reads low until it is replaced."""
    site = made.site
    return scaled(site, 1 / (1 + STEP), (site.time < site.time[FIRST]) & (site.height == 80))


def entry_of(result):
    return result.summary["stations"]["S0000"]


def codes(entry):
    return [warning["code"] for warning in entry["messages"]["warnings"]]


def best(site, made, **qc):
    return windres.run(site, made.reference, preset="best-estimate", config={"qc": qc})


@pytest.mark.parametrize("preset", ["cno-2023", "upna-2014", "best-estimate"])
def test_every_preset_lists_the_break_and_warns(broken, preset):
    entry = entry_of(windres.run(broken, preset=preset, config=NO_FILLS))
    (found,) = entry["breaks"]
    assert (found["variable"], found["height"], found["adjusted"]) == ("wind_speed", 80, False)
    assert found["date"] == f"{broken.time.values[FIRST].astype('M8[s]')}Z"
    assert found["size"] == pytest.approx(STEP, abs=0.002)
    assert "break_sensor" in codes(entry)
    share = FIRST / broken.sizes["time"]
    expected = np.log1p(STEP) * np.sqrt((share**2 + (1 - share) ** 2) / 2)
    assert entry["break_uncertainty"] == pytest.approx(expected, rel=0.1)


def test_a_break_in_a_lower_cup_leaves_the_mean_certain_if_a_third_cup_tells(made):
    site = made.site
    lower = scaled(site, 0.95, (site.time >= site.time[FIRST]) & (site.height == 40))
    entry = entry_of(windres.run(lower, config=NO_FILLS))
    assert (len(entry["breaks"]), entry["break_uncertainty"]) == (1, 0)
    entry = entry_of(windres.run(lower.sel(height=[40, 80]), config=NO_FILLS))
    assert [(found["height"], found["changed"]) for found in entry["breaks"]] == [(40, "unknown")]
    assert entry["break_uncertainty"] == pytest.approx(0.026, abs=0.003)


def test_adjusting_restores_the_long_term_mean_and_says_so(made, broken):
    result = best(broken, made, adjust_breaks="attributed")
    entry, truth = entry_of(result), entry_of(best(made.site, made))
    assert (truth["breaks"], entry["break_uncertainty"]) == ([], 0)
    assert "break_adjusted" in codes(entry)
    for key in ("long_term_mean_speed", "measured_mean_speed"):
        assert entry[key] == pytest.approx(truth[key], rel=0.003)
    top = result.measured.sel(height=80).squeeze()
    assert (top.wind_speed_origin[:FIRST] == Origin.ADJUSTED).mean() > 0.99
    assert not (top.wind_speed_origin[FIRST:] == Origin.ADJUSTED).any()
    np.testing.assert_array_equal(top.wind_speed_raw, broken.wind_speed.sel(height=80).squeeze())
    assert (result.longterm.wind_speed_origin == Origin.ADJUSTED).sum() > 0.99 * FIRST

    again = windres.run(result.measured, preset="best-estimate")
    assert entry_of(again)["breaks"] == []
    assert (again.measured.wind_speed_origin == Origin.ADJUSTED).sum() > 0.99 * FIRST


def test_a_break_of_unknown_side_is_adjusted_only_on_request(made):
    site = scaled(made.site, 0.75, made.site.time < made.site.time[FIRST])
    for asked, adjusted in (("attributed", False), ("all", True)):
        entry = entry_of(best(site, made, adjust_breaks=asked))
        assert [(b["changed"], b["adjusted"]) for b in entry["breaks"]] == [("unknown", adjusted)]
        assert (entry["break_uncertainty"] > 0.1) != adjusted
        assert ("break_adjusted_unknown" if adjusted else "break_unknown") in codes(entry)


def test_sound_records_are_not_adjusted_to_a_cup_that_the_tests_reject(made):
    site = made.site
    worn = scaled(site, 0.6, (site.time >= site.time[4500]) & (site.height == 80))
    result = best(worn, made, adjust_breaks="all")
    assert [found["adjusted"] for found in entry_of(result)["breaks"]] == [False]
    assert "break_not_adjusted" in codes(entry_of(result))
    assert not (result.measured.wind_speed_origin == Origin.ADJUSTED).any()


def test_the_episodes_file_is_a_review_file_and_leads_the_report(tmp_path):
    site = synthetic.network(1, years=0.4, reference_years=1, faults=["icing"]).site
    site = scaled(site, 0.93, (site.time >= site.time[14000]) & (site.height == 60))
    settings = {"config": NO_FILLS | {"clock": {"shift_hours": 2}}}
    result = windres.run(site, output=tmp_path / "first", **settings)
    page = (tmp_path / "first" / "report.html").read_text("utf-8")
    places = [page.index(f':{key}">\n<h3>') for key in ("episodes", "breaks", "records")]
    assert places == sorted(places)
    assert "wind speed at 60 m against" in page.lower()
    level = windres.plot.breaks(result.model).lines[1].get_ydata()
    assert level[[0, -1]] == pytest.approx([0, -7], abs=0.3)
    with pytest.raises(windres.WindresError, match="no chart 1"):
        windres.plot.breaks(result.model, chart=1)

    episodes = pd.read_csv(tmp_path / "first" / "tables" / "episodes.csv")
    (iced,) = episodes.query("cause == 'icing'").itertuples()
    assert {"wind_speed@80", "wind_speed@40", "wind_from_direction@80"} <= set(
        iced.variable.split()
    )
    episodes["decision"] = np.where(episodes.cause.isin(["icing", "break"]), "reject", "keep")
    episodes.to_csv(review := tmp_path / "review.csv", index=False)
    second = windres.run(site, review=review, **settings)
    flags = second.measured.wind_speed_qc
    assert (flags & Flag.REVIEW_REJECTED != 0).values[(flags & Flag.ICING != 0).values].all()
    assert entry_of(second)["breaks"] == []
    assert not {own["start"] for own in entry_of(second)["episodes"]} & set(episodes.start)


def hour(site, record):
    return f"{site.time.values[record].astype('M8[s]')}Z"


def break_episodes(site):
    episodes = entry_of(windres.run(site, config=NO_FILLS))["episodes"]
    return sorted(
        (sorted(s["height"] for s in own["sensors"]), own["start"], own["end"])
        for own in episodes
        if own["cause"] == "break"
    )


def during(site, height, first, last=-1):
    return (
        (site.time >= site.time[first]) & (site.time <= site.time[last]) & (site.height == height)
    )


def test_breaks_on_other_dates_are_other_episodes(made):
    site = made.site
    worn = scaled(scaled(site, 0.94, during(site, 80, 2000)), 0.9, during(site, 40, 2900))
    low, top = break_episodes(worn)
    assert (low[0], top[0]) == ([40], [80])
    for found, record in ((low, 2900), (top, 2000)):
        assert hour(site, record - 24) < found[1] < hour(site, record + 24)


def test_a_level_that_returns_is_the_episode_even_if_it_is_faster(made):
    site = made.site
    fast = scaled(site, 1.07, during(site, 60, 2000, 4000))
    assert break_episodes(fast) == [([60], hour(site, 2000), hour(site, 4000))]


def test_the_sound_period_between_two_faults_is_no_episode(made):
    site = made.site
    slow = scaled(site, 0.93, during(site, 60, 1500, 3000) | during(site, 60, 4500))
    first, second = break_episodes(slow)
    assert first[2] < hour(site, 3024) < hour(site, 4476) < second[1]


def test_the_side_that_disagrees_is_the_episode_even_if_it_is_longer(made):
    site, vanes = made.site, made.site.wind_from_direction
    turned = vanes.where(~during(site, 40, 2000), (vanes + 60) % 360)
    found = break_episodes(site.assign(wind_from_direction=turned))
    assert found == [([40], hour(site, 2000), hour(site, -1))]


def test_the_episode_names_both_cups_if_either_may_have_changed(made):
    site = made.site.sel(height=[40, 80])
    found = break_episodes(scaled(site, 1.06, during(site, 80, FIRST)))
    assert found == [([40, 80], hour(site, FIRST), hour(site, -1))]


def test_a_fault_within_a_break_is_listed_and_keeping_the_break_leaves_it_out(made, tmp_path):
    site = made.site
    site = scaled(scaled(site, 0.93, during(site, 80, FIRST)), 0, during(site, 80, 5000, 5048))
    settings = {"preset": "best-estimate", "config": NO_FILLS | {"output": {"report": False}}}
    windres.run(site, output=tmp_path / "first", **settings)
    episodes = pd.read_csv(tmp_path / "first" / "tables" / "episodes.csv")
    assert hour(site, 5000) in set(episodes.query("cause == 'stuck'").start)
    episodes.query("cause == 'break'").assign(decision="keep").to_csv(tmp_path / "review.csv")
    kept = windres.run(site, review=tmp_path / "review.csv", **settings).measured
    assert kept.wind_speed.sel(height=80).isel(time=slice(5000, 5049)).isnull().all()


def test_two_stations_are_not_both_adjusted_for_one_break():
    site = synthetic.network(2, years=0.75, step="1h", reference_years=1, noise=0.5, gaps=0).site
    site = scaled(site, 1.25, (site.time >= site.time[FIRST]) & (site.station == "S0000"))
    result = windres.run(site, config=NO_FILLS | {"qc": {"adjust_breaks": "all"}})
    for entry in result.summary["stations"].values():
        assert [found["adjusted"] for found in entry["breaks"]] == [False]
        assert "break_shared" in codes(entry)
