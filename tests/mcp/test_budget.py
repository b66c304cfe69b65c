"""The uncertainty budget, the shear near the top and the warnings of extrapolation."""

import numpy as np
import pytest
from scipy import stats

import windres
from tests.support import make_station, to_dataset
from windres.data.station import Series
from windres.pipeline import wind
from windres.report.budget import uncertainty_blocks
from windres.report.wording import report_words
from windres.shear.extrapolation import nearest_levels

M5 = (130, 122, 105, 87, 80, 55, 38, 30, 10)
PARTS = ("sampling", "climate", "seasons", "breaks", "extrapolation", "calibration")


@pytest.mark.parametrize(
    ("heights", "target", "expected"),
    [
        (M5[4:], 130, [80, 55]),
        (M5, None, [130, 122, 105, 87, 80]),
        (M5, 45, [55, 38]),
        (M5, 5, [30, 10]),
        ((80, 78, 20), 100, [80, 78, 20]),
        ((80,), 100, [80]),
    ],
)
def test_the_levels_near_a_height(heights, target, expected):
    cups = [Series.from_values("wind_speed", np.ones(1), float(height)) for height in heights]
    assert [cup.height for cup in nearest_levels(cups, target)] == expected


def test_a_sheltered_low_cup_does_not_steepen_the_shear():
    speeds = {height: np.full(48, 8 * (height / 80) ** 0.1) for height in (60, 80)}
    ds = to_dataset(make_station(step=3600, wind_speed=speeds | {10: np.full(48, 4.0)}))
    scaled = windres.scale_to_height(ds, windres.fit_shear(ds, "nearest_levels"), 120)
    np.testing.assert_allclose(scaled.wind_speed, 8 * 1.5**0.1)
    alone = ds.sel(height=[80])
    with pytest.warns(UserWarning, match="no shear was measured"):
        windres.scale_to_height(alone, windres.fit_shear(alone, "nearest_levels"), 100)


@pytest.fixture(scope="module")
def network():
    return windres.synthetic.network(1, years=1, step="1h", reference_years=4)


def entry_of(site, reference, preset="best-estimate", **config):
    result = windres.run(site, reference, preset=preset, config=config, keep_rejected=True)
    (entry,) = result.summary["stations"].values()
    return entry | {"longterm": result.longterm}


def codes(entry):
    return {warning["code"] for warning in entry["messages"]["warnings"]}


@pytest.fixture(scope="module")
def plain(network):
    return entry_of(network.site, network.reference, uncertainty={"calibration": 0.03})


def test_the_budget_adds_up(plain):
    budget, centre = plain["budget"], plain["long_term_mean_speed"]
    assert [budget[name] for name in PARTS[2:]] == [0, 0, 0, 0.03]
    assert budget["total"] == pytest.approx(np.sqrt(sum(budget[name] ** 2 for name in PARTS)))
    for percent in (50, 75, 90, 99):
        speed = stats.norm(centre, centre * budget["total"]).isf(percent / 100)
        assert budget[f"p{percent}"] == pytest.approx(speed)
        assert plain["longterm"][f"wind_speed_mean_p{percent}"].item() == pytest.approx(speed)
    assert plain["shear_heights"] == [80, 60]


def test_the_report_lists_the_budget(plain):
    table, speeds = uncertainty_blocks(plain, report_words("en"))
    assert len(table.rows) == len(PARTS) + 1
    assert [cell.split()[0] for cell in table.rows[-2]] == ["calibration", "3.0", "–"]
    assert dict(speeds.pairs)["P90"].split()[0] == f"{plain['budget']['p90']:.2f}"


@pytest.mark.parametrize(("preset", "widened"), [("best-estimate", True), ("upna-2014", False)])
def test_a_break_widens_the_best_estimates_interval(network, monkeypatch, preset, widened):
    chain = wind.diagnosis.state_long_term_speed

    def with_a_break(*arguments):
        arguments[-1].figures["break_uncertainty"] = 0.2
        chain(*arguments)

    monkeypatch.setattr(wind.diagnosis, "state_long_term_speed", with_a_break)
    entry = entry_of(network.site, network.reference, preset)
    assert entry["budget"]["breaks"] == 0.2
    assert (entry["long_term_interval"][1] > 1.32 * entry["long_term_mean_speed"]) == widened


def test_extrapolation_is_warned_of_and_counted(network, plain):
    near, far, alone = (
        entry_of(site, network.reference, shear={"hub_height": hub})
        for site, hub in (
            (network.site, 100),
            (network.site, 160),
            (network.site.sel(height=[80]), 100),
        )
    )
    doubts = {"one_cup_shear", "far_extrapolation"}
    assert [codes(e) & doubts for e in (near, far, alone)] == [
        set(),
        {"far_extrapolation"},
        {"one_cup_shear"},
    ]
    assert alone["budget"]["extrapolation"] == pytest.approx(0.15 * np.log(100 / 80))
    widths = [entry["uncertainty"]["half_width"] for entry in (plain, near, far)]
    assert widths == sorted(set(widths))


def test_missed_seasons_count_and_too_short_a_campaign_has_no_budget(network):
    half, quarter = (
        entry_of(network.site.isel(time=slice(24 * days)), network.reference) for days in (183, 91)
    )
    assert half["budget"]["seasons"] > 0.005
    assert quarter["budget"] is None
