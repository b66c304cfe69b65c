from dataclasses import replace

import numpy as np
import pytest
from matplotlib.dates import date2num
from matplotlib.figure import Figure

from tests.support import make_station, to_dataset
from windres import WindresError, plot
from windres.data.flags import Flag, Origin

SIZE = 60_000


@pytest.fixture(scope="module")
def record():
    """Synthetic, with one of each thing that must stay in sight."""
    speed = np.random.default_rng(0).uniform(5, 9, SIZE)
    speed[[12_345, 23_456, 30_000, 40_000, 45_000]] = 41, 0.5, 33, -9999, 8.5
    speed[50_000:52_000] = np.nan
    station = make_station(wind_speed={80: speed, 40: speed / 2})
    index = np.arange(SIZE)
    top = station.series[0].flagged(
        {Flag.LOGGER_CODE: index == 40_000, Flag.SPIKE: index == 45_000, Flag.STEP: index < 500}
    )
    top = top.without(np.isin(index, [30_000, 40_000]))
    top = top.filled(np.where(index == 30_000, 7.0, np.nan), Origin.SPLINE)
    return to_dataset(station.with_series([top]), checked=True)


def drawn(ds, **options):
    ax = Figure().add_subplot()
    assert plot.anemogram(ds, ax=ax, **options) is ax
    return ax, {artist.get_gid(): artist for artist in ax.get_children()}


def test_thinning_keeps_single_spikes_and_dips(record):
    y = drawn(record)[0].lines[0].get_ydata()
    assert y.size < SIZE / 10
    assert (np.nanmin(y), np.nanmax(y)) == (0.5, 41)


def test_flags_fills_and_gaps_are_where_they_happened(record):
    ax, parts = drawn(record)
    days = date2num(record.time.values)
    np.testing.assert_allclose(parts["flagged"].get_xydata(), [[days[45_000], 8.5]], rtol=1e-11)
    np.testing.assert_allclose(parts["filled"].get_xydata(), [[days[30_000], 7]], rtol=1e-11)
    # The logger's code is at the edge, and does not stretch the scale.
    assert parts["rejected"].get_ydata().tolist() == [33, 0]
    assert ax.get_ylim()[0] > -5
    gap = parts["gap"].get_paths()[0].vertices[:, 0]
    np.testing.assert_allclose([gap.min(), gap.max()], days[[50_000, 52_000]], rtol=1e-11)


def test_a_short_period_shows_every_record_of_the_level(record):
    ax, _ = drawn(record, height=40, start="2020-01-02T01:00+01:00", end="2020-01-03")
    expected = record.wind_speed.sel(height=40, time="2020-01-02").values[0]
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), expected)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"height": 60}, "no wind_speed at 60 m"),
        ({"start": "2030-01-01"}, "in this period"),
        ({"start": "soon"}, "not a time"),
        ({"station": "B"}, "unknown station 'B'"),
        ({"variable": "ghi"}, "has no ghi"),
        ({"language": "fr"}, "unknown language"),
    ],
)
def test_bad_choices_are_explained(record, options, complaint):
    with pytest.raises(WindresError, match=complaint):
        drawn(record, **options)


def test_a_station_keeps_its_own_step_and_levels_in_a_mixed_network():
    slow = make_station("slow", step=3600, wind_speed={10: np.arange(48) / 4})
    fast = make_station("fast", wind_speed={80: np.ones(500)})
    ax, parts = drawn(to_dataset(slow, fast).chunk(station=1), station="slow")
    np.testing.assert_array_equal(ax.lines[0].get_ydata(), np.arange(48) / 4)
    assert "gap" not in parts


@pytest.mark.parametrize("name", [r"$\foo$", "$$", r"\$a$", "tab\tbell\a", "x" * 300])
def test_a_name_is_never_a_formula(name):
    ax, _ = drawn(to_dataset(make_station(name, wind_speed=np.arange(9.0))))
    ax.figure.draw_without_rendering()
    assert len(ax.get_title("left")) < 50


def test_values_adjusted_for_a_break_are_not_called_filled():
    station = make_station(wind_speed=[4.0, 5, np.nan, 7])
    cup = station.series[0].filled(np.full(4, 6.0), Origin.SPLINE)
    origin = np.where([True, False, False, False], np.int8(Origin.ADJUSTED), cup.origin)
    cup = replace(cup, values=cup.values * [1.5, 1, 1, 1], origin=origin)
    ax, parts = drawn(to_dataset(station.with_series([cup]), checked=True))
    days = date2num(station.axis.seconds.astype("M8[s]"))
    assert parts["adjusted"].get_xydata().tolist() == [[days[0], 6]]
    np.testing.assert_allclose(parts["filled"].get_xydata(), [[days[2], 6]], rtol=1e-11)
    assert "adjusted for a break" in [text.get_text() for text in ax.get_legend().get_texts()]
