"""Starting local workers quickly. Importing this loads no large library."""

import os
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

WORKER_ENVIRONMENT = {
    **dict.fromkeys(("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"), "1"),
    # With dask's own setting, glibc hands every record's array back to the system at once, and the
    # workers spend their time on page faults.
    "MALLOC_TRIM_THRESHOLD_": str(2**27),
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
}
# The fork server's socket lies in the temporary folder, and its whole path may have 107 bytes.
_LONGEST_TEMPORARY_PATH = 64


@contextmanager
def deaf_to_ctrl_c() -> Iterator[None]:
    """Processes started here stay so: Ctrl-C reaches the command, which closes them in order."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)


@cache
def prepare_workers() -> str:
    """Starts a process that imports the libraries once, for all workers to be forked from.

    It does so while the caller goes on. Returns the start method to give to multiprocessing.
    """
    if sys.platform != "linux" or len(os.fsencode(tempfile.gettempdir())) > _LONGEST_TEMPORARY_PATH:
        return "spawn"
    from multiprocessing import forkserver

    before = dict(os.environ)
    # By itself the server would import from the working folder first.
    os.environ.update(WORKER_ENVIRONMENT, PYTHONPATH=os.pathsep.join(sys.path), PYTHONSAFEPATH="1")
    try:
        with deaf_to_ctrl_c():
            forkserver.set_forkserver_preload(["windres.pipeline.preload"])
            forkserver.ensure_running()
    finally:
        os.environ.clear()
        os.environ.update(before)
    return "forkserver"
