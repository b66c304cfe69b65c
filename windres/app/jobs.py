"""One ``windres`` command at a time, as a child process that outlives the app.

All that is known of a job stands in its note and its log, so a restarted app finds it again.
"""

import os
import re
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import psutil

from windres.app.project import OWN, Project
from windres.app.wording import Refusal
from windres.data.errors import writing

_LOG = f"{OWN}/job.log"
# With -P, a Python file in the project's folder cannot stand in for a library.
_WINDRES = ["-P", "-m", "windres"]
_PLAIN_LOG = {"PYTHONUNBUFFERED": "1", "PYTHONUTF8": "1", "COLUMNS": "400", "TTY_COMPATIBLE": "0"}
_CLOSING_LINE = re.compile(r"^(?:Results: |Report: |Wrote \d+ file|ERA5 is complete)", re.M)
_PROGRESS = re.compile(r"^([a-z]+): (\d+)/(\d+)$", re.M)
_REUSED = re.compile(r"^reused (\d+) of (\d+) stations", re.M)
_ERROR = re.compile(r"^error: (.*)", re.M)
_TIDYING_SECONDS = 15


class Jobs:
    def __init__(self, project: Project) -> None:
        self.project = project
        self._child: subprocess.Popen[bytes] | None = None

    def start(self, arguments: list[str], secrets: Mapping[str, str] = {}, **facts: Any) -> None:
        """``secrets`` reach the command through its environment, and are stored nowhere."""
        self.refuse_if_busy()
        environment = {name: value for name, value in os.environ.items() if name != "FORCE_COLOR"}
        with writing(path := self.project.path(_LOG)), path.open("wb") as log:
            self._child = subprocess.Popen(
                [sys.executable, *_WINDRES, *arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=self.project.folder,
                env={**environment, **_PLAIN_LOG, "WINDRES_EVERY_STEP": "1", **secrets},
                start_new_session=True,
            )
        job = {"arguments": arguments, "pid": self._child.pid, "started": time.time()}
        self.project.note("job", job | facts)

    def refuse_if_busy(self) -> None:
        if self._process(self.project.recall("job")):
            raise Refusal("busy")

    def cancel(self) -> None:
        """The command tidies up as on Ctrl-C, and keeps the stations that it has finished."""
        if process := self._process(job := self.project.recall("job")):
            self.project.note("job", job | {"cancelled": True})
            with suppress(psutil.NoSuchProcess):
                process.terminate()
                deadline = time.monotonic() + _TIDYING_SECONDS
                while self._process(job) and time.monotonic() < deadline:
                    time.sleep(0.05)
                if self._process(job):
                    process.kill()

    def status(self) -> dict[str, Any]:
        """Of the last job: its ``kind`` is the command's name. Empty if there was none."""
        if not (job := self.project.recall("job")):
            return {}
        running, log = self._process(job) is not None, ""
        with suppress(FileNotFoundError):
            log = self.project.path(_LOG).read_text("utf-8", "replace")
        errors = _ERROR.findall(log)
        states = {
            "running": running,
            "finished": _CLOSING_LINE.search(log),
            "cancelled": job.get("cancelled"),
            "failed": errors,
            "interrupted": True,
        }
        reused = _REUSED.search(log)
        return job | {
            "kind": job["arguments"][0],
            "state": next(state for state, holds in states.items() if holds),
            "seconds": int(time.time() - job["started"]),
            "stages": {name: (int(done), int(of)) for name, done, of in _PROGRESS.findall(log)},
            "reused": reused and reused.groups(),
            "errors": errors,
            "last_line": next((s for s in log.splitlines()[::-1] if not _PROGRESS.match(s)), ""),
        }

    def _process(self, job: Mapping[str, Any]) -> psutil.Process | None:
        """None once it has ended, whatever other process may have its number by now."""
        with suppress(psutil.Error, KeyError):
            process = psutil.Process(job["pid"])
            if self._child and self._child.pid == process.pid:
                return process if self._child.poll() is None else None
            same = process.cmdline()[1:] == [*_WINDRES, *job["arguments"]]
            return process if same and process.cwd() == str(self.project.folder) else None
        return None
