"""``ds.windres``: every function that takes a station Dataset first, as a method."""

from collections.abc import Callable
from functools import partial, update_wrapper
from typing import Any

_METHODS = (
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
    "reject",
    "resource_statistics",
    "run",
    "save",
    "scale_to_height",
    "screen",
    "write_tab",
)


class WindresAccessor:
    """``ds.windres.screen(...)`` is ``windres.screen(ds, ...)``."""

    def __init__(self, ds: Any) -> None:
        self._ds = ds

    def __dir__(self) -> list[str]:
        return list(_METHODS)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        if name not in _METHODS:
            raise AttributeError(f"ds.windres has no method {name!r}")
        import windres

        function = getattr(windres, name)
        return update_wrapper(partial(function, self._ds), function, ("__name__", "__doc__"), ())


def register(xarray: Any) -> None:
    xarray.register_dataset_accessor("windres")(WindresAccessor)
