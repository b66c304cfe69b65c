import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.io.reference.builders import close, loaded, plan, speed, station
from tests.support import no_compute
from windres import demo
from windres.data.errors import WindresError
from windres.io.files import open_result
from windres.io.reference import extract


@pytest.mark.parametrize(
    ("name", "place", "mean"),
    [
        ("era5-legacy/ERA5_example_data.nc", (52.35, 13.35), 6.0209),
        ("era5-new-cds/data1.nc", (54, 6.5), 10.0389),
        ("era5-hornsrev-12y", (55.5, 8), 9.4867),
    ],
)
def test_mean_speeds_at_100_m(real_data, name, place, mean):
    assert speed(real_data / name, place).mean(dtype=float) == pytest.approx(mean, abs=5e-5)
    assert plan(real_data / name, place).warnings == []


@pytest.mark.parametrize(
    ("name", "place", "u", "v", "pressure"),
    [
        ("era5-legacy/era5_feedinlib*", (54.43, 7.68), "u100", "v100", "sp"),
        ("era5-new-cds/era5_tehachapi.nc", (35.1, 241.7), "u10", "v10", "sp"),
        ("merra2/merra-like.nc4", (50, 5.6), "U50M", "V50M", "PS"),
    ],
)
def test_files_agree_with_xarray(real_data, name, place, u, v, pressure):
    (path,) = real_data.glob(name)
    read = station(path, place)
    with xr.open_dataset(path) as ds:
        node = ds.isel(dict.fromkeys(ds[u].dims[1:], 0))
        stamps = node[ds[u].dims[0]].dt.floor("h")
        np.testing.assert_array_equal(read.axis.stamps, stamps)
        close(read.first("wind_speed").values, np.hypot(node[u], node[v]))
        close(read.first("surface_air_pressure").values, node[pressure] / 100)
        if "ssrd" in ds:
            close(read.first("ghi").values[:-1], node.ssrd[1:] / 3600)
        if "SWGDN" in ds:
            close(read.first("ghi").values, node.SWGDN)
        close(station(ds, place).first("wind_speed").values, read.first("wind_speed").values, 0)


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("era5-legacy/2020_2021.nc", "monthly"),
        ("era5-legacy/example_downloaded_raw.nc", "no wind.*lsm, swvl1"),
        ("era5-new-cds/flujos_valdivia_era5.nc", "no wind.*ssr, sst"),
        ("merra2/MERRA2_400.tavgM_2d_slv_Nx.202001.nc4", "no latitude and longitude.*monthly"),
    ],
)
def test_unusable_files_are_refused_for_their_reason(real_data, name, reason):
    with pytest.raises(WindresError, match=f"{name}: .*{reason}"):
        plan(real_data / name)


def test_two_merra_tables_stay_two_candidates(real_data):
    paths = sorted(real_data.glob("brightwind/MERRA-2_*"))
    (candidates,) = loaded(plan(paths[::-1]))
    for read, path in zip(candidates, paths, strict=True):
        assert read.levels == (50,)
        close(read.first("wind_speed").values, pd.read_csv(path)["WS50m_m/s"])


def test_tables_serve_as_the_reference(real_data):
    knmi = speed(real_data / "knmi-hourly/uurgeg_260_2011-2020.zip")
    assert np.nanmean(knmi) == pytest.approx(3.422, abs=1e-3)
    table = station(real_data / "la-haute-borne/era5_wind_la_haute_borne.csv.gz")
    packed = station(demo.reference_path(), (48.45, 5.59))
    assert table.axis == packed.axis
    for name in ("wind_speed", "air_temperature", "surface_air_pressure"):
        close(table.first(name).values, packed.first(name).values, 0.008)


@pytest.mark.parametrize("name", ["era5-new-cds/data1.nc", "era5-hornsrev-12y/1997-1999.nc"])
def test_files_opened_with_dask_are_not_computed_early(real_data, name):
    with xr.open_dataset(real_data / name, chunks={}) as ds:
        place = float(ds.latitude[0]), float(ds.longitude[0])
        with no_compute():
            reference = plan(ds, place)
        read = loaded(reference)[0][0]
    close(read.first("wind_speed").values, speed(real_data / name, place), 0)


def test_the_demo_correlates_with_its_era5_as_known():
    with open_result(demo.site_path()) as site, pytest.warns(UserWarning, match="missing 2 h"):
        reference = extract(demo.reference_path(), site).wind_speed.sel(height=100).T.to_pandas()
        measured = site.wind_speed.sel(height=80).T.to_pandas()
    groups = measured.groupby([measured.index.month, measured.index.hour])
    low, high = groups.transform("quantile", 0.25), groups.transform("quantile", 0.75)
    kept = measured.where(abs(measured - (low + high) / 2) < 2 * (high - low))
    r = kept.resample("h").mean().corrwith(reference)
    close(r, [0.8514, 0.8355, 0.8392, 0.8356], 0.002)
