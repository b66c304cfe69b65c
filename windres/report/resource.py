"""A station's shear, long-term reconstruction, statistics and solar record."""

from dataclasses import replace
from typing import Any

import numpy as np

from windres import plot
from windres.data.variables import GHI, SPEED, TEMPERATURE
from windres.plot.mcp import sector_middles
from windres.plot.selection import records_of
from windres.plot.words import UNITS, Words
from windres.report.blocks import Block, Cell, Facts, Section, Table, Text
from windres.report.budget import uncertainty_blocks
from windres.report.pictures import HALF, MAP, STRIP, Frame
from windres.report.quality import flag_table, origin_table
from windres.report.results import Subject
from windres.report.viewer import viewer
from windres.report.wording import NOTHING, Entry, known, number

_SECTOR = Frame(2, 2.45, left=0.55, bottom=0.45, top=0.08)
_SCATTER = HALF._replace(top=0.1)
_ROSE = Frame(left=0.1, right=1.1, bottom=0.02, top=0.02)
_BARS = HALF._replace(left=0.15, top=0.05)
_MATRIX = MAP._replace(left=0.9, bottom=0.6, top=0.1, right=0.8)
_ERRORS = {
    **dict.fromkeys(("mean_bias", "power_bias"), "+.2f"),
    **dict.fromkeys(("distribution_error", "daily_error", "monthly_error", "rmse"), ".2f"),
}
_STATISTICS = {
    "count": (",.0f", ""),
    **dict.fromkeys(("mean_speed", "mean_of_monthly_means", "median_speed"), (".2f", "m/s")),
    "mode_speed": (".1f", "m/s"),
    **dict.fromkeys(("max_speed", "speed_std", "speed_mean_absolute_deviation"), (".2f", "m/s")),
    "speed_coefficient_of_variation": (".1f", "%"),
    "calm_frequency": (".1f", "%"),
    "weibull_k": (".2f", ""),
    "weibull_c": (".2f", "m/s"),
    "mode_direction": (".0f", "°"),
    "power_density": (",.0f", "W/m²"),
    "power_class": (".0f", ""),
    "air_density": (".3f", "kg/m³"),
    "site_power_density": (",.0f", "W/m²"),
    "interannual_variability": (".1f", "%"),
}


def _facts(words: Words, **values: Cell | str) -> Facts:
    shown = {
        key: value for key, value in values.items() if getattr(value, "text", value) != NOTHING
    }
    return Facts([(words(f"fact.{key}"), value) for key, value in shown.items()])


def shear_section(subject: Subject) -> Section:
    entry, words, section = subject.entry, subject.words, Section("shear")
    if known(entry.get("shear_exponent")):
        scaled = entry.get("scaled")
        facts = _facts(
            words,
            method=words.name("shear", entry["shear_method"]),
            exponent=number(entry["shear_exponent"], ".3f"),
            scaled=words(f"scaled.{scaled}") if scaled else NOTHING,
        )
        model = subject.files["model"]
        section.add(
            facts,
            subject.picture("shear_profile", HALF, plot.shear_profile, "statistics", model=model),
            subject.picture("shear_table", MAP._replace(right=0.68), plot.shear_table, "model"),
        )
    if sum(s["variable"].startswith(SPEED) for s in entry.get("sensors", ())) > 1:
        section.add(subject.picture("cups", _MATRIX, plot.correlation_matrix, "network"))
    return section


def mcp_section(subject: Subject) -> Section:
    entry, words, section = subject.entry, subject.words, Section("mcp")
    if "mcp_method" not in entry:
        return section
    section.add(_mcp_facts(entry, words))
    middles = sector_middles(entry["mcp_method"])
    for middle in middles:
        half = 180 // middles.size
        title = words("caption.sector", start=(middle - half) % 360, end=middle + half)
        section.add(
            subject.picture("sector", _SECTOR, plot.mcp_scatter, "model", title, direction=middle)
        )
    section.add(
        Text(words("explain.sectors"), "note"),
        subject.picture("scatter", _SCATTER, plot.mcp_scatter, "model"),
        subject.picture("lag", HALF, plot.lag_curve, "model"),
    )
    return section.add(*_validation(subject, entry, SPEED))


def _mcp_facts(entry: Entry, words: Words) -> Facts:
    reference = entry.get("reference", {})

    def change(key: str, name: str, when: str = "") -> Cell:
        notable = reference.get(f"{name}_is_significant")
        note = when + words("significant" if notable else "not_significant")
        return Cell(number(reference.get(key), "+.1%"), "warn" if notable else "", note)

    source, height = reference.get("id", NOTHING), reference.get("height")
    return _facts(
        words,
        reference=words("at_height", what=source, height=height) if known(height) else source,
        method=words.name("mcp", entry["mcp_method"]),
        concurrent=number(entry["concurrent_hours"]),
        r=number(entry["pearson_r"], ".4f"),
        lag=number(entry["best_lag_hours"] if "best_lag_r" in entry else None, "+d", "h"),
        trend=change("trend_per_decade", "trend"),
        step=change("step", "step", f"{reference.get('step_month')}, "),
        negative=number(entry.get("negative_hours")),
        sparse=number(entry.get("sparse_bin_hours")),
    )


