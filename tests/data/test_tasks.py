import dask
import pytest
from dask.local import SynchronousExecutor

from windres.data.tasks import compute, joined, layer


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

    # It runs each task at once, but dask counts the task as running until it takes the result.
    pool = SynchronousExecutor()
    pool._max_workers = threads
    with dask.config.set(pool=pool), dask.callbacks.Callback(pretask=note):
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
