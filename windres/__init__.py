"""Long-term wind and solar resource from raw station records.

The names here are the public API. Each loads on first use, so that the command starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from wrapt import register_post_import_hook

from windres.accessor import register
from windres.version import __version__

if TYPE_CHECKING:
    from windres import demo, plot, synthetic
    from windres.apply.groups import assign_groups
    from windres.apply.mapping import map_stations
    from windres.data.errors import WindresError
    from windres.fill.experiment import interpolation_experiment
    from windres.fill.methods import fill_gaps
    from windres.io.files import save
    from windres.io.reference import extract
    from windres.io.stations import open_dataset
    from windres.mcp.steps import apply_mcp, check_clock, cross_validate, fit_mcp
    from windres.network.correlation import correlate
    from windres.pipeline.comparison import compare
    from windres.pipeline.mapping import correlation_map, resource_map
    from windres.pipeline.result import Result
    from windres.pipeline.run import run
    from windres.qc.availability import availability, list_gaps
    from windres.qc.battery import battery_thresholds, flag_battery
    from windres.qc.breaks import find_breaks
    from windres.qc.faults import flag_faults
    from windres.qc.iqr import fit_iqr, flag_iqr
    from windres.qc.rejection import reject
    from windres.qc.review import apply_review, list_for_review
    from windres.qc.screening import screen
    from windres.qc.solar import check_solar
    from windres.report import write_report
    from windres.report.export import export
    from windres.resource.hourly import hourly_means
    from windres.resource.statistics import resource_statistics
    from windres.resource.tab import write_tab
    from windres.shear.table import fit_shear, scale_to_height

_HOMES = {
    "WindresError": "data.errors",
    "open_dataset": "io.stations",
    "save": "io.files",
    "extract": "io.reference",
    "run": "pipeline.run",
    "Result": "pipeline.result",
    "map_stations": "apply.mapping",
    "assign_groups": "apply.groups",
    "screen": "qc.screening",
    "fit_iqr": "qc.iqr",
    "flag_iqr": "qc.iqr",
    "reject": "qc.rejection",
    "check_solar": "qc.solar",
    "flag_battery": "qc.battery",
    "battery_thresholds": "qc.battery",
    "flag_faults": "qc.faults",
    "find_breaks": "qc.breaks",
    "availability": "qc.availability",
    "list_gaps": "qc.availability",
    "list_for_review": "qc.review",
    "apply_review": "qc.review",
    "fill_gaps": "fill.methods",
    "interpolation_experiment": "fill.experiment",
    "hourly_means": "resource.hourly",
    "fit_shear": "shear.table",
    "scale_to_height": "shear.table",
    "correlate": "network.correlation",
    "fit_mcp": "mcp.steps",
    "apply_mcp": "mcp.steps",
    "cross_validate": "mcp.steps",
    "check_clock": "mcp.steps",
    "resource_statistics": "resource.statistics",
    "write_tab": "resource.tab",
    "write_report": "report",
    "export": "report.export",
    "compare": "pipeline.comparison",
    "resource_map": "pipeline.mapping",
    "correlation_map": "pipeline.mapping",
}
_MODULES = ("demo", "plot", "synthetic")

__all__ = [
    "Result",
    "WindresError",
    "__version__",
    "apply_mcp",
    "apply_review",
    "assign_groups",
    "availability",
    "battery_thresholds",
    "check_clock",
    "check_solar",
    "compare",
    "correlate",
    "correlation_map",
    "cross_validate",
    "demo",
    "export",
    "extract",
    "fill_gaps",
    "find_breaks",
    "fit_iqr",
    "fit_mcp",
    "fit_shear",
    "flag_battery",
    "flag_faults",
    "flag_iqr",
    "hourly_means",
    "interpolation_experiment",
    "list_for_review",
    "list_gaps",
    "map_stations",
    "open_dataset",
    "plot",
    "reject",
    "resource_map",
    "resource_statistics",
    "run",
    "save",
    "scale_to_height",
    "screen",
    "synthetic",
    "write_report",
    "write_tab",
]


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"windres.{name}")
    if name in _HOMES:
        return getattr(import_module(f"windres.{_HOMES[name]}"), name)
    raise AttributeError(f"module 'windres' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


register_post_import_hook(register, "xarray")
