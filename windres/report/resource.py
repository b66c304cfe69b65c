"""A station's shear, long-term reconstruction, statistics and solar record."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from windres import plot
from windres.data.variables import GHI, SPEED, TEMPERATURE
from windres.io.statement import coded_text
from windres.plot.mcp import sector_middles
from windres.plot.words import UNITS, Words
from windres.report.blocks import Block, Cell, Facts, Folded, Section, Table, Text
from windres.report.budget import uncertainty_blocks
from windres.report.pictures import HALF, MAP, STRIP, Frame
from windres.report.quality import flag_table, origin_table
from windres.report.results import Subject
from windres.report.speeds import STATISTICS, Speeds, speed_series
from windres.report.thesis import joint_block
from windres.report.viewer import viewer
from windres.report.wording import NOTHING, Entry, known, number, sentence

_SECTOR = Frame(2, 2.45, left=0.55, bottom=0.45, top=0.08)
_SCATTER = HALF._replace(top=0.1)
_ROSE = Frame(left=0.1, right=1.1, bottom=0.02, top=0.02)
_BARS = HALF._replace(left=0.15, top=0.05)
_ERRORS = {
    **dict.fromkeys(("mean_bias", "power_bias"), "+.2f"),
    **dict.fromkeys(("distribution_error", "daily_error", "monthly_error", "rmse"), ".2f"),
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
        model = subject.part("model")
        section.add(
            facts,
            subject.picture("shear_profile", HALF, plot.shear_profile, "statistics", model=model),
            subject.picture("shear_table", MAP._replace(right=0.68), plot.shear_table, "model"),
        )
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
        r_filled=number(entry.get("pearson_r_filled"), ".4f"),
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


def filing_section(subject: Subject) -> Section:
    filing, words, section = subject.entry.get("filing"), subject.words, Section("filing")
    if not filing:
        return section

    def answer(good: bool) -> Cell:
        return Cell(words("fact.yes"), "good") if good else Cell(words("fact.no"), "bad")

    facts = _facts(
        words,
        filing_period=f"{filing['start']} – {filing['end']}",
        filing_rows=number(filing["rows"]),
        filing_complete=answer(filing["complete"]),
        filing_limits=answer(filing["meets_limits"]),
    )
    rows = [["•", sentence(coded_text(item, words.language))] for item in filing["departures"]]
    return section.add(facts, Table(words("table.departures"), [], rows, labels=2))


def statistics_section(subject: Subject) -> Section:
    """The plots of the cup in use, and folded away, those of every other series."""
    words, found = subject.words, speed_series(subject)
    if not found:
        return Section("statistics")
    cup = subject.entry.get("sensor", {}).get("variable", SPEED)
    wanted = ("" if cup == SPEED else cup, subject.level)
    main, *others = sorted(found, key=lambda speeds: (speeds.series, speeds.level) != wanted)
    section = Section("statistics").add(
        _statistics_table(found, words),
        Text(words("explain.statistics", sensor=main.cup), "note"),
        *_statistics_blocks(subject, main),
    )
    for speeds in others:
        key = (speeds.series or SPEED) + (f"_{speeds.level:g}m" if speeds.level else "")
        blocks = Section(key).add(*_statistics_blocks(subject, speeds)).blocks
        section.add(Folded(words("other_series", what=speeds.title), key, blocks))
    return section


def _statistics_blocks(subject: Subject, speeds: Speeds) -> Iterator[Block | None]:
    limits, tall = {"model": subject.part("model")}, HALF._replace(height=3.5)
    chosen: dict[str, Any] = {"height": speeds.level, "series": speeds.series}
    for key, frame, draw, options in (
        ("histogram", tall._replace(top=0.1), plot.histogram, limits),
        ("monthly_histograms", tall, plot.monthly_histograms, limits),
        ("rose", _ROSE, plot.wind_rose, {}),
        ("duration", HALF, plot.duration_curve, {}),
        ("monthly", HALF, plot.monthly_means, {}),
        ("time_of_day", MAP, plot.time_of_day_means, {}),
        ("daily", STRIP, plot.daily_means, {}),
    ):
        if speeds.series == "long_term" and key not in ("histogram", "rose"):
            continue
        title = f"{subject.words(f'caption.{key}')} ({speeds.title})"
        yield subject.picture(key, frame, draw, "statistics", title, **chosen, **options)
    yield joint_block(speeds, subject.words)


def _statistics_table(found: list[Speeds], words: Words) -> Table:
    rows = [
        [words(f"statistic.{name}") + f" ({units})" * bool(units)]
        + [number(speeds.results[name], form) for speeds in found]
        for name, (form, units) in STATISTICS.items()
        if any(known(speeds.results[name]) for speeds in found)
    ]
    return Table("", ["", *(Cell(speeds.kind, note=speeds.cup) for speeds in found)], rows)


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
    station = subject.records("solar")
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
