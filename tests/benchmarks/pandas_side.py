"""The `cno-2023` chain for one mast of whole days at 10 min, as a vectorised pandas script."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from windres.data.flags import Origin
from windres.maths.draws import stream_key, uniform_at

SLOTS = 144
LIMITS = {
    "40": (0, 50),
    "60": (0, 50),
    "80": (0, 50),
    "temperature": (-90, 60),
    "pressure": (300, 1100),
}
SENSORS = {
    **{height: ("wind_speed", height) for height in ("40", "60", "80")},
    **{f"direction{height}": ("wind_from_direction", height) for height in ("40", "60", "80")},
    "temperature": ("air_temperature", "nan"),
    "pressure": ("surface_air_pressure", "nan"),
}


def ranges(starts, sizes):
    """For ranges laid end to end: which range each number belongs to, and the numbers."""
    owner = np.repeat(np.arange(sizes.size), sizes)
    return owner, np.arange(owner.size) + (starts - np.cumsum(sizes) + sizes)[owner]


def grow(holes, days, slot, start, end, heads):
    """All periods at once, until their flanks are whole. Those from one head on grow together."""
    start, end = start.copy(), end.copy()
    period = np.cumsum(heads) - 1
    live, lost = np.arange(slot.size), np.zeros(slot.size, bool)
    while live.size:
        length = end[live] - start[live] + 1
        lost[live] = (start[live] < length) | (end[live] + length >= days)
        live, length = live[~lost[live]], length[~lost[live]]
        row = slot[live] * days
        first = holes[np.searchsorted(holes, row + start[live] - length)] - row
        last = holes[np.searchsorted(holes, row + end[live] + length, "right") - 1] - row
        head = np.diff(period[live], prepend=-1) > 0
        at, own = np.flatnonzero(head), np.cumsum(head) - 1
        first, last = np.minimum.reduceat(first, at)[own], np.maximum.reduceat(last, at)[own]
        moved = (first != start[live]) | (last != end[live])
        start[live], end[live] = first, last
        live = live[moved]
    return start, end, lost


def periods(holes, days):
    """Slot, first and last day of the period of each gap, earliest first, and its origin."""
    opens = (np.diff(holes, prepend=-2) > 1) | (holes % days == 0)
    (slot, start), end = np.divmod(holes[opens], days), holes[np.roll(opens, -1)] % days
    order = np.lexsort((slot, start))
    slot, start, end = slot[order], start[order], end[order]
    heads = np.r_[True, (np.diff(slot) != 1) | (np.diff(start) != 0) | (np.diff(end) != 0)]
    first, last, lost = grow(holes, days, slot, start, end, heads)
    alone = np.flatnonzero(lost)
    first[alone], last[alone], lost[alone] = grow(
        holes, days, slot[alone], start[alone], end[alone], np.ones(alone.size, bool)
    )
    first, last = np.where(lost, start, first), np.where(lost, end, last)
    how = np.where(first == last, Origin.ADJACENT_DAYS_MEAN, Origin.NORMAL_DRAW)
    return slot, first, last, np.where(lost, Origin.NEAREST_DAYS, how)


def fill(station, series):
    """The protocol's fill from the days around each gap, and the origins."""
    values, circular = series.to_numpy(copy=True), series.name.startswith("direction")
    table, origins = values.reshape(-1, SLOTS).T, (~np.isnan(values)).astype(np.int8)
    days, holes = table.shape[1], np.flatnonzero(np.isnan(table))
    if not holes.size:
        return values, origins
    slot, first, last, how = periods(holes, days)
    # A hole belongs to the earliest period that reaches it.
    begin = np.searchsorted(holes, slot * days + first)
    owner, hole = ranges(begin, np.searchsorted(holes, slot * days + last, "right") - begin)
    used, period = np.unique(owner[np.unique(hole, return_index=True)[1]], return_inverse=True)
    slot, first, last, how = slot[used], first[used], last[used], how[used]

    length = last - first + 1
    owner, step = ranges(0 * length, 2 * length)
    day = np.where(step % 2, last[owner] + 1 + step // 2, first[owner] - 1 - step // 2)
    for own in np.flatnonzero(how == Origin.NEAREST_DAYS):
        valid = np.flatnonzero(~np.isnan(table[slot[own]]))
        nearest = np.argsort(np.maximum(first[own] - valid, valid - last[own]), kind="stable")
        day[np.searchsorted(owner, own) :][: 2 * length[own]] = valid[nearest[: 2 * length[own]]]
    flanks = table[slot[owner], day].astype(float)
    if circular:
        vectors = (np.bincount(owner, f(np.deg2rad(flanks))) for f in (np.sin, np.cos))
        mean = np.rad2deg(np.arctan2(*vectors))
        offsets, limits = (flanks - mean[owner] + 180) % 360 - 180, (-np.inf, np.inf)
    else:
        mean = np.bincount(owner, flanks) / (2 * length)
        offsets, limits = flanks - mean[owner], LIMITS[series.name]
    deviation = np.sqrt(np.bincount(owner, offsets**2) / (2 * length - 1)) * (length > 1)

    records = holes % days * SLOTS + holes // days
    estimates, drawn = mean[period], np.flatnonzero(deviation[period] > 0)
    centre, scale = estimates[drawn], deviation[period][drawn]
    low, high = (ndtr((limit - centre) / scale) for limit in limits)
    # The same uniform numbers as windres draws, so that the two can be compared value by value.
    seconds = series.index.values[records[drawn]].astype("M8[s]").astype(np.int64)
    uniform = uniform_at(stream_key(0, station, *SENSORS[series.name]), seconds)
    estimates[drawn] = centre + scale * ndtri(low + uniform * (high - low))
    values[records], origins[records] = estimates % 360 if circular else estimates, how[period]
    return values, origins


def pandas_chain(station, site, reference):
    """The filled records of one mast, their origins, and its long term at 100 m."""
    site, vanes = site.copy(), [name for name in site if name.startswith("direction")]
    for name in site:
        values = site[name].where(site[name].between(*LIMITS.get(name, (0, 360))))
        if name not in ("temperature", "pressure"):
            run = (values != values.shift()).cumsum().to_numpy()
            values = values.where(np.bincount(run)[run] < 144)
        site[name] = values
    group = ((site.index.month - 1) * 24 + site.index.hour).to_numpy()
    radians = np.deg2rad(site[vanes])
    centre = np.arctan2(*(f(radians).groupby(group).transform("mean") for f in (np.sin, np.cos)))
    tested = site.assign(**((site[vanes] - np.rad2deg(centre) + 180) % 360 - 180))
    quartiles = tested.groupby(group).quantile([0.25, 0.75]).to_numpy()
    q1, q3 = quartiles[::2][group], quartiles[1::2][group]
    site = site.where((tested > q1 - 1.4999 * (q3 - q1)) & (tested < q3 + 1.4999 * (q3 - q1)))
    assert (site.isna().mean() <= 0.1).all()
    fills = {name: fill(station, site[name]) for name in site}
    filled, origins = (pd.DataFrame({n: f[part] for n, f in fills.items()}) for part in (0, 1))

    hourly, radians = site.resample("h").mean(), np.deg2rad(site[vanes])
    hourly[vanes] = (
        np.rad2deg(np.arctan2(*(f(radians).resample("h").mean() for f in (np.sin, np.cos)))) % 360
    )
    offsets = np.log([40, 60, 80]) - np.log([40, 60, 80]).mean()
    alpha = np.log(hourly[["40", "60", "80"]]) @ (offsets / (offsets**2).sum())
    month_hour = [hourly.index.month, hourly.index.hour]
    table = alpha.groupby([*month_hour, hourly.direction80 // 60]).transform("mean")
    table = table.fillna(alpha.groupby(month_hour).transform("mean"))
    y = (hourly["80"] * 1.25**table).reindex(reference.index)

    x, sector = reference.speed.astype(float), (reference.direction // 60).clip(upper=5).astype(int)
    pairs, speed = pd.DataFrame({"x": x, "y": y}).dropna(), y
    assert pairs.x.corr(pairs.y) >= 0.85
    for key in ((x // 3).astype(int) * 6 + sector, sector):
        groups = pairs.groupby(key)
        mean, std = groups.mean(), groups.std()
        slope = (std.y / std.x).where(groups.size() >= 10)
        speed = speed.fillna((key.map(slope) * x + key.map(mean.y - slope * mean.x)).clip(lower=0))
    long_term = pd.DataFrame({"speed": speed, "direction": hourly.direction80}).fillna(reference)
    for name in ("temperature", "pressure"):
        own = hourly[name].dropna()
        other = reference[name].loc[own.index].astype(float)
        fitted = own.mean() + own.std() / other.std() * (reference[name] - other.mean())
        long_term[name] = own.reindex(reference.index).fillna(fitted)
    return filled, origins, long_term
