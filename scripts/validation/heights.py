"""The mean speed at a cup that the run never saw, from the cups below it."""

import warnings
from pathlib import Path

import xarray as xr

import windres
from windres.data.station import Series
from windres.shear.extrapolation import doubts, nearest_levels, standard_error

from .common import m5, mast, rms, table

# The lowest and the highest cup that are kept, and the height to predict.
ON_M5 = ((10, 80, 130), (10, 87, 122), (10, 55, 87), (10, 38, 80), (80, 80, 130), (10, 10, 80))
ON_BRIGHTWIND = ((40, 60, 80), (40, 40, 80))


def error(site: xr.Dataset, below: xr.Dataset, target: int, method: str) -> float:
    shear = windres.fit_shear(below, method, min_speed=3, height=target)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        scaled = windres.scale_to_height(below, shear, target).wind_speed.sel(height=target)
    true = site.wind_speed.sel(height=target)
    return 100 * (float(scaled.where(true.notnull()).mean() / true.where(scaled >= 0).mean()) - 1)


def checked(site: xr.Dataset) -> xr.Dataset:
    """The main cups and vanes, as measured and as ``best-estimate`` keeps them."""
    ds = windres.run(site, preset="best-estimate").measured
    names = "wind_speed", "wind_from_direction"
    return xr.Dataset({n: ds[n].where(ds[f"{n}_origin"].cf == "measured") for n in names})


def section(data: Path) -> str:
    tower = checked(m5(data))
    masts = {f"M5, {year}": (tower.sel(time=year), ON_M5) for year in ("2013", "2014")}
    masts["brightwind"] = checked(mast(data)[0]), ON_BRIGHTWIND
    rows, several, held = [], [], []
    for name, (site, trials) in masts.items():
        for low, top, target in trials:
            below = site.sel(height=(site.height >= low) & (site.height <= top))
            has_cup = below.wind_speed.notnull().any(["station", "time"])
            cups = [
                Series.from_values("wind_speed", has_cup.values, h)
                for h in below.height.values[has_cup][::-1]
            ]
            levels = [cup.height for cup in nearest_levels(cups, target)]
            found = [error(site, below, target, method) for method in ("auto", "nearest_levels")]
            stated = 100 * standard_error(levels, top, target)
            warned = "yes" if doubts(len(levels) == 1, top, target) else "no"
            kept = f"{low} to {top}" if low < top else f"{top} alone"
            rows.append(
                [name, kept, target, *(f"{e:+.1f}" for e in found), f"{stated:.1f}", warned]
            )
            several += [found] * (low < top)
            held.append(abs(found[1]) <= 1.645 * stated)
    everything, nearest = (rms(own) for own in zip(*several, strict=True))
    head = ["mast", "cups, m", "to, m", "all levels", "nearest levels", "standard error", "warning"]
    return f"""## Height

The upper cups are hidden, and the cups below predict the mean speed of one of them. Cells give the
error in %, and the standard error that the budget states for it. M5 guided the rule and
the budget's figures, so only brightwind is an independent test.

{table(head, rows)}

With several cups the RMS error is {everything:.1f} % from all levels, and {nearest:.1f} % from the nearest ones,
which `best-estimate` takes. The budget's 90 % range holds the truth in {sum(held)} of {len(held)} cases.
"""
