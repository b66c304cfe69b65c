"""The tables of quartiles, fits and statistics."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from windres.data.variables import DIRECTION, GHI, PRESSURE, SPEED, TEMPERATURE, WIND, quantity_of
from windres.maths.timeaxis import offset_text
from windres.plot.words import UNITS
from windres.report.quality import in_order
from windres.report.results import Columns, Subject
from windres.report.speeds import STATISTICS, joint_table, speed_series

_BINS = ("site_mean", "site_std", "reference_mean", "reference_std", "slope", "intercept")


def _rows(head: Sequence[str], rows: Sequence[Sequence[Any]]) -> Columns:
    return dict(zip(head, zip(*rows, strict=True), strict=True)) if rows else {}


def _month_hour(subject: Subject) -> Columns:
    months, hours = np.divmod(np.arange(12 * 24), 24)
    zone = offset_text(subject.entry["utc_offset"])
    return {subject.words("head.month"): months + 1, subject.words("head.hour", zone=zone): hours}


def _by_sensor(subject: Subject, file: str, *names: str) -> Iterator[tuple[str, str, xr.Dataset]]:
    """Each sensor's name, its units and its part of these variables."""
    entry = subject.entry.get("solar", {}) if file == "solar" else subject.entry
    for sensor in in_order(entry.get("sensors", ())):
        variable, level = sensor["variable"], sensor["height"]
        if own := subject.table(file, *names, variable=variable, height=level):
            placed = quantity_of(variable) in WIND and sensor["true_height"] is not None
            name = subject.words.sensor(variable, level if placed else None, short=True)
            yield name, UNITS[quantity_of(variable)], own


def availability(subject: Subject) -> Columns:
    words, columns = subject.words, dict[str, Any]()
    names = ("recovery_valid", "recovery_raw", "records_expected")
    for name, _, own in _by_sensor(subject, "statistics", *names):
        own = own.isel(year_month=own["records_expected"].values > 0)
        columns[words("head.local_month")] = own["year_month"].values.astype("M8[M]").astype(str)
        columns[words("head.expected")] = own["records_expected"].values
        for stage, key in (("raw", "recovery_raw"), ("checked", "recovery_valid")):
            columns[f"{name}, {words(f'stage.{stage}')} (%)"] = own[key].values.round(2)
    return columns


def quartiles(subject: Subject, file: str = "model") -> Columns:
    columns = {
        f"{name}, Q{n} ({units})": own[f"iqr_q{n}"].transpose("month", ...).values.ravel().round(4)
        for name, units, own in _by_sensor(subject, file, "iqr_q1", "iqr_q3")
        for n in (1, 3)
    }
    return columns and _month_hour(subject) | columns


def solar_quartiles(subject: Subject) -> Columns:
    return quartiles(subject, "solar")


def _sector(start: float, width: float) -> str:
    return f"{start % 360:g}–{(start + width - 1) % 360 + 1:g}°"


def shear(subject: Subject) -> Columns:
    own = subject.table("model", "shear_exponent_month_hour", "shear_exponent")
    if own is None:
        return {}
    cells = own["shear_exponent"].transpose("sector", "month", "hour").values
    columns = {_sector(start, 60): v for start, v in zip(own["sector"].values, cells, strict=True)}
    columns[subject.words("head.all_sectors")] = own["shear_exponent_month_hour"].values
    return _month_hour(subject) | {f"α, {name}": v.ravel().round(5) for name, v in columns.items()}


def bins(subject: Subject) -> Columns:
    words, names = subject.words, [f"mcp_bin_{n}" for n in ("slope", *_BINS, "count", "fit")]
    own = subject.table("model", *dict.fromkeys(names), "mcp_bin_last_edge")
    if own is None:
        return {}
    own = own.isel(speed_bin=own["speed_bin"].values < float(own["mcp_bin_last_edge"]))
    starts, last = own["speed_bin"].values, float(own["mcp_bin_last_edge"])
    cells = {name.removeprefix("mcp_bin_"): own[name].values.ravel() for name in names}
    return {
        words("head.bin_from"): starts.repeat(6),
        words("head.bin_to"): np.append(starts[1:], last).repeat(6),
        words("head.reference_sector"): [_sector(s, 60) for s in own["sector"].values]
        * starts.size,
        words("fact.concurrent"): cells["count"],
        **{words(f"head.{name}", units="m/s"): cells[name].round(6) for name in _BINS},
        words("head.fitted_to"): [words(f"head.fit_{code}") for code in cells["fit"]],
    }


