"""A served project, requests to it, and a small synthetic mast as a Spanish logger exports it."""

import http.client
import json
import threading
import time
from contextlib import contextmanager
from urllib.parse import quote, urlsplit

import numpy as np
import pandas as pd

from windres.app.server import prepared

STUCK = slice("2021-02-10 00:00", "2021-02-12 23:00")
SPEED = "Velocidad 80m"


def weather(hours=24 * 80):
    """Hourly on local time, in m/s: the mast's two cups and vane, and a reference."""
    random, index = np.random.default_rng(1), pd.date_range("2021-01-01", periods=hours, freq="h")

    def slow(size):
        return np.convolve(random.normal(size=hours + 23), np.hanning(24), "valid") * size / 3

    top = np.abs(7 + slow(2.2) + random.normal(0, 0.4, hours))
    table = pd.DataFrame(index=index)
    table["top"], table["low"] = top, 0.87 * top + random.normal(0, 0.1, hours)
    table["vane"] = (80 + slow(35) + random.normal(0, 4, hours)) % 360
    table["reference"] = np.abs(0.9 * top + random.normal(0, 0.5, hours))
    table.loc[STUCK, "low"] = 3.1
    return table.round(2)


def mast_csv():
    """The top cup is in km/h, and the file does not say so."""
    own = weather()
    table = pd.DataFrame(
        {SPEED: (3.6 * own.top).round(3), "Velocidad 40m (m/s)": own.low, "Dirección 78m": own.vane}
    ).assign(Batería=12.6)
    return table.to_csv(sep=";", decimal=",", date_format="%d/%m/%Y %H:%M", index_label="Fecha")


def reference_csv():
    own = weather().tz_localize("-05:00")
    table = pd.DataFrame({"ws_100m (m/s)": own.reference, "wd_100m": own.vane})
    return table.to_csv(index_label="time")


class App:
    def __init__(self, folder, address):
        self.folder, self.address = folder, address

    def request(self, path, method="GET", body=None, **headers):
        """The status and the text. A path with a leading slash is sent without the token."""
        parts = urlsplit(self.address)
        connection = http.client.HTTPConnection(parts.netloc, timeout=120)
        headers = {name.replace("_", "-"): value for name, value in headers.items()}
        connection.request(method, path if path[:1] == "/" else parts.path + path, body, headers)
        with connection.getresponse() as answer:
            return answer.status, answer.read().decode(errors="replace")

    def page(self, path):
        status, text = self.request(path)
        assert status == 200, text
        return text

    def do(self, action, /, **form):
        """The refusal, if there is one."""
        return json.loads(self.request(f"do/{action}", "POST", json.dumps(form))[1]).get("refusal")

    def upload(self, name, text, slot="site"):
        answer = self.request(f"upload/{slot}?name={quote(name, safe='')}", "PUT", text.encode())
        return json.loads(answer[1]).get("refusal")

    def wait(self):
        """The last word on the job, once it has ended."""
        for _ in range(1500):
            if 'data-state="running"' not in (text := self.page("progress")):
                return text
            time.sleep(0.2)
        raise TimeoutError(text)


@contextmanager
def serving(folder):
    with prepared(folder, 0) as (server, listener, address):
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        app = App(folder, address)
        try:
            yield app
        finally:
            server.should_exit = True
            thread.join()
