"""The ``windres`` command. It imports the library only once a command runs, to start quickly."""

import atexit
import gc
import os
import signal
import sys

from windres.cli.commands import app
from windres.data.errors import WindresError
from windres.io.urls import without_secrets

_INTERRUPTED = 130


def main() -> None:
    """Exit status: 0 finished, 1 some stations could not be processed, 2 unusable input."""
    # A batch system's SIGTERM gets the same tidy exit as Ctrl-C.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    atexit.register(gc.freeze)  # spares half a second of collecting what is about to go anyway
    try:
        app(prog_name="windres")
    except SystemExit as stop:
        if stop.code == _INTERRUPTED:  # all is tidied up, and Python would wait for running tasks
            sys.stdout.flush()
            os._exit(_INTERRUPTED)
        raise
    except Exception as error:
        if os.environ.get("WINDRES_DEBUG"):
            raise
        cause = str(error)
        if not isinstance(error, WindresError):
            cause = f"{type(error).__name__}: {cause} (WINDRES_DEBUG=1 shows where)"
        print("error:", *without_secrets(cause).split(), file=sys.stderr)
        sys.exit(2)
