"""ECMWF's client for the Climate Data Store, and what its refusals mean."""

import logging
import os
import time
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from windres.data.errors import WindresError
from windres.io.download.orders import DATASET, Order
from windres.io.optional import needing

T = TypeVar("T")

_HOME = "https://cds.climate.copernicus.eu"
_KEY = (
    f"Log in at {_HOME}, copy the API token from your profile, and write the two lines "
    f"'url: {_HOME}/api' and 'key: TOKEN' into ~/.cdsapirc, or set CDSAPI_KEY."
)
AGAIN = "The same command continues where this one stopped."
_PAUSES = (1, 3, 10, 30)
_LONGEST_PAUSE = 600


class QueueFullError(Exception):
    """The job was accepted and then rejected."""


class JobError(Exception):
    """One job failed; others may succeed."""


class ExpiredError(JobError):
    """The store has forgotten the job or its result."""


class Service:
    """Refusals that no other request would escape are raised as WindresError."""

    def __init__(self, say: Callable[[str], None]) -> None:
        with needing("download", "windres download"):
            from ecmwf.datastores import Client
        url, self._key = _address_and_key()
        self._say = say
        logging.getLogger("multiurl").setLevel(logging.ERROR)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # that the news of the day could not be fetched
            # Left alone, the client would try a dead server in silence for 16 hours.
            self._client = Client(url, self._key, progress=False, maximum_tries=1)

    def submit(self, order: Order) -> str:
        return self._call(lambda: self._client.submit(DATASET, order.request).request_id)

    def is_ready(self, job: str) -> bool:
        remote = self._call(lambda: self._client.get_remote(job))
        status = self._call(lambda: remote.status)
        if status in ("dismissed", "deleted"):
            raise ExpiredError(f"the job was {status}")
        try:
            return status not in ("accepted", "running") and self._call(
                lambda: remote.results_ready
            )
        except JobError as error:
            if status == "rejected" or "queued requests" in str(error):
                raise QueueFullError(str(error)) from None
            raise JobError(str(error)) from None

    def download(self, job: str, target: Path) -> None:
        self._call(lambda: self._client.download_results(job, str(target)))

    def _call(self, call: Callable[[], T]) -> T:
        import requests
        import urllib3
        from ecmwf.datastores.processing import DownloadError, ProcessingFailedError

        for pause in (*_PAUSES, None):
            try:
                return call()
            except (
                ProcessingFailedError,
                DownloadError,
                FileNotFoundError,
                AssertionError,
            ) as error:
                # The last two are how the client meets a refused or a short download.
                raise JobError(self._words(error)) from None
            except requests.HTTPError as error:
                self._refuse(error)
                assert error.response is not None
                asked = error.response.headers.get("Retry-After", "")
                wait = min(int(asked), _LONGEST_PAUSE) if asked.isdigit() else pause
                cause = f"it answered {error.response.status_code} {error.response.reason}"
            except (requests.RequestException, urllib3.exceptions.HTTPError) as error:
                wait, cause = pause, f"the connection failed: {type(error).__name__}"
            if pause and wait is not None:
                self._say(f"The Climate Data Store is not available ({cause}); waiting {wait} s.")
                time.sleep(wait)
        raise WindresError(
            f"the Climate Data Store is not available ({cause}). Check your connection, or try "
            f"later. {AGAIN}"
        )

    def _refuse(self, error: Any) -> None:
        """Unless trying again may help."""
        status, words = error.response.status_code, self._words(error)
        if status == 401:
            raise WindresError(f"the Climate Data Store does not accept your key. {_KEY}") from None
        if status == 403 and "licen" in words.lower():
            raise WindresError(
                "you have not accepted the licence of ERA5. Log in, and accept it at the foot of "
                f"{_HOME}/datasets/{DATASET}?tab=download. {AGAIN}"
            ) from None
        if status == 403:
            remedy = "Ask for fewer years at a time; the files in one folder are joined."
            raise WindresError(f"the Climate Data Store refuses the request ({words}). {remedy}")
        if status == 404 and "/jobs/" in error.response.url:
            raise ExpiredError(words) from None
        if status == 404:
            raise WindresError(
                f"the Climate Data Store does not know {DATASET}. Check that the url in "
                f"~/.cdsapirc or CDSAPI_URL is {_HOME}/api."
            ) from None
        if status < 500 and status not in (408, 429):
            raise JobError(words) from None

    def _words(self, error: Exception) -> str:
        """The server's own words, without the line that has the address."""
        lines = [line for line in str(error).splitlines() if "for url:" not in line]
        words = " ".join(" ".join(lines).split()).replace(self._key, "***")
        return words[:300] or "no reason was given"


def _address_and_key() -> tuple[str, str]:
    """From the settings of either of ECMWF's two clients."""
    from ecmwf.datastores.config import read_config

    for prefix, variable, usual in (
        ("CDSAPI", "CDSAPI_RC", "~/.cdsapirc"),
        ("ECMWF_DATASTORES", "ECMWF_DATASTORES_RC_FILE", "~/.ecmwfdatastoresrc"),
    ):
        path = Path(os.environ.get(variable, usual)).expanduser()
        try:
            stored = read_config(str(path)) if path.exists() else {}
        except ValueError:
            raise WindresError(f"{path}: cannot be read. {_KEY}") from None
        url, key = (
            os.environ.get(f"{prefix}_{n.upper()}") or stored.get(n) for n in ("url", "key")
        )
        if key and (":" in key or not key.isascii() or not key.isprintable()):
            raise WindresError(f"your key is not an API token of today's Data Store. {_KEY}")
        if key:
            return (url or f"{_HOME}/api").rstrip("/"), key.strip("'\" ")
    raise WindresError(f"no key for the Climate Data Store was found. {_KEY}")
