"""Where a command's tasks run: on this machine's cores, a local cluster, or the user's own."""

import logging
import signal
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import dask
from threadpoolctl import threadpool_limits

from windres.data.errors import WindresError
from windres.pipeline.cores import on_cores

_CONNECT_SECONDS = 10
# With dask's own setting, glibc hands every record's array back to the system at once, and the
# workers spend a third of their time on page faults.
_KEEP_FREED_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**27), "MALLOC_MMAP_THRESHOLD_": str(2**25)}


@contextmanager
def scheduling(
    workers: int | None, address: str | None, *, threads: bool = False
) -> Iterator[None]:
    """``threads`` is for work on large arrays, which processes would have to send each other."""
    if workers is not None and address is not None:
        raise WindresError("give either --workers or --scheduler, not both.")
    with ExitStack() as stack:
        if workers is None and address is None:
            # Tasks already fill the cores, and BLAS threads inside them would only compete.
            stack.enter_context(threadpool_limits(1))
            if not threads:
                stack.enter_context(on_cores())
        else:
            stack.enter_context(_client(address or _local_cluster(workers, stack)))
        yield


def _client(target: Any) -> Any:
    from distributed import Client

    try:
        return Client(target, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError) as error:
        raise WindresError(
            f"no dask scheduler answers at {target} ({error}). Start one with 'dask scheduler', "
            "or use --workers."
        ) from None


def _local_cluster(workers: int | None, stack: ExitStack) -> Any:
    from distributed import LocalCluster

    scratch = stack.enter_context(tempfile.TemporaryDirectory(prefix="windres-workers-"))
    environment = dask.config.get("distributed.nanny.pre-spawn-environ") | _KEEP_FREED_MEMORY
    config = {"temporary-directory": scratch, "distributed.nanny.pre-spawn-environ": environment}
    stack.enter_context(dask.config.set(config))
    # A task's error reaches the command by itself; the rest is the noise of shutting down.
    for name in ("distributed", "asyncio", "tornado"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with _deaf_to_ctrl_c():
        cluster = LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            silence_logs=logging.CRITICAL,
        )
        return stack.enter_context(cluster)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """Processes started here stay so: Ctrl-C reaches the command, which closes them in order."""
    handler = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
