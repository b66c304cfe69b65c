"""A dask scheduler for a command: a process on each core, for work with enough stations or files.

Threads gain little here, as most of a station's time passes between NumPy's calls.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

import cloudpickle
import dask.local
import dask.threaded
from dask.system import CPU_COUNT
from threadpoolctl import threadpool_limits

from windres.data.errors import WindresError

# One process writes the NetCDF files, and cannot keep up with more.
_MOST_PROCESSES = 16
# The results that pay for the start. A forked process has no libraries to import.
_FEWEST_RESULTS = {"fork": 4, "spawn": 24}


@contextmanager
def on_cores() -> Iterator[None]:
    """Unless dask's configuration names a scheduler; its ``num_workers`` limits the processes."""
    count = dask.config.get("num_workers", None) or min(CPU_COUNT, _MOST_PROCESSES)
    if not isinstance(count, int):
        raise WindresError(f"DASK_NUM_WORKERS is {count!r}: give a whole number of processes.")
    if count < 2 or dask.base.get_scheduler() is not None:
        yield
        return
    # A fork is safe only on Linux, and only before any thread, lock or open NetCDF file.
    method = "fork" if sys.platform == "linux" and threading.active_count() == 1 else "spawn"
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(count, multiprocessing.get_context(method), _prepare_worker)

    def get(graph: Any, keys: Sequence[Any], **options: Any) -> Any:
        if len(keys) < _FEWEST_RESULTS[method]:
            return dask.threaded.get(graph, keys, **options)
        options |= {"dumps": cloudpickle.dumps, "loads": cloudpickle.loads}
        # A task waits for each worker, so that none is idle while this process writes.
        return dask.local.get_async(pool.submit, 2 * count, graph, keys, **options)

    try:
        if method == "fork":
            gc.freeze()  # or each worker's collector would visit, and so copy, all imported objects
            pool.submit(int).result()
        with dask.config.set(scheduler=get):
            yield
    except BrokenProcessPool:
        raise WindresError(
            "a worker process was killed, probably for lack of memory. Give the same command "
            "again with --workers 1. A run goes on from the stations that it finished."
        ) from None
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown(cancel_futures=True)


def _prepare_worker() -> None:
    """Ctrl-C is for the command, which ends its workers. Nor do they outlive a killed one."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threadpool_limits(1)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)
