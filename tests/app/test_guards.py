"""Who may ask, and what may be read and written."""

import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import psutil
import pytest

from tests.app.projects import App, mast_csv
from windres.app import files
from windres.app.server import prepared
from windres.data.errors import WindresError


@pytest.fixture
def outside(app):
    (path := app.folder.parent / "private.csv").write_text(mast_csv(), "utf-8")
    return path


def test_the_token_the_host_and_the_origin_are_checked(app):
    place, token = urlsplit(app.address).netloc, urlsplit(app.address).path
    for path in ("/", "/data", "/static/app.js", f"{token[:-2]}/data", f"{token[:-1]}0/data"):
        assert app.request(path)[0] == 403
    for headers in (
        {"Host": "other.example"},
        {"Host": "localhost.other.example"},
        {"Origin": "http://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ):
        assert app.request("do/demo", "POST", "{}", **headers)[0] == 403
    assert app.request("do/demo")[0] == 405
    assert not (app.folder / "data").exists()
    assert app.request("data", Origin=f"http://{place}")[0] == 200
    assert app.request("data", Host="localhost:9000")[0] == 200  # the near end of a tunnel


def test_nothing_outside_the_folder_is_chosen_or_served(app, outside):
    (app.folder / "link.csv").symlink_to(outside)
    (app.folder / "masts").mkdir()
    (app.folder / "masts/link.csv").symlink_to(outside)
    for slot in files.FOLDERS:
        for name in ("../private.csv", str(outside), "link.csv", "masts", "~/a.csv", "file:///a"):
            assert "outside the project's folder" in app.do("add", slot=slot, name=name)
    assert "link.csv" not in app.page("browse")
    for path in (
        "report/../../private.csv",
        "report/..%2Fwindres.toml",
        "static/../../private.csv",
    ):
        assert app.request(path)[0] in (403, 404)
    for name in ("input.stations", "qc.review", "reference.input.description"):
        assert "Unknown setting" in app.do("setting", name=name, value=str(outside))


@pytest.mark.parametrize(
    "line", ["[input]\nstations", "[qc]\nreview", "[reference.input]\nstations"]
)
def test_the_configuration_cannot_lead_outside(app, outside, line):
    app.upload("mast.csv", mast_csv())
    (app.folder / "windres.toml").write_text(f'{line} = "../private.csv"')
    status, text = app.request("data")
    assert (status, "outside the project" in text) == (403, True)
    assert "outside the project" in app.do("run")
    assert outside.read_text("utf-8") == mast_csv()


def test_uploads_are_limited_and_replace_nothing(app, monkeypatch):
    for name in ("../a.csv", "a/b.csv", "a\\b.csv", ".hidden", "", "a\n.csv", "a" * 300):
        assert "cannot be used as the name" in app.upload(name, "1")
    assert app.upload("a.csv", "first") is None
    assert app.upload("a.csv", "first") is None
    assert "Another file called a.csv" in app.upload("a.csv", "second")
    app.do("remove", slot="site", name="data/a.csv")
    assert app.upload("a.csv", "second") is None
    monkeypatch.setattr(files, "MOST_BYTES", 10)
    assert app.request("upload/site?name=b.csv", "PUT", b"x" * 11)[0] == 413
    assert app.request("upload/site?name=b.csv", "PUT", iter([b"x" * 11]))[0] == 413
    found = [path for path in app.folder.rglob("*") if path.suffix in (".csv", ".upload")]
    assert {path.relative_to(app.folder).as_posix(): path.read_text() for path in found} == {
        "data/a.csv": "first",
        "data/2/a.csv": "second",
    }


@pytest.mark.parametrize("body", ["", "[1]", "{}", '{"slot": "site"}'])
def test_a_malformed_form_is_refused(app, body):
    assert app.request("do/add", "POST", body)[0] == 400


def test_a_folder_or_port_in_use_is_an_error(app, tmp_path):
    with pytest.raises(WindresError, match="another windres app"), prepared(app.folder, 0):
        pass
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        with pytest.raises(WindresError, match="--port 0"), prepared(tmp_path / "other", port):
            pass


def test_the_command_prints_its_address_and_listens_on_loopback_only(tmp_path):
    line = [sys.executable, "-m", "windres", "app", tmp_path / "new", "--port=0", "--no-browser"]
    with psutil.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as server:
        try:
            address = next(own for own in server.stdout if own.startswith("Open ")).split()[1]
            assert "Try the demo" in App(tmp_path / "new", address).page("data")
            assert {own.laddr.ip for own in server.net_connections()} == {"127.0.0.1"}
        finally:
            server.send_signal(signal.SIGTERM)
        assert (server.stderr.read(), server.wait()) == ("", 0)
