"""What each file of a run holds, given its inputs."""

import xarray as xr

from windres.data.template import VERDICT, merged, prefixed
from windres.data.variables import GHI, SPEED
from windres.mcp import outputs
from windres.pipeline.finishing import LONG_TERM
from windres.pipeline.inputs import Inputs
from windres.pipeline.settings import Settings
from windres.pipeline.statistics import further_statistics
from windres.pipeline.timing import layout_over_period
from windres.qc import availability, battery, iqr, solar
from windres.qc.breaks import charts
from windres.resource import fields as statistics
from windres.shear import table as shear
from windres.skill import fields as skill


def run_templates(inputs: Inputs, settings: Settings) -> dict[str, xr.Dataset]:
    """By file, without its ending."""
    layout, reference = inputs.layout, inputs.reference_layout(settings)
    has_speed, has_ghi = SPEED in layout.variables, GHI in layout.variables
    offered = reference.variables if reference else ()
    fitted = {"speed": has_speed and SPEED in offered, "ghi": has_ghi and GHI in offered}
    accepted = layout.template({"accepted": VERDICT["accepted"]})
    verdicts = layout.template(VERDICT | (prefixed("ghi_", VERDICT) if has_ghi else {}))
    judged = layout_over_period(layout, settings.period)
    parts = {
        "measured": [layout.series_template(checked=True), accepted],
        "model": [
            iqr.template(layout),
            battery.template(layout),
            charts.template(layout),
            outputs.model_template(layout, **fitted),
            outputs.validation_template(layout, inputs.methods, **fitted),
            outputs.clock_template(layout, speed=fitted["speed"], ghi=has_ghi),
            outputs.concurrent_template(layout.hourly(), **fitted),
            verdicts,
        ],
        "statistics": [availability.template(judged)],
    }
    if has_speed:
        parts["model"].append(shear.template(layout))
        prefixes = ["", *further_statistics(layout.variables, settings)]
        parts["statistics"] += [statistics.template(judged, prefix) for prefix in prefixes]
    if has_ghi:
        parts["solar"] = [solar.template(solar.solar_layout(layout)), accepted]
    if reference and (compared := skill.shared(layout, reference)):
        parts["comparison"] = [skill.template(layout, compared)]
    if reference and any(fitted.values()):
        long_term = outputs.long_term_layout(layout, reference, **fitted)
        parts["longterm"] = [
            outputs.long_term_template(long_term),
            outputs.mean_template(long_term),
            verdicts,
        ]
        if fitted["speed"]:
            parts["statistics"].append(statistics.template(long_term, LONG_TERM))
    return {name: merged(*own) for name, own in parts.items()}
