from concurrent.futures import Executor, Future

import dask
import pytest

from windres.model.tasks import compute, joined, layer


class Recorder(Executor):
    """Runs each task at once. dask still counts it as running until it has taken the result."""

    def __init__(self, threads):
        self._max_workers = threads

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future


def running_sets(threads, stations, tiles):
    """Whenever a task starts: the tiles that are running, and the stations yet to start."""
    gate = layer("gate", int, [()])
    light, heavy = (
        layer(name, max, [(gate[0], index) for index in range(count)], [gate])
        for name, count in (("station", stations), ("tile", tiles))
    )
    seen = []

    def note(_key, _graph, state):
        running, ready = state["running"], set(state["ready"])
        seen.append((len(running & set(heavy.keys)), len(ready & set(light.keys))))

    with dask.config.set(pool=Recorder(threads)), dask.callbacks.Callback(pretask=note):
        values = compute(joined(light, heavy), background=heavy.keys)
    assert values == [*range(stations), *range(tiles)]
    return seen


@pytest.mark.parametrize("threads", [2, 4, 8])
def test_the_background_takes_half_the_threads_while_stations_wait(threads):
    seen = running_sets(threads, stations=60, tiles=200)
    beside_stations = [tiles for tiles, waiting in seen if waiting]
    assert max(beside_stations) == threads // 2
    assert set(beside_stations[2 * threads + 1 :]) == {threads // 2}
    assert max(tiles for tiles, waiting in seen if not waiting) == threads


def test_one_thread_leaves_the_background_to_the_end():
    assert {waiting for tiles, waiting in running_sets(1, stations=5, tiles=3) if tiles} == {0}
