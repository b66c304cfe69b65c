"""Everything that a run reads, understood but not yet computed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from windres.apply.extras import worth_keeping
from windres.data.errors import Failure, WindresError
from windres.data.layout import Layout
from windres.data.stash import Stash
from windres.data.synoptic import at_own_step
from windres.data.variables import GHI, SPEED
from windres.io.options import InputOptions
from windres.io.reference import Reference, read_reference
from windres.io.stations import Reading, open_dataset, read_stations
from windres.io.urls import locate
from windres.pipeline.settings import Settings
from windres.pipeline.synoptic import refuse_slow_reference
from windres.pipeline.timing import layout_in_period, shifted_layout
from windres.pipeline.user_tests import Tests
from windres.qc.review_file import Decision, read_review
from windres.recognize.standardize import as_dataset


@dataclass(frozen=True)
class Inputs:
    """``layout`` is the stations' after any clock shift and period.

    ``tests`` and ``methods`` are the user's own, and ``source`` has the user's own variables.
    ``behind`` are further files that the run must not replace.
    """

    reading: Reading
    layout: Layout
    reference: Reference | None
    decisions: dict[str, tuple[Decision, ...]]
    files: list[Path]
    tests: Tests
    methods: Mapping[str, Any]
    source: xr.Dataset | None
    behind: tuple[Path, ...] = ()

    def reference_layout(self, settings: Settings) -> Layout | None:
        if settings.reference.station:
            return at_own_step(shifted_layout(self.reading.stations.layout, settings))
        return self.reference.layout if self.reference else None

    @property
    def ids(self) -> list[str]:
        return [site.id for site in self.layout.sites]


def read_inputs(
    site: Any,
    reference: Any,
    settings: Settings,
    stash: Stash,
    tests: Mapping[str, Any] = {},
    methods: Mapping[str, Any] = {},
) -> Inputs:
    if reference is not None and settings.reference.station:
        raise WindresError("give either a reference or a reference station, not both.")
    reading = read_stations(site, settings.input, stash)
    layout = layout_in_period(shifted_layout(reading.stations.layout, settings), settings.period)
    if not layout.axis.size:
        span = (
            f"between {settings.period.start or 'the start'} and {settings.period.end or 'the end'}"
        )
        raise WindresError(f"the stations have no record {span}: check [period] in the settings.")
    _check_names(layout, settings)
    found = None if reference is None else _reference(reference, layout, settings, stash)
    if settings.clock.shift_hours == "auto" and found is None and GHI not in layout.variables:
        raise WindresError("the clock can be shifted automatically only by a reference, or by GHI.")
    review = settings.qc.review
    decisions = read_review(review, reading.stations.layout, quiet=True) if review else {}
    named = (settings.qc.review, settings.input.stations, settings.input.description)
    files = [*reading.files, *(found.files if found else ()), *(locate(n) for n in named if n)]
    source = worth_keeping(as_dataset(site)) if tests and isinstance(site, xr.Dataset) else None
    layout = replace(layout, user_tests=tuple(tests))
    opened = (ds.encoding.get("source") for ds in (site, reference) if isinstance(ds, xr.Dataset))
    behind = tuple(Path(name) for name in opened if name)
    return Inputs(reading, layout, found, decisions, files, tests, methods, source, behind)


def _check_names(layout: Layout, settings: Settings) -> None:
    ids = [site.id for site in layout.sites]
    shifted = settings.clock.shift_hours
    named = [*shifted] if isinstance(shifted, dict) else []
    if settings.reference.station not in (None, "best"):
        named.append(str(settings.reference.station))
    if unknown := [name for name in named if name not in ids]:
        some = ", ".join(ids[:8]) + ", ..." * (len(ids) > 8)
        raise WindresError(f"the settings name a station {unknown[0]!r}, but the input has {some}.")


def _reference(source: Any, layout: Layout, settings: Settings, stash: Stash) -> Reference:
    how, options = settings.reference.interpolation, settings.reference.input
    if isinstance(source, pd.DataFrame | pd.Series):
        source, options = open_dataset(source, **options.model_dump()), InputOptions()
    reference = read_reference(
        source,
        layout.sites,
        interpolation="surrounding" if how == "best" else how,
        options=options,
        stash=stash,
        needs_wind=GHI not in layout.variables and SPEED in layout.variables,
    )
    failures = [node for node in reference.nodes if isinstance(node, Failure)]
    if len(failures) == len(layout.sites):
        raise WindresError(failures[0].message)
    refuse_slow_reference(reference.layout, settings)
    return reference