def _fits(subject: Subject, *names: str) -> Iterator[tuple[str, list[str], dict[str, Any]]]:
    """For speed and GHI: the quantity, the names of its twelve classes, and these parts."""
    words = subject.words
    for quantity, prefix in ((SPEED, "mcp_"), (GHI, "ghi_mcp_")):
        if own := subject.table("model", prefix + "pearson_r", *(prefix + name for name in names)):
            classes = [
                _sector(30 * n - 15, 30)
                if quantity == SPEED
                else f"cos Z {n / 12:.2f}–{(n + 1) / 12:.2f}"
                for n in range(12)
            ]
            parts = {str(name).removeprefix(prefix): v.values for name, v in own.data_vars.items()}
            yield quantity, [*classes, words("all_hours")], parts


def regression(subject: Subject) -> Columns:
    """The lines from the reference to the site, other than those of the bins."""
    words, rows, lines = subject.words, [], ("slope", "intercept")
    scalars = [f"{quantity}_{part}" for quantity in (TEMPERATURE, PRESSURE) for part in lines]
    names = ("method", "veer", *lines, *(f"sector_{part}" for part in lines), *scalars)

    def add(quantity: str, method: str, scopes: Sequence[str], *parts: Any) -> None:
        for scope, slope, intercept in zip(scopes, *map(np.atleast_1d, parts), strict=True):
            if np.isfinite(slope + intercept):
                line = round(float(slope), 6), round(float(intercept), 6)
                rows.append((words.sensor(quantity), method, scope, *line, UNITS[quantity]))

    for quantity, scopes, fit in _fits(subject, *names):
        parts = (np.append(fit[f"sector_{part}"], fit[part]) for part in lines)
        add(quantity, words.name("mcp", str(fit["method"])), scopes, *parts)
        if quantity == SPEED:
            add(DIRECTION, words("head.veer"), scopes[:-1], np.ones(12), fit["veer"])
            for other in (TEMPERATURE, PRESSURE):
                own = (fit[f"{other}_{part}"] for part in lines)
                add(other, words("head.variance_ratio"), scopes[-1:], *own)
    head = ("quantity", "method", "applies_to", "slope", "line_intercept", "units")
    return _rows([words(f"head.{key}") for key in head], rows)


def quantiles(subject: Subject) -> Columns:
    """The knots of quantile mapping, where that is the method."""
    words, sides = subject.words, ("reference", "site")
    names = [f"{scope}{side}_knots" for scope in ("", "sector_") for side in sides]
    rows = [
        (words.sensor(quantity), scope, round(float(x), 4), round(float(y), 4), UNITS[quantity])
        for quantity, scopes, fit in _fits(subject, *names)
        for scope, *knots in zip(
            scopes,
            *(np.vstack([fit[f"sector_{s}_knots"], fit[f"{s}_knots"]]) for s in sides),
            strict=True,
        )
        for x, y in zip(*knots, strict=True)
        if np.isfinite(x + y)
    ]
    head = ("quantity", "applies_to", "reference", "site", "units")
    return _rows([words(f"head.{key}") for key in head], rows)


def parameters(subject: Subject) -> Columns:
    """Every number of the long-term fits, whatever their method, by its name in ``model.nc``."""
    rows = []
    for name, stored in subject.files["model"].data_vars.items():
        fitted = name.startswith(("mcp_", "ghi_mcp_")) and "time" not in stored.dims
        if fitted and stored.dtype.kind == "f" and (own := subject.table("model", name)):
            array, labels = own[name], [own[dim].values for dim in own[name].dims]
            for index in map(tuple, np.argwhere(np.isfinite(array.values))):
                cell = zip(array.dims, labels, index, strict=True)
                where = ", ".join(f"{dim} = {values[at]}" for dim, values, at in cell)
                rows.append((name, where, float(array.values[index]), array.attrs.get("units", "")))
    head = ("head.parameter", "head.applies_to", "value", "head.units")
    return _rows([subject.words(key) for key in head], rows)


def joint_frequency(subject: Subject) -> Columns:
    words, rows = subject.words, []
    for speeds in speed_series(subject):
        if joint := joint_table(speeds):
            for start, counts, shares in zip(*joint, strict=True):
                numbers = [*counts.tolist(), *shares.astype(float).round(4).tolist()]
                rows.append((speeds.title, start, start + 2, *numbers))
    sectors = words("compass").split()
    head = [words(f"head.{key}") for key in ("series", "speed_from", "speed_to")]
    head += [f"{name} ({units})" for units in (words("statistic.count"), "%") for name in sectors]
    return _rows(head, rows)


def statistics(subject: Subject) -> Columns:
    words = subject.words
    columns = {
        speeds.title: [round(float(speeds.results[name]), 5) for name in STATISTICS]
        for speeds in speed_series(subject)
    }
    names = [words(f"statistic.{n}") + f" ({u})" * bool(u) for n, (_, u) in STATISTICS.items()]
    return columns and {words("head.subject"): names} | columns
