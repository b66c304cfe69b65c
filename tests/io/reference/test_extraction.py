"""extract, and station series as the reference."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.io.reference.builders import close, grid, loaded, plan, station, write_new
from tests.support import cf_problems, make_station, no_compute, to_dataset
from windres import synthetic
from windres.data.errors import Failure, WindresError
from windres.data.stash import Stash
from windres.data.station import Site
from windres.io.files import open_result, save
from windres.io.reference import extract, gridded, write_extract

TABLE = pd.DataFrame({"station": ["B", "A"], "latitude": [50.7, 50.9], "longitude": [4.3, 4.6]})
SITES = [Site(*row) for row in TABLE.itertuples(index=False)]


@pytest.mark.parametrize(("layout", "per"), [("new", "month"), ("old", "year")])
def test_synthetic_files_give_back_the_synthetic_reference(tmp_path, layout, per):
    net = synthetic.network(4, years=0.05, reference_years=0.15, solar=True)
    files = net.write_era5(tmp_path, layout=layout, per=per)
    with no_compute():
        lazy = extract(files, net.site)
    read, expected = (ds.isel(time=slice(-1)).compute() for ds in (lazy, net.reference))
    for name in ("wind_speed", "air_temperature", "surface_air_pressure", "ghi"):
        close(read[name], expected[name], 0.01)
    turn = (read.wind_from_direction - expected.wind_from_direction + 180) % 360 - 180
    assert abs(turn.where(expected.wind_speed > 1)).max() < 0.1
    close(read.node_latitude, (net.site.latitude * 4).round() / 4)


@pytest.mark.parametrize("interpolation", ["nearest", "bilinear"])
def test_files_numpy_and_any_chunks_are_identical(tmp_path, interpolation):
    ds = grid()
    expected = extract(ds, TABLE, interpolation=interpolation)
    assert expected.wind_speed.chunks is None and list(expected.station) == ["B", "A"]
    TABLE.to_csv(tmp_path / "stations.csv", index=False)
    ds.to_zarr(tmp_path / "a.zarr", zarr_format=2)
    sources = [ds.chunk(), ds.chunk(time=5, latitude=1, longitude=3), tmp_path / "a.zarr"]
    for source in (write_new(ds, tmp_path / "a.nc"), *sources):
        with no_compute():
            lazy = extract(source, tmp_path / "stations.csv", interpolation=interpolation)
        assert lazy.wind_speed.chunks[0] == (1, 1)
        xr.testing.assert_equal(lazy.compute(), expected)


def test_a_cluster_gives_the_same(tmp_path, monkeypatch):
    from distributed import Client

    ds, scratch = grid(), tmp_path / "scratch"
    scratch.mkdir()
    files = [
        write_new(ds.isel(time=slice(i, i + 8)), tmp_path / f"{i}.nc") for i in range(0, 48, 8)
    ]
    expected = extract(ds, TABLE)
    monkeypatch.setattr(gridded, "_SPILL_BYTES", 0)
    with Client(n_workers=1, threads_per_worker=3, host="127.0.0.1", dashboard_address=None):
        for source in (files, ds.chunk(time=9)):
            xr.testing.assert_equal(extract(source, TABLE).compute(), expected)
        write_extract(plan(files, *SITES, stash=Stash(scratch)), tmp_path / "out.nc")
    with open_result(tmp_path / "out.nc") as written:
        xr.testing.assert_equal(written.wind_speed, expected.wind_speed)


@pytest.mark.parametrize("how", ["streamed", "saved", "dataset"])
def test_an_extract_is_cf_and_as_good_as_the_files(tmp_path, how):
    source = write_new(grid().drop_isel(time=[7, 8]), tmp_path / "era5.nc")
    extracted = tmp_path / "extract.nc"
    if how == "streamed":
        failures = write_extract(plan(source, *SITES, Site("C", 0, 0)), extracted)
        assert [failure.subject for failure in failures] == ["C"]
    else:
        with pytest.warns(UserWarning, match="holes"):
            ds = extract(source, TABLE).compute()
        save(ds, extracted)
    assert cf_problems(extracted) == []
    again = plan(ds if how == "dataset" else extracted, *SITES[::-1], Site("C", 0, 0))
    *stations, lost = loaded(again)
    assert isinstance(lost, Failure)
    assert "2020-01-01 07:00 to 2020-01-01 08:00" in again.warnings[0]
    for (read,), (original,) in zip(stations, loaded(plan(source, *SITES[::-1])), strict=True):
        assert (read.site.id, read.axis) == (original.site.id, original.axis)
        values = [{s.key: s.values for s in one.series} for one in (read, original)]
        np.testing.assert_equal(*values)


def test_a_station_outside_is_said_and_stops_no_other(tmp_path):
    with pytest.warns(UserWarning, match="A: at 0N 4.6E is outside"):
        ds = extract(grid(), TABLE.assign(latitude=[50.7, 0]))
    assert ds.wind_speed.notnull().all(["time", "height"]).values.tolist() == [True, False]
    with pytest.raises(WindresError, match="outside"):
        extract(grid(), TABLE.assign(latitude=0))
    with pytest.raises(WindresError, match="listed twice"):
        extract(grid(), TABLE.assign(station="A"))
    source = write_new(grid(), tmp_path / "a.nc")
    with pytest.raises(WindresError, match="is an input"):
        write_extract(plan(source), source)
    with pytest.raises(WindresError, match="outside"):
        write_extract(plan(source, (0, 0)), tmp_path / "b.nc")
    assert list(tmp_path.iterdir()) == [source]


def neighbours(**latitudes):
    return to_dataset(
        *(
            make_station(id, step=3600, site={"latitude": north, "longitude": 5}, wind_speed=[1, 2])
            for id, north in latitudes.items()
        )
    )


def test_series_match_by_id_else_by_distance():
    def served(*sites):
        results = loaded(plan(neighbours(P=50, Q=51), *sites))
        return [None if isinstance(r, Failure) else [s.site.id for s in r] for r in results]

    assert served(Site("X", 50.9, 5), Site("Y"), Site("Z", 0, 0)) == [["Q", "P"], ["P", "Q"], None]
    assert served(Site("P", 51, 5), Site("X", 50.9, 5), Site("Y", 52, 5)) == [["P"], ["Q"], None]


def test_fine_series_are_screened_before_they_are_averaged():
    ds = to_dataset(
        make_station(
            wind_speed=[1, 2, 3, -9999, 4, 5] + [7] * 6,
            wind_from_direction=[350, 10] * 3 + [90] * 6,
        )
    )
    with no_compute():
        assert plan(ds.assign(wind_speed=ds.wind_speed.chunk(time=4)), (50, 5)).lazy
    read = station(ds, (50, 5))
    close(read.first("wind_speed").values, [3, 7])
    close(read.first("wind_from_direction").values, [0, 90])


def test_series_that_cannot_serve_are_refused():
    with pytest.raises(WindresError, match="daily"):
        plan(to_dataset(make_station(step=86400, wind_speed=[1, 2, 3])))
    with pytest.raises(WindresError, match="no wind"):
        plan(to_dataset(make_station(air_temperature=[1, 2, 3])))
