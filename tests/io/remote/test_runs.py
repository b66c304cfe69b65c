"""Stations and results at a URL."""

import json
import os
import subprocess
import sys
from pathlib import Path

import dask
import pytest
import xarray as xr
from typer.testing import CliRunner

import windres
from windres.cli.commands import app
from windres.io import upload
from windres.io.reference import gridded
from windres.io.urls import RemoteError

ZARR = {"output": {"format": "zarr"}}
# A cluster that watches itself costs more than the work in these tests.
QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "1s",
    "distributed.admin.system-monitor.interval": "60s",
    "distributed.worker.memory.monitor-interval": "60s",
    "distributed.scheduler.active-memory-manager.start": False,
}


@pytest.fixture(scope="module")
def network():
    return windres.synthetic.network(2, heights=(80,), years=0.04, step="1h", reference_years=0.06)


def write_inputs(network, folder):
    (folder := Path(folder, "masts")).mkdir()
    wind = network.site[["wind_speed", "wind_from_direction"]]
    windres.save(wind.isel(station=[0]), folder / "S0000.nc")
    table = wind.isel(station=1, height=0)
    table = table.reset_coords(drop=True).to_pandas().tz_localize("UTC")
    table.set_axis(["ws80", "wd80"], axis=1).to_csv(folder / "S0001.csv")
    network.site[["latitude", "longitude"]].to_pandas().to_csv(folder.parent / "stations.csv")
    network.write_era5(folder.parent / "era5", per="month")


def run(root, output, query="", **arguments):
    site, reference, table = (f"{root}/{n}{query}" for n in ("masts", "era5", "stations.csv"))
    return windres.run(site, reference, output, stations=table, keep_rejected=True, **arguments)


def command(*line):
    done = CliRunner().invoke(app, line, catch_exceptions=False)
    assert done.exit_code == 0
    return done.output


@pytest.mark.parametrize("name", ["a.zarr", "a.nc"])
def test_a_saved_dataset_opens_again_and_leaves_nothing_local(network, s3, name):
    site = network.site[["wind_speed"]]
    for root in (s3[1], "memory://saved"):
        for ds in (site, site.isel(station=[1]).chunk()):
            windres.save(ds, f"{root}/{name}")
            xr.testing.assert_equal(
                windres.open_dataset(f"{root}/{name}").wind_speed, ds.wind_speed
            )
    assert s3[0].ls(s3[1]) == [f"{s3[1][5:]}/{name}"] and not list(Path().iterdir())


def test_separate_workers_need_no_shared_disk(network, s3, monkeypatch, tmp_path):
    from distributed import Client, LocalCluster

    (filesystem, bucket), away = s3, tmp_path / "worker"
    write_inputs(network, "."), filesystem.put(f"{tmp_path}/", bucket, recursive=True), away.mkdir()
    expected = run(".", "local", report=False)
    monkeypatch.setattr(gridded, "_SPILL_BYTES", 0)
    # A worker fails if it opens a file in the folder where the command's drafts lie.
    monkeypatch.setattr("tempfile.tempdir", str(own := tmp_path / "client")), own.mkdir()
    start = (
        "import gc, sys; gc.disable(); from dask.__main__ import main\n"
        "def refuse(event, arguments):\n"
        f"    assert event != 'open' or {str(own)!r} not in str(arguments[0])\n"
        "sys.addaudithook(refuse); main()"
    )
    flags = ["--no-nanny", "--no-dashboard", "--nthreads", "1", "--host", "127.0.0.1"]
    environment = os.environ | {
        "TMPDIR": str(away),
        **{
            f"DASK_{key.replace('.', '__')}".replace("-", "_").upper(): str(v)
            for key, v in QUIET.items()
        },
        "PYTHONPATH": str(Path(windres.__file__).parents[1]),
    }
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        dask.config.set(QUIET),
        LocalCluster(n_workers=0, **local) as cluster,
        Client(cluster) as client,
    ):
        line = [sys.executable, "-c", start, "worker", cluster.scheduler_address, *flags]
        workers = [
            subprocess.Popen(line, cwd=away, env=environment, stderr=subprocess.DEVNULL)
            for _ in range(2)
        ]
        try:
            client.wait_for_workers(2, timeout=120)
            found = run(bucket, f"{bucket}/run")
            line = [f"{bucket}/era5", "--stations", "stations.csv", "-o", f"{bucket}/a.zarr"]
            command("extract", *line, "--scheduler", cluster.scheduler_address)
        finally:
            for worker in workers:
                worker.kill(), worker.wait()
    for name in ("measured", "longterm", "network"):
        xr.testing.assert_equal(getattr(found, name), getattr(expected, name))
    extracted = windres.open_dataset(f"{bucket}/a.zarr").wind_speed
    xr.testing.assert_equal(extracted, windres.extract("era5", "stations.csv").wind_speed)
    names = {Path(name).name for name in filesystem.ls(f"{bucket}/run")}
    assert "report.html" in names and not [name for name in names if name.startswith(".")]
    assert (
        filesystem.cat(f"{bucket}/run/tables/gaps.csv")
        == Path("local/tables/gaps.csv").read_bytes()
    )


