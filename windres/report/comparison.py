"""How well the reference matches a station, and the whole network."""

from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import xarray as xr

from windres import plot
from windres.data.variables import GHI, QUANTITIES, SPEED
from windres.plot.selection import position_of
from windres.plot.words import UNITS, Words
from windres.report.blocks import Block, Row, Section, Table, Text
from windres.report.pictures import HALF, Frame, picture
from windres.report.results import Subject
from windres.report.wording import number

_SCORES = {"count": ",.0f", "bias": "+.2f", "rmse": ".2f", "r": ".3f", "std_ratio": ".2f"}
_PERIODS = {"hourly": "", "daytime": "daytime_", "daily": "daily_", "monthly": "monthly_"}
_SIDES = {"site": "side.site", "reference": "side.reference", "bias": "score_of.bias"}
_MONTHS_FOR_A_TREND = 36  # two years give one, but with an interval too wide to be of use
_THIRD = Frame(2, 2.7, left=0.6, right=0.1)
_PLOTS = {
    "quantiles": plot.quantile_plot,
    "daily_cycle": plot.daily_cycle,
    "annual_cycle": plot.annual_cycle,
}

Scores = Callable[[str], Any]  # a station's value of a variable, or None; read on demand


def comparison_section(subject: Subject) -> Section:
    words, section, ds = subject.words, Section("comparison"), subject.files.get("comparison")
    if ds is None:
        return section
    position = position_of(ds, subject.id)

    @cache
    def own(name: str) -> Any:
        return ds.variables[name][position].values[()] if name in ds.variables else None

    compared = [quantity for quantity in QUANTITIES if own(f"{quantity}_count")]
    head = ["", "", *(words(f"score_of.{name}") for name in (*_SCORES, "distribution_error"))]
    rows = [row for quantity in compared for row in _score_rows(own, quantity, words)]
    section.add(Table(words("table.comparison"), head, rows, words("explain.comparison"), 2))
    if SPEED in compared:
        section.add(Text(_heights(own, words), "note"))
    for quantity in (q for q in (SPEED, GHI) if q in compared):
        for key, function in _PLOTS.items():
            draw = partial(function, ds, subject.id, quantity, language=words.language)
            section.add(picture(words, key, _THIRD, draw))
    rows = [
        [words.axis(quantity), *(_trend(own, f"{quantity}_{side}_trend") for side in _SIDES)]
        for quantity in compared
        if own(f"{quantity}_monthly_count") >= _MONTHS_FOR_A_TREND
    ]
    return section.add(Table(words("table.trends"), ["", *map(words, _SIDES.values())], rows))


def _score_rows(own: Scores, quantity: str, words: Words) -> list[Row]:
    rows: list[Row] = []
    for period, prefix in _PERIODS.items():
        if own(f"{quantity}_{prefix}count"):
            cells = [number(own(f"{quantity}_{prefix}{n}"), form) for n, form in _SCORES.items()]
            units = "%" if quantity in (SPEED, GHI) else UNITS[quantity]
            error = number(own(f"{quantity}_{prefix}distribution_error"), ".1f", units)
            name = "" if rows else words.axis(quantity)
            rows.append([name, words(f"period_of.{period}"), *cells, error])
    return rows


def _heights(own: Scores, words: Words) -> str:
    site, reference = (own(f"{SPEED}_{side}_height") for side in ("site", "reference"))
    text = words("compared_at", site=number(site, "g", "m"), reference=number(reference, "g", "m"))
    if "interpolated" in own("height_method"):
        return f"{text} {words('compared_scaled')}"
    return text if np.isclose(site, reference) else f"{text} {words('compared_unscaled')}"


def _trend(own: Scores, name: str) -> str:
    low, high = (number(own(f"{name}_{end}"), "+.2f") for end in ("low", "high"))
    return f"{number(own(name), '+.2f')} ({low} … {high})"


def network_pictures(ds: xr.Dataset | None, words: Words) -> list[Block | None]:
    if ds is None or f"{SPEED}_bias" not in ds or ds.sizes["station"] < 2:
        return []
    frame, language = HALF._replace(height=3.8), words.language
    return [
        picture(
            words, "taylor", frame, lambda ax: plot.taylor_diagram(ds, ax=ax, language=language)
        ),
        picture(
            words,
            "bias_map",
            frame._replace(left=0.8, right=0.7),
            lambda ax: plot.map(ds, ax=ax, language=language),
        ),
    ]
