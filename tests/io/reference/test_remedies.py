"""References that users have reworked, and messages that name a remedy which works."""

import errno
import gzip
import io
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.io.reference.builders import close, grid, plan, speed, station, true_speed, write_new
from windres.data.errors import WindresError, WriteError
from windres.data.station import Site

TIME = pd.date_range("2020-01-01", periods=48, freq="h")


def test_ids_match_without_their_leading_zeros(tmp_path):
    rows = {"station": np.repeat([6210, 6260], 48), "time": [*TIME, *TIME]}
    pd.DataFrame(rows | {"ws": np.repeat([3, 7], 48)}).to_csv(tmp_path / "a.csv", index=False)
    close(speed(tmp_path / "a.csv", Site("06260", 52, 5)), 7)


def test_remedies_name_the_options_of_the_reference(tmp_path):
    pd.DataFrame({"time": TIME, "ws100": 5}).to_csv(tmp_path / "a.csv", index=False)
    (warning,) = plan(tmp_path / "a.csv", Site("a", 11, -72, -5)).warnings
    assert "taken as UTC," in warning
    assert "utc_offset or timezone sets another (under [reference.input]" in warning
    pd.DataFrame({"time": TIME, "x": 5}).to_csv(tmp_path / "a.csv", index=False)
    with pytest.raises(WindresError, match=r"with columns NAME=.*\[reference.input\]"):
        plan(tmp_path / "a.csv")


@pytest.mark.parametrize("name", ["ws100", "WS100M", "wind_speed_100m"])
def test_a_speed_computed_on_the_grid(name):
    ds = grid()
    found = station(np.hypot(ds.u100, ds.v100).to_dataset(name=name)).first("wind_speed")
    close(found.values, true_speed(ds))
    assert found.level == 100


@pytest.mark.parametrize("name", ["ws500", "ws100_max", "ws100_std", "ws100_bias"])
def test_what_only_resembles_a_speed_is_not_one(name):
    with pytest.raises(WindresError, match="no wind"):
        plan(abs(grid().u100).to_dataset(name=name))


def test_the_names_of_the_ncar_copy():
    close(speed(grid().rename(u100="VAR_100U", v100="VAR_100V")), true_speed(grid()))


def test_a_grid_without_wind_says_so_even_if_none_is_needed():
    warnings = plan(grid().drop_vars("v100"), needs_wind=False).warnings
    assert any("neither wind nor radiation" in line for line in warnings)


@pytest.mark.parametrize("year", ["1900", "2099"])
def test_a_stray_stamp_allocates_no_centuries(year):
    with pytest.raises(WindresError, match=f"the stamp {year}-01-01 00:00 lies years from"):
        plan(grid().assign_coords(time=[*TIME[:-1], pd.Timestamp(year)]))


def test_a_gzipped_grid_is_not_sent_back_as_the_reference(tmp_path):
    path = tmp_path / "a.nc.gz"
    path.write_bytes(gzip.compress(write_new(grid(), tmp_path / "a.nc").read_bytes()))
    with pytest.raises(WindresError, match="Unpack it"):
        plan(path)


def test_a_full_disk_is_no_damaged_download(tmp_path, monkeypatch):
    class Full(io.BytesIO):
        def write(self, _):
            raise OSError(errno.ENOSPC, "No space left on device")

    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(write_new(grid(), tmp_path / "a.nc"), "a.nc")
    real = Path.open
    monkeypatch.setattr(Path, "open", lambda p, mode: Full() if mode == "wb" else real(p, mode))
    with pytest.raises(WriteError, match=r"could not be written \(No space"):
        plan(tmp_path / "a.zip")
