"""``windres download`` with ECMWF's real client, against a mock of the Data Store on loopback."""

import datetime as dt
import io
import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pandas as pd
import pytest
import typer
import xarray as xr
from typer.testing import CliRunner

from tests.io.reference.builders import close, loaded, plan, speed
from windres.cli.download import download
from windres.data.errors import WindresError
from windres.data.station import Site
from windres.io.download import DATASET, plan_orders

pytest.importorskip("ecmwf.datastores")

KEY = "a-synthetic-key"
NAMES = {
    "100m_u_component_of_wind": "u100",
    "100m_v_component_of_wind": "v100",
    "10m_u_component_of_wind": "u10",
    "10m_v_component_of_wind": "v10",
    "2m_temperature": "t2m",
    "surface_pressure": "sp",
    "surface_solar_radiation_downwards": "ssrd",
}


def answer(request, change):
    """Synthetic values: u100 is linear in the position, and v100 is zero."""
    first, last = request["date"][0].split("/")
    time, place = pd.date_range(first, f"{last} 23:00", freq="h"), request["location"]
    values = dict.fromkeys(NAMES.values(), 0.0) | {"t2m": 280.0, "sp": 1e5}
    values["u100"] = place["latitude"] - 45 + 2 * place["longitude"]
    ds = xr.Dataset(
        {
            NAMES[n]: ("valid_time", np.full(time.size, values[NAMES[n]], "f4"))
            for n in request["variable"]
        },
        {"valid_time": time, **place},
    )
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as archive:
        archive.writestr("data.nc", bytes(change(ds).to_netcdf(engine="scipy")))
    return packed.getvalue()


