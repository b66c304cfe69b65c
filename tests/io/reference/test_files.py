"""Several files as one reference, and files that are damaged."""

import itertools
import pickle
import tracemalloc
import zipfile
import zlib

import numpy as np
import pytest
import xarray as xr

from tests.io.reference.builders import (
    close,
    grid,
    loaded,
    plan,
    speed,
    station,
    true_speed,
    write_new,
    write_old,
)
from windres.data.errors import WindresError
from windres.data.stash import Stash
from windres.data.tasks import compute
from windres.io.reference import blocks, gridded, origins


def hours(ds, first, stop):
    return ds.isel(time=slice(first, stop))


def test_layouts_packing_and_overlaps_join_the_same_in_any_order(tmp_path):
    ds = grid(96, longitude=(-0.35, -0.1, 0.15))
    ds["u100"][48:] *= 2  # beyond the first file's packing
    eastern = ds.assign_coords(longitude=ds.longitude % 360).sortby("latitude")
    files = [
        write_old(hours(ds, 0, 30), tmp_path / "c.nc"),
        write_old(hours(eastern, 24, 60), tmp_path / "a.nc"),
        write_new(hours(ds, 50, 96).isel(longitude=[0, 1]), tmp_path / "b.nc"),
    ]
    first, *others = (speed(order, (50.7, -0.12)) for order in itertools.permutations(files))
    close(first, true_speed(ds, 50.75, -0.1))
    close(first[50:], true_speed(ds, 50.75, -0.1)[50:], 1e-5)  # unpacked wins
    assert all(np.array_equal(first, other) for other in others)
    assert "overlapping" in plan(files, (50.7, -0.12)).warnings[0]


def test_each_file_may_list_its_variables_in_its_own_order(tmp_path):
    ds = grid(48)
    for index, names in enumerate(itertools.permutations(ds.data_vars)):
        write_new(hours(ds, 2 * index, 2 * index + 2)[list(names)], tmp_path / f"{index:02}.nc")
    for joined, whole in zip(station(tmp_path).series, station(ds).series, strict=True):
        np.testing.assert_array_equal(joined.values, whole.values)


def test_a_station_does_not_keep_its_wind_components_in_memory():
    for series in station(grid()).series:
        assert series.values.base is None, series.name


def test_final_data_wins_over_preliminary_whatever_the_file_is_called(tmp_path):
    ds = grid()
    early = xr.concat([hours(ds, 0, 10), hours(ds, 10, 48) * 0 + 2], "time").drop_attrs()
    write_new(early[["u100", "v100"]], tmp_path / "a.nc", ["0001"] * 10 + ["0005"] * 38)
    write_old(hours(ds, 5, 24)[["u100", "v100"]], tmp_path / "b.nc")
    close(speed(tmp_path), np.r_[true_speed(ds)[:24], [8**0.5] * 24])
    assert "24 h (50 %): 2020-01-02 00:00 to 2020-01-02 23:00" in plan(tmp_path).warnings[0]


def test_files_may_each_hold_other_variables_and_holes_are_dated(tmp_path):
    ds = grid(100)
    write_new(ds[["u100"]], tmp_path / "u.nc")
    write_old(ds[["v100"]].drop_isel(time=range(24, 34)), tmp_path / "v.nc")
    write_new(ds[["t2m"]], tmp_path / "t.nc")
    write_new(ds[["sp"]].rename(sp="z"), tmp_path / "z.nc")
    expected = true_speed(ds)
    expected[24:34] = np.nan
    close(speed(tmp_path), expected)
    assert plan(tmp_path).warnings == [
        "The reference has holes in wind at 100 m, missing 10 h (10 %): "
        "2020-01-02 00:00 to 2020-01-02 09:00."
    ]


def test_one_file_for_each_hour(tmp_path):
    ds = grid(4)
    for hour in range(4):
        ds.isel(time=hour).to_netcdf(tmp_path / f"{hour}.nc")
    close(speed(tmp_path), true_speed(ds))
    close(speed([tmp_path / "0.nc", tmp_path / "3.nc"])[::3], true_speed(ds)[::3])


def test_each_site_takes_the_files_of_its_own_region(tmp_path):
    here, there = grid(), grid(24, (10, 10.25), (-70, -69.75), seed=1)
    write_new(here, tmp_path / "a.nc"), write_old(there, tmp_path / "b.nc")
    reference = plan(tmp_path, (50.7, 4.3), (10, -70))
    first, second = (stations[0].first("wind_speed").values for stations in loaded(reference))
    close(first, true_speed(here))
    close(second[:24], true_speed(there, 10, -70))
    assert "of S1 has holes" in reference.warnings[0]


def test_different_series_are_never_joined_silently(tmp_path):
    first = write_new(grid(), tmp_path / "a.nc")
    shifted = grid(24, longitude=(4.1, 4.35), start="2020-01-03")
    reference = plan([first, write_new(shifted, tmp_path / "b.nc")])
    assert reference.layout.axis.size == 48 and "b.nc: not used" in reference.warnings[0]
    with pytest.raises(WindresError, match=r"c\.nc: overlaps.*disagrees"):
        station([first, write_new(grid(seed=1), tmp_path / "c.nc")])
    with pytest.raises(WindresError, match="different products"):
        plan([first, write_new(grid(start="2021-01-01 00:30"), tmp_path / "d.nc")])
    (tmp_path / "table.csv").write_text("time,wind_speed\n2020-01-01,3\n")
    with pytest.raises(WindresError, match="either grids or station series"):
        plan([first, tmp_path / "table.csv"])


