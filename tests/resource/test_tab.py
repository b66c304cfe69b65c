import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.support import make_station, to_dataset
from windres.data.errors import WindresError
from windres.resource.tab import tab_text, write_tab


def parse(text):
    """The two header lines, sector percentages, upper limits, and per mille by bin and sector."""
    _, place, form, rose, *rows = text.splitlines()
    table = np.array([row.split() for row in rows], float)
    numbers = (np.array(line.split(), float) for line in (place, form, rose))
    return *numbers, table[:, 0], table[:, 1:]


def text_of(speed, direction, **options):
    station = make_station(wind_speed={80: speed}, wind_from_direction={80: direction})
    return tab_text(station, station.series[0], **options)


def test_a_worked_example():
    text = text_of([0.2, 1.1, 1.2, 2.4], [350, 10, 44, 180], sectors=4)
    place, form, rose, limits, table = parse(text)
    assert_array_equal(place, [50, 5, 80])
    assert_array_equal(form, [4, 1, 0])
    assert_array_equal(rose, [75, 0, 25, 0])
    assert_array_equal(limits, [0.5, 1.5, 2.5])
    assert_array_equal(table, [[333.333, 0, 0, 0], [666.667, 0, 0, 0], [0, 0, 1000, 0]])


@pytest.mark.parametrize("resolution", [1, 0.5, 0.1, 0.001])
def test_the_table_keeps_the_mean_of_rounded_speeds_and_of_calms(resolution):
    random = np.random.default_rng(0)
    speed = np.round(7 * random.weibull(2, 50000) / resolution) * resolution
    direction = np.where(speed < 2, np.nan, random.uniform(0, 360, speed.size))
    _, _, rose, limits, table = parse(text_of(speed, direction))
    assert_allclose(table.sum(axis=0), 1000, atol=0.02)
    middles = (limits + np.append(0, limits[:-1])) / 2
    assert middles @ table @ rose / 1e5 == pytest.approx(speed.mean(), abs=0.005)


def test_a_cyclone_fits_in_the_fifty_bins_of_the_format():
    *_, limits, table = parse(text_of([3, 71.2], [0, 0]))
    assert limits.size == 50 and limits[-1] == 71.5 and table[-1, 0] == 500


@pytest.fixture
def network():
    cups, vanes = {80: [5, 6], 40: [3, 4]}, {80: [10, 20]}
    site = {"latitude": -3.0, "longitude": 350.0}
    return to_dataset(
        make_station("A", wind_speed=cups),
        make_station("B", site=site, wind_speed=cups, wind_from_direction=vanes),
    )


@pytest.mark.parametrize(("height", "chosen", "top"), [(None, 80, 6.5), (40, 40, 4.5)])
def test_writing_one_cup_of_a_network(network, tmp_path, height, chosen, top):
    write_tab(network.chunk(station=1), tmp_path / "B.tab", station="B", height=height)
    place, form, _, limits, _ = parse((tmp_path / "B.tab").read_text())
    assert list(place) == [-3, -10, chosen] and form[0] == 12 and limits[-1] == top
    assert [path.name for path in tmp_path.iterdir()] == ["B.tab"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"station": "C"}, "Choose from A, B"),
        ({"station": "A"}, "speed and a direction"),
        ({"station": "B", "height": 60}, "Choose from 80, 40"),
        ({"station": "B", "sectors": 72}, "1 to 36"),
    ],
)
def test_what_cannot_be_written_is_refused(network, tmp_path, options, message):
    with pytest.raises(WindresError, match=message):
        write_tab(network, tmp_path / "out.tab", **options)
    assert not list(tmp_path.iterdir())


def test_an_unknown_height_and_a_bad_path_are_refused(network, tmp_path):
    station = make_station(wind_speed=[1, 2], wind_from_direction=[1, 2])
    with pytest.raises(WindresError, match="height"):
        tab_text(station, station.series[0])
    (tmp_path / "folder").mkdir()
    with pytest.raises(WindresError, match="could not be written"):
        write_tab(network, tmp_path / "folder", station="B")
