"""Lists of lazy values as single dask graph layers, so that graphs build in linear time."""

import logging
import queue
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import dask
import dask.threaded
from dask.callbacks import Callback
from dask.highlevelgraph import HighLevelGraph
from dask.task_spec import DataNode, List, Task, TaskRef

from windres.data.errors import WindresError

_PAUSED_SECONDS = 10


@dataclass(frozen=True)
class Tasks:
    """Lazy values, most often one per station."""

    graph: HighLevelGraph
    keys: list[Any]

    def __len__(self) -> int:
        return len(self.keys)

    def __iter__(self) -> Iterator[TaskRef]:
        return map(TaskRef, self.keys)

    def __getitem__(self, index: int) -> TaskRef:
        return TaskRef(self.keys[index])

    def map(self, name: str, function: Callable[..., Any], *others: "Tasks") -> "Tasks":
        """``function(value, *other values)`` for each position."""
        return layer(name, function, zip(self, *others, strict=True), [self, *others])

    def gathered(self, name: str) -> "Tasks":
        """One task whose value is the list of all of these."""
        return layer(name, list, [([*self],)], [self])


def layer(
    name: str,
    function: Callable[..., Any],
    calls: Iterable[Sequence[Any]],
    after: Iterable[Any] = (),
    indices: Sequence[tuple[int, ...]] = (),
) -> Tasks:
    """One task per argument tuple in ``calls``.

    An argument may be a ``TaskRef``, or a list of them, into the Tasks or dask arrays in ``after``.
    With ``indices`` the tasks are the chunks of a dask array.
    """
    name = f"{name}-{uuid.uuid4().hex}"
    tasks = {}
    for index, arguments in enumerate(calls):
        key = (name, *indices[index]) if indices else (name, index)
        tasks[key] = Task(key, function, *map(_argument, arguments))
    layers: dict[str, Any] = {name: tasks}
    dependencies: dict[str, set[str]] = {name: set()}
    for source in after:
        ours = isinstance(source, Tasks)
        graph = source.graph if ours else source.__dask_graph__()
        layers.update(graph.layers)
        dependencies.update(graph.dependencies)
        dependencies[name].update({key[0] for key in source.keys} if ours else [source.name])
    return Tasks(HighLevelGraph(layers, dependencies), list(tasks))


def _argument(value: Any) -> Any:
    if isinstance(value, list) and any(isinstance(item, TaskRef) for item in value):
        return List(*value)
    return value


def constants(name: str, values: Iterable[Any]) -> Tasks:
    """Values that are at hand, and cost the scheduler no task."""
    name = f"{name}-{uuid.uuid4().hex}"
    nodes: dict[Any, Any] = {
        (name, index): DataNode((name, index), value) for index, value in enumerate(values)
    }
    return Tasks(HighLevelGraph({name: nodes}, {name: set()}), list(nodes))


def joined(*parts: Tasks) -> Tasks:
    graph = HighLevelGraph.merge(*(part.graph for part in parts))
    return Tasks(graph, [key for part in parts for key in part.keys])


def is_cluster(get: Any) -> bool:
    """Whether a dask scheduler is a distributed client's, without importing distributed."""
    return hasattr(getattr(get, "__self__", None), "scheduler_info")


def compute(
    tasks: Tasks,
    each: Callable[[int, Any], None] | None = None,
    *,
    local: bool = False,
) -> list[Any]:
    """The values, from dask's current scheduler, or from this process if ``local``.

    ``each(position, value)`` is called in the calling thread as soon as a value is ready.
    """
    if not tasks.keys:
        return []
    get = dask.base.get_scheduler()
    if get is None or (local and get is not dask.get):
        get = dask.threaded.get
    graph = tasks.graph.cull(set(tasks.keys))
    waiting = {key: index for index, key in enumerate(tasks.keys)}

    def report(key: Any, value: Any, *_: Any) -> None:
        if each and key in waiting:
            each(waiting.pop(key), value)

    if is_cluster(get):
        return _compute_on_cluster(get, graph, tasks.keys, report)
    if each is None:
        return list(get(graph, tasks.keys))
    # Passed to this call alone: as a context, a callback would reach other threads' graphs.
    values = list(
        get(graph, tasks.keys, callbacks=[(None, None, None, report, None), *Callback.active])
    )
    for key, index in list(waiting.items()):  # constants, or a scheduler without callbacks
        report(key, values[index])
    return values


def _compute_on_cluster(
    get: Any, graph: HighLevelGraph, keys: list[Any], report: Callable[[Any, Any], None]
) -> list[Any]:
    futures, done, values = get(graph, keys, sync=False), queue.SimpleQueue[Any](), {}
    for future in futures:
        future.add_done_callback(done.put)
    try:
        for _ in futures:
            future = _next_done(get.__self__, done)
            values[future.key] = future.result()
            report(future.key, values[future.key])
    except BaseException:
        get.__self__.cancel(futures)
        raise
    return [values[key] for key in keys]


def _next_done(client: Any, done: queue.SimpleQueue[Any]) -> Any:
    """Waits as long as the cluster works, or may still get workers."""
    active, told = time.monotonic(), False
    while True:
        try:
            return done.get(timeout=2)
        except queue.Empty:
            workers = client.scheduler_info(n_workers=-1)["workers"].values()
        paused = [worker for worker in workers if worker["status"] == "paused"]
        busy = any(w["metrics"].get("task_counts", {}).get("executing") for w in workers)
        if busy or (workers and not paused):
            active = time.monotonic()
        elif time.monotonic() - active > _PAUSED_SECONDS and paused:
            raise WindresError(
                f"{len(paused)} of {len(workers)} dask workers are paused near their memory limit "
                f"of {paused[0]['memory_limit'] / 1e9:.2g} GB, and nothing is running. Give each "
                "worker more memory, or start fewer. A run goes on from the stations it finished."
            )
        elif time.monotonic() - active > _PAUSED_SECONDS and not told:
            told = True
            logging.getLogger("windres").warning("waiting: the dask scheduler has no workers yet")
