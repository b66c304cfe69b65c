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


def test_sound_records_are_not_adjusted_to_a_cup_that_the_tests_reject(made):
    site = made.site
    worn = scaled(site, 0.6, (site.time >= site.time[4500]) & (site.height == 80))
    result = best(worn, made, adjust_breaks="all")
    assert [found["adjusted"] for found in entry_of(result)["breaks"]] == [False]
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
