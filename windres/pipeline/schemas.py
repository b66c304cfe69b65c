"""What each file of a run holds, given its inputs."""

import numpy as np

from windres.data.layout import Layout
from windres.data.schema import Field, Schema
from windres.data.variables import GHI, QUANTITIES, SPEED
from windres.mcp import outputs
from windres.pipeline.finishing import LONG_TERM
from windres.qc import availability, battery, iqr, solar
from windres.resource import fields as statistics
from windres.shear import table as shear

_VERDICT = {"flag_values": np.array([0, 1], "int8"), "flag_meanings": "rejected accepted"}
_ACCEPTED = {"accepted": Field((), "verdict on the station", None, "int8", _VERDICT)}
_REASONS = {"reasons": Field((), "why the station is rejected", None, "object")}


def run_schemas(layout: Layout, reference: Layout | None) -> dict[str, Schema]:
    """By file, without its ending. ``reference`` is hourly."""
    has = {name: name in layout.variables for name in (SPEED, GHI)}
    fitted = {name: has[name] and bool(reference and name in reference.variables) for name in has}
    schemas = {
        "measured": layout.series_schema(checked=True) | layout.schema(_ACCEPTED),
        "model": iqr.schema(layout)
        | battery.schema(layout)
        | outputs.model_schema(layout, speed=fitted[SPEED], ghi=fitted[GHI])
        | outputs.validation_schema(layout, speed=fitted[SPEED], ghi=fitted[GHI])
        | outputs.clock_schema(layout, speed=fitted[SPEED], ghi=has[GHI]),
        "statistics": availability.schema(layout),
    }
    if has[SPEED]:
        schemas["model"] |= shear.schema(layout)
        schemas["statistics"] |= statistics.schema(layout)
    if has[GHI]:
        schemas["solar"] = solar.schema(solar.solar_layout(layout)) | layout.schema(_ACCEPTED)
    if reference and any(fitted.values()):
        known = {*layout.variables, *reference.variables}
        quantities = tuple(q for q in QUANTITIES if q in known and fitted.get(q, fitted[SPEED]))
        long_term = outputs.long_term_layout(layout, reference.axis, quantities)
        schemas["longterm"] = outputs.long_term_schema(long_term)
        schemas["longterm"] |= outputs.mean_schema(long_term) | long_term.schema(
            _ACCEPTED | _REASONS
        )
        schemas["model"] |= outputs.concurrent_schema(
            layout.hourly(), speed=fitted[SPEED], ghi=fitted[GHI]
        )
        if has[GHI]:
            schemas["longterm"] |= long_term.schema(outputs.prefixed("ghi_", _ACCEPTED | _REASONS))
        if fitted[SPEED]:
            schemas["statistics"] |= statistics.schema(long_term, LONG_TERM)
    return schemas
