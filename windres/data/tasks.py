"""Lists of lazy values as single dask graph layers, so that graphs build in linear time."""

import uuid
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import dask
import dask.threaded
from dask.callbacks import Callback
from dask.highlevelgraph import HighLevelGraph
from dask.system import CPU_COUNT
from dask.task_spec import DataNode, List, Task, TaskRef

_LARGEST_BATCH = 10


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

    def consume(self, function: Callable[[int, Any], None]) -> None:
        """Calls ``function(position, value)`` in this process, within each value's own task.

        The tasks are short, so that several go to the scheduler as one.
        """
        own = [self.graph.layers[key[0]][key] for key in self.keys]
        calls = [Task(None, function, *call) for call in enumerate(own)]
        size = min(max(len(calls) // (4 * CPU_COUNT), 1), _LARGEST_BATCH)
        batches = ((List(*calls[at : at + size]),) for at in range(0, len(calls), size))
        compute(layer("batch", len, batches, [self]), local=True)

    def gathered(self, name: str) -> "Tasks":
        """One task whose value is the list of all of these."""
        return layer(name, list, [([*self],)], [self])


def layer(
    name: str,
    function: Callable[..., Any],
    calls: Iterable[Sequence[Any]],
    after: Iterable[Any] = (),
    key_suffix: tuple[int, ...] = (),
) -> Tasks:
    """One task per argument tuple in ``calls``.

    An argument may be a ``TaskRef``, or a list of them, into the Tasks or dask arrays in ``after``.
    """
    name = f"{name}-{uuid.uuid4().hex}"
    tasks = {}
    for index, arguments in enumerate(calls):
        key = (name, index, *key_suffix)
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
    background: Sequence[Any] = (),
) -> list[Any]:
    """The values, from dask's current scheduler, or from this process if ``local``.

    ``each(position, value)`` is called in the calling thread as soon as a value is ready.
    ``background`` keys are long tasks that leave the GIL free, and that little else waits for.
    """
    if not tasks.keys:
        return []
    get = dask.base.get_scheduler()
    if get is None or (local and get is not dask.get):
        get = dask.threaded.get
    graph = tasks.graph.cull(set(tasks.keys))
    if each is None and not background:
        return list(get(graph, tasks.keys))
    waiting = {key: index for index, key in enumerate(tasks.keys)}

    def report(key: Any, value: Any, *_: Any) -> None:
        if each and key in waiting:
            each(waiting.pop(key), value)

    if is_cluster(get):
        return _compute_on_cluster(get, graph, tasks.keys, report)
    # Passed to this call alone: as a context, the callback would reach other threads' graphs.
    callbacks = [Callback(posttask=report)._callback, *Callback.active]
    if background:
        callbacks.append(
            Callback(posttask=partial(_share_threads, frozenset(background)))._callback
        )
    values = list(get(graph, tasks.keys, callbacks=callbacks))
    for key, index in list(waiting.items()):  # constants, or a scheduler without callbacks
        report(key, values[index])
    return values


def _share_threads(
    background: frozenset[Any], _key: Any, _value: Any, _graph: Any, state: Any, _worker: Any
) -> None:
    """Give the background half of the threads, and more only when nothing else is ready.

    The other tasks queue for the GIL, so they lose little by it. dask runs the last ready key next.
    """
    ready, running = state["ready"], state["running"]
    ready.sort(key=background.__contains__, reverse=True)
    if ready and ready[0] in background and 2 * len(running & background) < len(running):
        ready.append(ready.pop(0))


def _compute_on_cluster(
    get: Any, graph: HighLevelGraph, keys: list[Any], report: Callable[[Any, Any], None]
) -> list[Any]:
    from distributed import as_completed

    futures = get(graph, keys, sync=False)
    values = {}
    try:
        for future in as_completed(futures):
            values[future.key] = future.result()
            report(future.key, values[future.key])
    except BaseException:
        get.__self__.cancel(futures)
        raise
    return [values[key] for key in keys]
