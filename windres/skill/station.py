"""One station against its reference."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from windres.data import synoptic
from windres.data.station import Station
from windres.data.variables import DIRECTION, GHI, SPEED, WIND
from windres.maths import angles, regression
from windres.maths.arrays import group_mean
from windres.maths.timeaxis import DAY
from windres.maths.trend import linear_trend
from windres.skill import fields, heights, scores

_DARK = 1.0  # W/m²; packing leaves this much in a reanalysis's nights
_ROUNDING = 1e-5  # m/s; a mean on the edge of a bin falls on one side in any precision
_MONTHS_IN_A_DECADE = 120
_LONGEST_RECORD = 24  # hours


def skill_table(
    site: Station,
    reference: Station,
    records: synoptic.Records = "auto",
    height: float | None = None,
    interpolate: bool = True,
) -> xr.Dataset:
    """Of two hourly stations that hold measured values only."""
    place, axis = reference.site, site.axis
    # Only the station's own years are needed, with the whole of its last interval.
    reference = reference.moved(axis.part(0, axis.size + _LONGEST_RECORD))
    site, reference, how = heights.facing(site, reference, height, interpolate)
    site, reference, pace = synoptic.matched(site, reference, records, held=False)
    site, reference = site.moved(axis), replace(reference.moved(axis), site=site.site)
    site, reference = map(_without_calm_directions, (site, reference))
    found: dict[str, Any] = {
        "height_method": np.array(how, object),
        "time_method": np.array(str(pace or "hourly means"), object),
        "reference_name": np.array(place.id, object),
        "reference_distance": site.site.km(place),
    }
    variables = {name: xr.Variable((), value) for name, value in found.items()}
    groups = _groups(site, reference)
    for mine in site.series:
        if (theirs := reference.first(quantity := mine.quantity)) is None:
            continue
        both = np.flatnonzero(paired := ~np.isnan(mine.values + theirs.values))
        x, y = (series.values[both].astype(float) for series in (theirs, mine))
        own = {name: labels[both] for name, labels in groups.items()}
        found = _figures(quantity, x, y, own, synoptic.spans(paired)[both]) if both.size else {}
        if quantity in WIND:
            found |= {"site_height": mine.height, "reference_height": theirs.height}
        variables |= {
            f"{quantity}_{name}": xr.Variable(like.dims, np.array(found[name]), fastpath=True)
            for name, like in fields.declared(quantity).items()
            if name in found
        }
    return xr.Dataset(variables)


def _without_calm_directions(station: Station) -> Station:
    """A calm has no direction, although archives write 0 for it and a vane rests somewhere."""
    cup, vane = station.first(SPEED), station.first(DIRECTION)
    if not (cup and vane):
        return station
    return station.with_series(
        [replace(vane, values=np.where(cup.values == 0, np.nan, vane.values))]
    )


def _groups(site: Station, reference: Station) -> dict[str, np.ndarray]:
    """Each hour's groups. The wind is the site's, or the reference's if the site has none."""
    axis, offset = site.axis, site.site.utc_offset
    month, hour = np.divmod(axis.month_hour(offset).astype(np.intp), 24)
    groups = {"month": month, "hour": hour}
    groups |= {"daily": axis.local_seconds(offset) // DAY, "monthly": axis.local_months(offset)}
    if vane := site.first(DIRECTION) or reference.first(DIRECTION):
        groups["sector"] = regression.sector_of(vane.values)
    if cup := site.first(SPEED) or reference.first(SPEED):
        speed = np.nan_to_num(cup.values, nan=-1) + _ROUNDING
        groups["speed"] = np.searchsorted(fields.SPEED_BINS, speed) - 1
    return groups


def _scorer(quantity: str, x: np.ndarray, y: np.ndarray) -> Callable[..., scores.Scores]:
    if quantity == DIRECTION:
        return scores.Directions(x, y).scores
    return partial(scores.linear, x, y, relative=quantity in fields.RELATIVE)


def _figures(
    quantity: str, x: np.ndarray, y: np.ndarray, groups: dict[str, np.ndarray], hours: np.ndarray
) -> dict[str, Any]:
    """Each pair stands for so many ``hours``."""
    score, circular = _scorer(quantity, x, y), quantity == DIRECTION
    overall = {"": score(np.zeros(x.size, np.intp), 1)}
    if quantity == GHI:
        overall["daytime_"] = score((x > _DARK) - 1, 1)
    means = {}
    for period in ("daily", "monthly"):
        numbers = groups[period] - groups[period][0]
        covered = np.bincount(numbers, hours)
        # Half of what is usual, as some loggers are silent at night or report twice a day.
        enough = 2 * covered >= np.median(covered[covered > 0])
        means[period] = [np.where(enough, _means(own, numbers, circular), np.nan) for own in (x, y)]
        whole = ~np.isnan(sum(means[period]))
        pair = (own[whole] for own in means[period])
        overall[f"{period}_"] = _scorer(quantity, *pair)(np.zeros(whole.sum(), np.intp), 1)
    found = {start + name: v[0] for start, own in overall.items() for name, v in own.items()}
    for group in fields.GROUPS.keys() & groups.keys():
        own = score(groups[group], fields.GROUPS[group].size)
        found |= {f"{name}_by_{group}": values for name, values in own.items()}
    if not circular:
        for side, values in zip(fields.SIDES, (y, x), strict=True):
            ranks = fields.PROBABILITIES * (values.size - 1)
            found[f"{side}_quantile"] = np.interp(ranks, np.arange(values.size), np.sort(values))
    theirs, mine = means["monthly"]
    monthly = np.stack([mine, theirs, theirs - mine], axis=1)
    if circular:
        centres = [found[name] for name in ("site_mean", "reference_mean", "bias")]
        monthly = angles.difference(monthly, np.array(centres))
    for end, values in zip(("", "_low", "_high"), linear_trend(monthly, 12), strict=True):
        for side, value in zip((*fields.SIDES, "bias"), values, strict=True):
            found[f"{side}_trend{end}"] = value * _MONTHS_IN_A_DECADE
    return found


def _means(values: np.ndarray, groups: np.ndarray, circular: bool) -> np.ndarray:
    if circular:
        return angles.bearing(
            *(_means(part, groups, False) for part in angles.unit_vectors(values))
        )
    return group_mean(values, groups, groups[-1] + 1)[0]
