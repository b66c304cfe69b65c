"""A run as one dask graph: check each station, correlate them all, finish each station.

Tasks pass each other the files of a ``Store``, and make none that an earlier run left there.
"""

import logging
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeVar

import xarray as xr

from windres.apply.view import View
from windres.data.errors import Failure, WindresError, WriteError
from windres.data.stash import Held, Load, Stash, lighter
from windres.data.station import Station
from windres.data.tasks import Tasks, constants, layer
from windres.data.variables import SPEED
from windres.maths.timeaxis import TimeAxis
from windres.network.correlation import correlation_tasks
from windres.network.neighbours import Neighbour
from windres.pipeline.checking import Checked, check, screened
from windres.pipeline.finishing import Outcome, failed, finish
from windres.pipeline.inputs import Inputs
from windres.pipeline.settings import Settings
from windres.pipeline.store import Store
from windres.pipeline.user_tests import Tests, flag_user_tests
from windres.qc.review_file import Decision

T = TypeVar("T")
logger = logging.getLogger("windres")
# A station's task is sent the surroundings of so many stations, and not those of the whole network.
_GROUP = 32


class Finished(NamedTuple):
    """``neighbours`` stand apart, as a new station may move the last digit of their r."""

    outcome: Load[Outcome]
    neighbours: Sequence[Neighbour] | None = None
    reused: bool = False

    def summary(self, outcome: Outcome) -> dict[str, Any]:
        if self.neighbours is None:
            return outcome.summary
        return outcome.summary | {
            "neighbours": [{"station": n.id, "r": n.r} for n in self.neighbours]
        }


class _Surroundings(NamedTuple):
    """``own``, ``others`` and ``reference`` load checked stations, or are their Failures."""

    own: Any
    neighbours: Sequence[Neighbour]
    others: Sequence[Any]
    reference: Load[Checked] | Failure | None


@dataclass(frozen=True)
class RunGraph:
    """``network`` is one task that gives a load of the correlations, and ``lazy_network`` them."""

    checked: Tasks
    finished: Tasks
    network: Tasks | None = None
    lazy_network: Callable[[], xr.Dataset] | None = None


def build_graph(inputs: Inputs, settings: Settings, stash: Stash, store: Store) -> RunGraph:
    stations, ids = inputs.reading.stations, inputs.ids
    nothing = constants("nothing", [None] * len(ids))
    references = inputs.reference.loads if inputs.reference else nothing
    view, extras = View.of(inputs.source, stations.layout) if inputs.tests else (None, nothing)

    first = partial(_isolated, partial(_check, settings, inputs.tests, view, store))
    decisions = constants("decisions", (inputs.decisions.get(id, ()) for id in ids))
    clocks = references if settings.clock.shift_hours == "auto" else nothing
    checked = constants("id", ids).map("check", first, stations.loads, extras, decisions, clocks)

    correlation = None
    ranked = constants("neighbours", [[()] * len(ids)])
    if settings.network.enabled and SPEED in inputs.layout.variables:
        options = settings.network.model_dump(exclude={"enabled"})
        loads = checked.map("load", _station)
        correlation = correlation_tasks(inputs.layout, loads, stash, **options)
        ranked = correlation.neighbours

    long_term, chosen = inputs.reference_layout(settings), settings.reference.station
    if inputs.methods and store.folder:
        store = Store(stash.folder)  # nothing shows whether the user's object is still the same
    axis = long_term.axis if long_term else None
    work = partial(_finish, settings, inputs.layout.user_tests, inputs.methods, axis, store)
    gather = partial(_surroundings, ids.index(chosen) if chosen in ids else chosen)
    everyone, positions = checked.gathered("checked"), range(len(ids))
    cuts = [(positions[at : at + _GROUP], everyone[0], ranked[0]) for at in positions[::_GROUP]]
    groups = layer("surroundings", gather, cuts, [everyone, ranked])
    calls = ((ids[at], groups[at // _GROUP], at % _GROUP, references[at]) for at in positions)
    finished = layer("finish", work, calls, [groups, references])
    if correlation is None:
        return RunGraph(checked, finished)
    return RunGraph(checked, finished, correlation.result(), correlation.dataset)


def _isolated(work: Callable[..., T], id: str, *arguments: Any) -> T | Failure:
    """A broken station must not stop the others. A full disk or memory must."""
    try:
        return work(*arguments)
    except (WriteError, OSError, MemoryError):
        raise
    except WindresError as error:
        return Failure(id, str(error))
    except Exception as error:
        logger.debug("station %s failed", id, exc_info=True)
        return Failure(id, f"internal error, please report it: {type(error).__name__}: {error}")


def _check(
    settings: Settings,
    tests: Tests,
    view: View | None,
    store: Store,
    load: Load[Station],
    extras: Mapping[str, Any],
    decisions: Sequence[Decision],
    references: Load[tuple[Station, ...]] | Failure | None,
) -> Load[Checked]:
    station = screened(load(), settings)
    if view and station.axis.size:
        station = flag_user_tests(station, view.of_station(station, extras), tests)
    arguments = list(tests), station, decisions, references()[0] if callable(references) else None
    own = settings.of_station(station.id)
    return store.get(
        "checked", (own.model_dump_json(), arguments), partial(check, own, *arguments)
    )[0]


def _station(checked: Load[Checked] | Failure) -> Load[Station] | Failure:
    return checked if isinstance(checked, Failure) else partial(_station_of, checked)


def _station_of(checked: Load[Checked]) -> Station:
    return lighter(checked, "model", "hourly")().station


def _surroundings(
    reference: int | str | None,
    positions: range,
    everyone: Sequence[Any],
    ranked: Sequence[Sequence[Neighbour]],
) -> list[_Surroundings]:
    """``reference`` is the position of the reference station, or "best" for the best neighbour."""

    def around(at: int) -> _Surroundings:
        others = [everyone[neighbour.index] for neighbour in ranked[at]]
        if isinstance(reference, int):
            serving = None if reference == at else everyone[reference]
        else:
            serving = others[0] if reference and others else None
        return _Surroundings(everyone[at], ranked[at], others, serving)

    return [around(at) for at in positions]


def _finish(
    settings: Settings,
    user_tests: Sequence[str],
    methods: Mapping[str, Any],
    axis: TimeAxis | None,
    store: Store,
    id: str,
    group: Sequence[_Surroundings],
    position: int,
    references: Any,
) -> Finished:
    own, neighbours, others, serving = group[position]

    def work() -> Finished:
        series = references() if callable(references) else references
        if serving is not None:
            series = serving if isinstance(serving, Failure) else serving().as_reference
        # The name of a checked station's file stands for its settings and its records.
        names = [load.path.name for load in (own, *others)] if store.folder else []
        nearby = [lighter(load, "model") for load in others]
        make = partial(
            finish, settings.of_station(id), user_tests, methods, axis, own, nearby, series
        )
        outcome, reused = store.get("finished", (names, series, axis), make)
        return Finished(outcome, neighbours, reused)

    done = own if isinstance(own, Failure) else _isolated(work, id)
    return Finished(Held(failed(done.message, settings))) if isinstance(done, Failure) else done