class Handler(BaseHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def reply(self, body, status=200, short=0, **headers):
        data = body if isinstance(body, bytes) else json.dumps(body).encode()
        self.send_response(status)
        for name, value in {"Content-Length": len(data), **headers}.items():
            self.send_header(name.replace("_", "-"), value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(data[: len(data) - short])

    def do_POST(self):
        store = self.server
        request = json.loads(self.rfile.read(int(self.headers["Content-Length"])))["inputs"]
        if store.refusals:
            status, title = store.refusals.pop(0)
            return self.reply({"title": title}, status, Retry_After="7")
        store.requests.append(request)
        store.files.append(answer(request, store.change))
        store.ends.append(store.outcomes.pop(0) if store.outcomes else "successful")
        link = f"{store.url}/retrieve/v1/jobs/{len(store.requests) - 1}"
        return self.reply({"links": [{"rel": "monitor", "href": link}]}, 201)

    def do_GET(self):
        store, path = self.server, self.path.partition("?")[0].split("/")
        if path[1] == "files":
            store.leaked |= "PRIVATE-TOKEN" in self.headers
            cut = self.command == "GET" and store.cuts and store.cuts.pop()
            return self.reply(store.files[int(path[2])], short=cut or 0)
        if self.headers["PRIVATE-TOKEN"] != KEY:
            return self.reply({"title": f"invalid token {self.headers['PRIVATE-TOKEN']}"}, 401)
        if "jobs" not in path:
            return self.reply({"id": DATASET})
        job = int(path[5])
        end = store.ends[job]
        if path[-1] != "results":
            status = "successful" if end == "expired" else end
            link = {"rel": "self", "href": f"{store.url}/retrieve/v1/jobs/{job}"}
            return self.reply({"status": status, "links": [link]})
        if end != "successful":
            return self.reply(
                {"title": f"The job has been {end}"}, 404 if end == "expired" else 400
            )
        return self.reply(
            {"asset": {"value": {"href": f"/files/{job}", "file:size": len(store.files[job])}}}
        )

    do_HEAD = do_GET


@pytest.fixture
def store(tmp_path, monkeypatch):
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    server.url, server.change, server.leaked = (
        f"http://127.0.0.1:{server.server_port}/api",
        lambda ds: ds,
        False,
    )
    for name in ("requests", "files", "ends", "outcomes", "refusals", "cuts", "slept"):
        setattr(server, name, [])
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.chdir(tmp_path)
    settings = {"CDSAPI_URL": server.url, "CDSAPI_KEY": KEY, "CDSAPI_RC": "none", "NO_PROXY": "*"}
    settings |= {"ECMWF_DATASTORES_URL": server.url, "ECMWF_DATASTORES_RC_FILE": "none"}
    for name, value in (settings | {"ECMWF_DATASTORES_KEY": ""}).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr("time.sleep", server.slept.append)
    (tmp_path / "st.csv").write_text("station,latitude,longitude\nA,50.05,1.1\nB,50.1,0.9\n")
    yield server
    server.shutdown()
    server.server_close()


def command(*flags, start=2019, end=2019):
    app = typer.Typer()
    app.command()(download)
    line = ["--stations", "st.csv", "--start", str(start), "--end", str(end), "-o", "era5", *flags]
    return CliRunner().invoke(app, line, catch_exceptions=False)


def files(tmp_path):
    return sorted(path.name for path in (tmp_path / "era5").iterdir())


def test_a_shared_node_is_asked_for_once_and_later_only_new_years_are(store, tmp_path):
    assert command().exit_code == command().exit_code == 0
    assert [request["location"] for request in store.requests] == [{"latitude": 50, "longitude": 1}]
    assert files(tmp_path) == ["era5_50N_1E_2019-01-01_2019-12-31.nc"] and not store.leaked
    command(start=2018, end=2020)
    dates = [request["date"] for request in store.requests[1:]]
    assert dates == [["2018-01-01/2018-12-31"], ["2020-01-01/2020-12-31"]]
    close(speed("era5", (50.05, 1.1)), np.full(8760 * 3 + 24, 7))
    assert plan("era5", (50.05, 1.1)).warnings == []


def test_the_four_nodes_around_serve_every_interpolation(store):
    command("--surrounding")
    assert len(store.requests) == 6
    close(speed("era5", (50.05, 1.1), interpolation="bilinear"), 5.05 + 2.2)
    (four,) = loaded(plan("era5", (50.05, 1.1), interpolation="surrounding"))
    assert [node.site.id for node in four] == ["50N 1E", "50N 1.25E", "50.25N 1E", "50.25N 1.25E"]
    assert plan("era5", (50.05, 1.1)).warnings == []


def test_a_dry_run_needs_no_key_and_writes_nothing(store, tmp_path, monkeypatch):
    monkeypatch.delenv("CDSAPI_KEY")
    printed = json.loads(command("--dry-run").stdout)
    assert printed["dataset"] == DATASET and set(printed["request"]["variable"]) == set(NAMES)
    assert not store.requests and not (tmp_path / "era5").exists()
    with pytest.raises(WindresError, match=r"no key.*\.cdsapirc"):
        command()
    (tmp_path / "none").write_text(f"url: {store.url}\nkey: {KEY}\n")
    assert command().exit_code == 0


def test_nodes_wrap_at_the_date_line_and_years_are_checked(tmp_path):
    sites = [Site("A", -0.1, 179.9), Site("B", 0.1, 180.1), Site("C")]
    (order,), (failure,) = plan_orders(
        sites, 2000, dt.date.today().year, tmp_path, surrounding=False
    )
    assert (order.latitude, order.longitude, failure.subject) == (0, -180, "C")
    assert order.last < dt.date.today()
    with pytest.raises(WindresError, match="ERA5 runs from 1940"):
        plan_orders(sites, 2010, 2000, tmp_path, surrounding=False)


@pytest.mark.parametrize(
    ("refusals", "outcomes", "message"),
    [
        ([(401, KEY)], [], "does not accept your key"),
        ([(403, "required licences not accepted")], [], f"not accepted the licence.*{DATASET}"),
        ([(403, f"cost limits exceeded for {KEY}")], [], "cost limits.*fewer years"),
        ([(503, "down")] * 5, [], "not available.*503"),
        ([], ["rejected"] * 5, "queue.*is full.*Try later"),
    ],
)
def test_refusals_are_explained(store, refusals, outcomes, message):
    store.refusals, store.outcomes = list(refusals), list(outcomes)
    with pytest.raises(WindresError, match=message) as caught:
        command()
    assert KEY not in str(caught.value)
    assert command().exit_code == 0


def test_passing_faults_are_waited_out(store, tmp_path):
    store.refusals, store.outcomes, store.cuts = (
        [(429, "slow down")],
        ["rejected", "expired"],
        [999],
    )
    assert command().exit_code == 0
    assert store.slept[0] == 7 and len(files(tmp_path)) == 1
    close(speed("era5", (50, 1)), 7)


def test_an_interrupted_command_keeps_its_place_in_the_queue(store, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    store.outcomes = ["running"]
    monkeypatch.setattr("time.sleep", interrupt)
    assert command().exit_code
    store.ends[0] = "successful"
    assert command().exit_code == 0 and len(store.requests) == 1


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda ds: ds.drop_vars("sp"), "lacks surface_pressure"),
        (lambda ds: ds.isel(valid_time=slice(-24)), "lacks 24 hours"),
        (lambda ds: ds.assign(t2m=ds.t2m * np.nan), "lacks 8,760 hours"),
        (lambda ds: ds.assign_coords(latitude=51.0), "not at the node"),
    ],
)
def test_a_wrong_file_never_gets_a_name(store, tmp_path, change, reason):
    store.change = change
    done = command()
    assert done.exit_code == 1 and reason in " ".join(done.output.split())
    assert files(tmp_path) == []