def test_a_broken_upload_keeps_the_earlier_results_and_the_run_resumes(network, monkeypatch):
    output, stages, send = "memory://broken/run", [], upload._send
    site = network.site[["wind_speed"]]

    def fail(source, url):
        if "statistics" in str(url):
            raise RemoteError("the connection failed")
        send(source, url)

    def run_broken(**arguments):
        with monkeypatch.context() as broken, pytest.raises(RemoteError):
            broken.setattr(upload, "_send", fail)
            windres.run(site, output=output, report=False, **arguments)

    run_broken(config=ZARR)
    earlier = windres.run(site, output=output, report=False, config=ZARR)
    run_broken(seed=1)
    assert earlier.measured.attrs["windres_seed"] == 0
    later = windres.run(
        site,
        output=output,
        report=False,
        seed=1,
        progress=lambda *step: stages.append(step),
    )
    assert ("reused", 2, 2) in stages and later.measured.attrs["windres_seed"] == 1
    assert not [
        file for file in upload.files_in(upload.Url("memory://", "broken")) if ".zarr" in str(file)
    ]
    assert later.save("copy", report=False).summary == later.summary


def test_secrets_reach_no_result_report_or_message(network, web):
    write_inputs(network, "www")
    web.private, token = True, f"?token={web.secret}"
    table, login = f"{web.url}/stations.csv{token}", web.url.replace("//", f"//user:{web.secret}@")
    said = command("extract", f"{login}/era5", "--stations", table, "-o", "memory://secret/a.zarr")
    sources = f"{login}/masts/S0001.csv", "--reference", f"{web.url}/era5/*.nc{token}"
    said += command(
        "run", *sources, "--stations", table, "-o", "memory://secret/run", "--no-report"
    )
    said += command("report", "memory://secret/run")
    upload.copy_here(upload.Url("memory://", "secret"), Path("out"))
    summary = json.loads(Path("out/run/summary.json").read_text("utf-8"))
    assert f"{web.url}/stations.csv" in summary["inputs"] and Path("out/run/report.html").exists()
    assert web.secret not in said + str(windres.open_dataset("out/run/measured.nc").attrs)
    for path in filter(Path.is_file, Path("out").rglob("*")):
        assert web.secret.encode() not in path.read_bytes(), path


def test_an_output_that_cannot_be_written_is_refused_before_the_work(web, s3):
    for output, message in {
        f"{web.url}/run": "takes no results",
        "s3://none/run": "no such bucket",
    }.items():
        with pytest.raises(windres.WindresError, match=message):
            windres.run("not read", output=output)
