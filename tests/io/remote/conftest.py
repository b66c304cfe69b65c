"""An S3 server and a web server on loopback. No test may reach any other address."""

import base64
import itertools
import os
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from windres.io import urls

SECRET = "synthetic-secret-0123"
_BUCKETS = itertools.count()


@pytest.fixture(autouse=True)
def offline(monkeypatch, tmp_path):
    for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
        monkeypatch.delenv(name)
    settings = {"AWS_EC2_METADATA_DISABLED": "true", "NO_PROXY": "*", "no_proxy": "*"}
    settings |= {"AWS_ACCESS_KEY_ID": "synthetic", "AWS_SECRET_ACCESS_KEY": SECRET}
    settings |= dict.fromkeys(["AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE"], os.devnull)
    for name, value in (settings | {"AWS_DEFAULT_REGION": "us-east-1"}).items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(urls, "_PAUSES", (0, 0))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def s3_port():
    """S3 alone: moto's server for all services spends its time on telling them apart."""
    app = pytest.importorskip("moto.server").create_backend_app("s3")
    server = pytest.importorskip("werkzeug.serving").make_server("127.0.0.1", 0, app, threaded=True)
    threading.Thread(target=server.serve_forever, args=(0.05,), daemon=True).start()
    yield server.server_port
    server.shutdown()
    server.server_close()


@pytest.fixture
def s3(offline, s3_port, monkeypatch):
    """A file system, and the URL of an empty bucket."""
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{s3_port}")
    filesystem = pytest.importorskip("s3fs").S3FileSystem(use_listings_cache=False)
    filesystem.mkdir(bucket := f"bucket-{next(_BUCKETS)}")
    return filesystem, f"s3://{bucket}"


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def send_head(self):
        login = f"Basic {base64.b64encode(f'user:{SECRET}'.encode()).decode()}"
        tokens = (f"?token={SECRET}", f"?{SECRET}")
        allowed = self.path.endswith(tokens) or self.headers["Authorization"] == login
        return self.send_error(401) if self.server.private and not allowed else super().send_head()

    def copyfile(self, source, target):
        path, content = self.path.partition("?")[0], source.read()
        self.server.sent.append(path)
        if self.server.breaks.get(path):
            self.server.breaks[path] -= 1
            content = content[: len(content) // 2]
        target.write(content)


@pytest.fixture
def web(offline):
    """Serves the folder ``www``. ``breaks`` says how often to stop halfway through a path."""
    pytest.importorskip("aiohttp")
    (folder := Path("www").absolute()).mkdir()
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder))
    server.url, server.secret = f"http://127.0.0.1:{server.server_port}", SECRET
    server.sent, server.breaks, server.private = [], {}, False
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    server.shutdown()
    server.server_close()