def test_a_zip_of_streams_is_read_whatever_it_and_its_members_are_called(tmp_path, monkeypatch):
    ds, folder = grid(), tmp_path / "temporary"
    folder.mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(folder))
    with zipfile.ZipFile(tmp_path / "download.nc", "w", zipfile.ZIP_DEFLATED) as archive:
        for name, held in {"../instant.nc": ["u100", "v100"], "other": ["t2m"]}.items():
            archive.writestr(name, write_new(ds[held], tmp_path / "part").read_bytes())
    read = station(tmp_path / "download.nc")
    close(read.first("wind_speed").values, true_speed(ds))
    assert read.first("air_temperature") and not list(folder.iterdir())
    monkeypatch.setattr(origins, "_ALWAYS_UNPACKED_BYTES", 0)
    monkeypatch.setattr(origins, "_LARGEST_RATIO", 0.1)
    with pytest.raises(WindresError, match="would unpack"):
        plan(tmp_path / "download.nc")


@pytest.mark.parametrize("format", ["NETCDF3_CLASSIC", "NETCDF3_64BIT", "NETCDF4"])
@pytest.mark.parametrize("unlimited", [[], ["time"]])
def test_a_file_cut_anywhere_is_refused(tmp_path, format, unlimited):
    ds = grid(7, longitude=(4, 4.25, 4.5))
    whole = write_old(ds, tmp_path / "whole.nc", format, unlimited_dims=unlimited)
    close(speed(whole), true_speed(ds))
    content = whole.read_bytes()
    for size in (0, 3, 30, 400, len(content) // 2, len(content) - 4):
        (tmp_path / "cut.nc").write_bytes(content[:size])
        with pytest.raises(WindresError, match=r"cut\.nc.*download it again"):
            plan(tmp_path / "cut.nc")


@pytest.mark.parametrize("block_bytes", [0, 2**27])
@pytest.mark.parametrize("chunks", [(5, 2, 3), (600, 1, 1), None])
def test_spilled_blocks_give_the_same_values_from_light_loads(
    tmp_path, monkeypatch, block_bytes, chunks
):
    ds, places = grid(600), [(51, 4), (50.6, 4.7), (50.7, 4.3)]
    path = tmp_path / "a.nc"
    write_new(ds, path, chunksizes=chunks) if chunks else write_old(ds, path)
    expected = loaded(plan(path, *places, interpolation="bilinear"))
    monkeypatch.setattr(gridded, "_SPILL_BYTES", 0)
    monkeypatch.setattr(blocks, "_BLOCK_BYTES", block_bytes)
    monkeypatch.setattr(blocks, "_READ_VALUES", 500)
    reference = plan(path, *places, interpolation="bilinear", stash=Stash(tmp_path))
    for load, (whole,) in zip(compute(reference.loads), expected, strict=True):
        assert len(pickle.dumps(load)) < 2400  # one series
        for series, other in zip(load()[0].series, whole.series, strict=True):
            np.testing.assert_array_equal(series.values, other.values)


def test_a_node_is_read_from_more_scratch_files_than_stay_open(tmp_path):
    values = np.arange(100 * 6, dtype=np.float32).reshape(100, 2, 1, 3)
    for number, block in enumerate(values):
        (tmp_path / str(number)).write_bytes(b"before" + block.tobytes())
    stored = [blocks.SpilledBlock(str(tmp_path / str(n)), 6, (2, 1, 3)) for n in range(100)]
    with blocks.node_reader() as read:
        found = [read(block, 1) for block in stored * 2]
    np.testing.assert_array_equal(found, [*values[:, 1]] * 2)


@pytest.mark.parametrize("compressed", [True, False])
def test_scattered_sites_never_bring_the_whole_grid_into_memory(tmp_path, compressed):
    ds = grid(24, np.arange(-90, 90.5, 1), np.arange(0, 360, 1))[["u100", "v100"]]
    path = tmp_path / "a.nc"
    write_new(ds, path, chunksizes=(12, 30, 30), complevel=1) if compressed else write_old(ds, path)
    places = [(-88, 1), (89, 358), (0, 180), (1, 181)]
    reference = plan(path, *places)
    tracemalloc.start()
    stations = loaded(reference)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < ds.u100.nbytes / 10
    for (read,), place in zip(stations, places, strict=True):
        close(read.first("wind_speed").values, true_speed(ds, *place))


def test_many_files_are_read_once_each_by_a_linear_graph(tmp_path, monkeypatch):
    ds = grid(12 * 24)
    for day in range(12):
        write_new(hours(ds, 24 * day, 24 * day + 24), tmp_path / f"{day}.nc")
    reference, opened = plan(tmp_path, *[(50.7, 4.3)] * 30), []
    assert sum(map(len, reference.loads.graph.get_all_dependencies().values())) == 12 + 30
    monkeypatch.setattr(blocks, "on_disk", lambda o: opened.append(o) or origins.on_disk(o))
    with xr.open_dataset(tmp_path / "0.nc") as users_own:
        close(loaded(reference)[-1][0].first("wind_speed").values, true_speed(ds))
        close(users_own.u100, ds.u100[:24])
    assert len(opened) == len(set(opened)) == 12


def test_a_damaged_chunk_is_named(tmp_path):
    ds = grid(4000)[["u100", "v100"]]
    path = write_new(ds, tmp_path / "a.nc", shuffle=False, complevel=4, chunksizes=ds.u100.shape)
    place = path.read_bytes().index(zlib.compress(ds.u100.values.tobytes(), 4)[:20])
    with path.open("r+b") as file:
        file.seek(place + 1000)
        file.write(bytes(100))
    assert plan(path).layout.axis.size == 4000
    with pytest.raises(WindresError, match=r"a\.nc: could not be read"):
        station(path)
