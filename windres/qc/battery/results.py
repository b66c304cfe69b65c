"""The battery's table of limits, counts and reasons."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from windres.data.layout import Layout
from windres.data.template import (
    coordinate,
    declare,
    prefixed,
)
from windres.qc.battery.copies import PATTERN_LENGTHS
from windres.qc.battery.finding import Finding

TESTS = (
    "impossible",
    "double_zero",
    "copied",
    "range",
    "step",
    "repetition_nonzero",
    "repetition_zero",
    "trend_s1",
    "trend_s2",
    "trend_s3",
    "trend_d1",
    "trend_sd",
    "global",
)
_FITS = {
    "range": ("speed", "m s-1"),
    "step": ("change of speed between records", "m s-1"),
    "trend_s1": ("rise from the first speed of 3 h to their highest", "m s-1"),
    "trend_s2": ("height of the highest speed of 3 h above both ends", "m s-1"),
    "trend_sd_speed": ("mean of the first and last speed of 3 h", "m s-1"),
    "trend_sd_direction": ("change of direction in 3 h", "degree"),
}


def _declared() -> dict[str, xr.Variable]:
    one, by_test = ("variable", "height"), ("variable", "battery_test", "height")
    fields = {
        "records": declare(one, "records given to the battery", "1", "int32"),
        "suspect": declare(by_test, "records marked suspect and not erroneous", "1", "int32"),
        "erroneous": declare(by_test, "records marked erroneous", "1", "int32"),
        "not_evaluated": declare(by_test, "why the test was not evaluated", None, "object"),
        "speed_resolution": declare(one, "spacing of the logged speeds", "m s-1"),
        "direction_resolution": declare(one, "spacing of the logged directions", "degree"),
        "nonzero_run_length": declare(one, "fewest equal speeds in a row that are erroneous", "1"),
        "zero_run_length": declare(one, "fewest calms in a row that are erroneous", "1"),
        "copy_share": declare(
            ("variable", "pattern_length", "height"), "records in repeated patterns", "percent"
        ),
        "copy_verdict": declare(one, "copy, no copy or manual review", None, "object"),
    }
    by_marker = ("variable", "battery_marker", "height")
    for name, (what, units) in _FITS.items():
        fields[f"{name}_limit"] = declare(by_marker, f"limit on the {what}", units)
        fields[f"{name}_k"] = declare(one, f"Weibull shape of the {what}", "1")
        fields[f"{name}_c"] = declare(one, f"Weibull scale of the {what}", units)
    return prefixed("battery_", fields)


VARIABLES = _declared()


def template(layout: Layout) -> xr.Dataset:
    """Cells of sensors that the battery does not test hold NaN, 0 or ""."""
    return layout.template(
        VARIABLES,
        coordinate("battery_test", TESTS, "test of the battery"),
        coordinate("battery_marker", ("suspect", "erroneous"), "marker given above the limit"),
        coordinate(
            "pattern_length", np.array(PATTERN_LENGTHS, np.int32), "records in a pattern", "1"
        ),
    )


def tabulate(findings: Mapping[str, Finding], records: int) -> dict[str, object]:
    """One sensor's values of ``VARIABLES``."""
    ordered = [findings.get(test, Finding(reason="a test of speeds only")) for test in TESTS]
    marked = np.array([_count(finding.marked) for finding in ordered])
    erroneous = np.array([_count(finding.erroneous) for finding in ordered])
    results = {
        "records": records,
        "suspect": marked - erroneous,
        "erroneous": erroneous,
        "not_evaluated": np.array([finding.reason for finding in ordered], object),
        **{name: value for finding in ordered for name, value in finding.results.items()},
    }
    return prefixed("battery_", results)


def _count(marks: np.ndarray | None) -> int:
    return 0 if marks is None else int(np.count_nonzero(marks))
