"""A run as one dask graph: check each station, correlate them all, finish each station."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from windres.data.errors import Failure, WindresError, WriteError
from windres.data.layout import Layout
from windres.data.schema import Schema
from windres.data.stash import Load, Stash
from windres.data.station import Station
from windres.data.tasks import Tasks, constants, layer
from windres.data.variables import SPEED
from windres.maths.timeaxis import TimeAxis
from windres.network.correlation import Correlation, correlation_tasks
from windres.network.neighbours import Neighbour
from windres.pipeline.checking import Checked, References, check
from windres.pipeline.finishing import Outcome, failed, finish
from windres.pipeline.inputs import Inputs
from windres.pipeline.schemas import run_schemas
from windres.pipeline.settings import Settings
from windres.pipeline.timing import shifted_layout

T = TypeVar("T")
logger = logging.getLogger("windres")


@dataclass(frozen=True)
class RunGraph:
    """``outcomes`` gives, for each station, what its ``deliver`` made of the Outcome."""

    checked: Tasks
    correlation: Correlation | None
    outcomes: Tasks

    @property
    def background(self) -> list[Any]:
        return self.correlation.background if self.correlation else []


def schemas_of(inputs: Inputs, settings: Settings) -> dict[str, Schema]:
    return run_schemas(inputs.layout, _reference_layout(inputs, settings))


def _reference_layout(inputs: Inputs, settings: Settings) -> Layout | None:
    if settings.reference.station:
        return shifted_layout(inputs.reading.stations.layout, settings).hourly()
    return inputs.reference.layout if inputs.reference else None


def build_graph(
    inputs: Inputs,
    settings: Settings,
    stash: Stash,
    deliveries: Sequence[Callable[[Outcome], Any]] | None = None,
) -> RunGraph:
    """A delivery runs in its station's last task, so that no Outcome has to wait in memory."""
    ids, loads, reference = inputs.ids, inputs.reading.stations.loads, inputs.reference
    nothing = [None] * len(ids)
    references = [*reference.loads] if reference else nothing
    sources = [reference.loads] if reference else []

    by_reference = settings.clock.shift_hours == "auto"
    decisions = [inputs.decisions.get(id, ()) for id in ids]
    calls = zip(ids, loads, decisions, references if by_reference else nothing, strict=True)
    checked = layer("check", partial(_check, settings, stash), calls, [loads, *sources])

    correlation = None
    ranked = constants("neighbours", [[()] * len(ids)])
    if settings.network.enabled and SPEED in inputs.layout.variables:
        options = settings.network.model_dump(exclude={"enabled"})
        correlation = correlation_tasks(
            inputs.layout, checked.map("load", _station), stash, **options
        )
        ranked = correlation.neighbours

    long_term, chosen = _reference_layout(inputs, settings), settings.reference.station
    axis = long_term.axis if long_term else None
    work = partial(_finish, settings, axis, ids.index(chosen) if chosen in ids else None)
    everyone = checked.gathered("checked")
    last_calls = (
        (index, everyone[0], ranked[0], own, deliver)
        for index, (own, deliver) in enumerate(zip(references, deliveries or nothing, strict=True))
    )
    return RunGraph(
        checked, correlation, layer("finish", work, last_calls, [everyone, ranked, *sources])
    )


def _isolated(id: str, work: Callable[[], T]) -> T | Failure:
    """A broken station must not stop the others. A full disk or memory must."""
    try:
        return work()
    except (WriteError, OSError, MemoryError):
        raise
    except WindresError as error:
        return Failure(id, str(error))
    except Exception as error:
        logger.debug("station %s failed", id, exc_info=True)
        return Failure(id, f"internal error, please report it: {type(error).__name__}: {error}")


def _check(settings: Settings, stash: Stash, id: str, *arguments: Any) -> Checked | Failure:
    return _isolated(id, partial(check, settings, stash, *arguments))


def _station(checked: Checked | Failure) -> Load[Station] | Failure:
    return checked if isinstance(checked, Failure) else checked.station


def _finish(
    settings: Settings,
    axis: TimeAxis | None,
    reference_station: int | None,
    index: int,
    everyone: Sequence[Any],
    ranked: Sequence[Sequence[Neighbour]],
    references: References,
    deliver: Callable[[Outcome], Any] | None,
) -> Any:
    own, neighbours = everyone[index], [(n, everyone[n.index]) for n in ranked[index]]
    if reference_station is None and settings.reference.station and neighbours:
        reference_station = neighbours[0][0].index
    if reference_station not in (None, index):
        other = everyone[reference_station or 0]
        references = other if isinstance(other, Failure) else other.as_reference
    outcome = own
    if not isinstance(own, Failure):
        outcome = _isolated(
            str(index), partial(finish, settings, axis, own, neighbours, references)
        )
    if isinstance(outcome, Failure):
        outcome = failed(outcome.message, settings)
    return deliver(outcome) if deliver else outcome