def _validation(subject: Subject, entry: Entry, variable: str) -> list[Block | None]:
    words, prefix = subject.words, "ghi_cv_" if variable == GHI else "cv_"
    wide = STRIP._replace(top=0.1) if variable == GHI else HALF._replace(top=0.1)
    blocks: list[Block | None] = [
        subject.picture("methods", _BARS, plot.method_comparison, "model", variable=variable),
        subject.picture("annual", wide, plot.annual_means, "longterm", variable=variable),
    ]
    if own := subject.table("model", *(prefix + name for name in _ERRORS)):
        errors, rows = [name for name in _ERRORS if prefix + name in own], []
        for index in np.flatnonzero(np.isfinite(own[prefix + errors[0]].values)):
            method = own["candidate"].values[index]
            used = method == entry["mcp_method"]
            cells = [words.name("mcp", method) + f" ({words('used')})" * used]
            cells += [number(own[prefix + name].values[index], _ERRORS[name]) for name in errors]
            rows.append([Cell(text, "strong" * used) for text in cells])
        head = [
            Cell(words(f"error.{n}"), note=UNITS[variable] if n == "rmse" else "%") for n in errors
        ]
        caption, note = words("table.validation"), words("explain.validation")
        blocks.append(Table(caption, [words("fact.method"), *head], rows, note))
    return [*blocks, *uncertainty_blocks(entry, words)]


def statistics_section(subject: Subject) -> Section:
    words, level = subject.words, subject.level
    section = Section("statistics").add(_statistics_table(subject))
    if not section.blocks:
        return section
    section.add(Text(words("explain.statistics", sensor=words.sensor(SPEED, level)), "note"))
    limits, tall = {"model": subject.files["model"]}, HALF._replace(height=3.5)
    for key, frame, draw, options in (
        ("histogram", tall._replace(top=0.1), plot.histogram, limits),
        ("monthly_histograms", tall, plot.monthly_histograms, limits),
        ("rose", _ROSE, plot.wind_rose, {}),
        ("duration", HALF, plot.duration_curve, {}),
        ("monthly", HALF, plot.monthly_means, {}),
        ("time_of_day", MAP, plot.time_of_day_means, {}),
        ("daily", STRIP, plot.daily_means, {}),
    ):
        section.add(subject.picture(key, frame, draw, "statistics", height=level, **options))
    return section


def _statistics_table(subject: Subject) -> Table:
    words, names = subject.words, ["mean_speed", "speed_height", *_STATISTICS]
    columns: list[tuple[Cell, dict[str, Any]]] = []
    for prefix, key in (("", "kind.measured"), ("long_term_", "long_term")):
        wanted = dict.fromkeys(prefix + name for name in names)
        if own := subject.table("statistics", *wanted, every_height=True):
            values = {name: np.atleast_1d(own[prefix + name].values) for name in names}
            for i in np.flatnonzero(np.isfinite(values["mean_speed"]))[::-1]:
                head = Cell(words(key), note=number(values["speed_height"][i], "g", "m"))
                columns.append((head, {name: column[i] for name, column in values.items()}))
    rows = [
        [words(f"statistic.{name}") + f" ({units})" * bool(units)]
        + [number(own[name], form) for _, own in columns]
        for name, (form, units) in _STATISTICS.items()
        if any(known(own[name]) for _, own in columns)
    ]
    return Table("", ["", *(head for head, _ in columns)], rows)


def solar_section(subject: Subject, *, with_temperature: bool) -> Section:
    entry, words, section = subject.entry.get("solar", {}), subject.words, Section("solar")
    if "sensors" not in entry:
        return section
    section.add(
        _facts(
            words,
            irradiation=number(entry["irradiation_kwh_m2"], ",.0f", "kWh/m²"),
            day_missing=number(entry["daytime_missing_share"], ".1%"),
            valid_outliers=number(entry["valid_outliers"]),
            night_offset=number(entry["night_offset"], "+.1f", "W/m²"),
            solar_lag=number(entry["best_lag_hours"], "+.2f", "h"),
        )
    )
    station = records_of(subject.files["solar"], subject.id)
    quantities = (GHI, TEMPERATURE) if with_temperature else (GHI,)
    station = replace(station, series=tuple(s for q in quantities for s in station.of(q)))
    if station.axis.size:
        lanes = [series for quantity in quantities for series in station.of(quantity)[:1]]
        section.add(viewer(station, lanes, words, subject.entry))
    section.add(
        subject.picture("ghi_map", STRIP._replace(height=2.7, right=0.6), plot.ghi_map, "solar"),
        subject.picture("ghi_limit", HALF._replace(left=0.7), plot.ghi_limit, "solar"),
        subject.picture(
            "ghi_q3", MAP._replace(right=0.68), plot.quartile_map, "solar", variable=GHI
        ),
        flag_table(entry["sensors"], words, None),
        origin_table(entry["sensors"], words),
    )
    return section


def solar_mcp_section(subject: Subject) -> Section:
    entry, words, section = subject.entry.get("solar", {}), subject.words, Section("solar_mcp")
    if "mcp_method" in entry:
        scatter = _SCATTER._replace(left=0.7)
        section.add(
            _mcp_facts(entry, words),
            subject.picture("ghi_scatter", scatter, plot.mcp_scatter, "model", variable=GHI),
            *_validation(subject, entry, GHI),
        )
    return section
