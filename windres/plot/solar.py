"""Hourly GHI, from ``Result.solar``."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr
from matplotlib.dates import date2num

from windres.apply.split import time_axis
from windres.data.flags import Flag
from windres.data.messages import Language
from windres.data.variables import GHI
from windres.maths.timeaxis import HOUR
from windres.plot import style
from windres.plot.records import OFF_SCALE
from windres.plot.selection import id_of, table
from windres.plot.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def ghi_limit(
    solar: xr.Dataset,
    station: str | None = None,
    *,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the GHI of each daytime hour, as it was read, against its BSRN limit.

    Parameters
    ----------
    solar
        ``Result.solar``, or the result of ``check_solar``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    ax
        The Axes to draw on. By default a new figure is made.
    language
        The language of the labels: ``"en"`` for English or ``"es"`` for Spanish.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that hold the plot.

    Notes
    -----
    The upper limit is ``1.5 I cos(Z)^1.2 + 100`` in W/m², where I is the irradiance at the top of
    the atmosphere and Z is the zenith angle (CNO protocol for invalid solar data, 2023, §3). A
    point above the line fails it. Valid outliers are orange, and rejected hours are red crosses.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", solar=True).site
    >>> windres.plot.ghi_limit(windres.check_solar(site)).get_xlabel()
    'BSRN upper limit of the hour (W/m²)'
    """
    words, own = Words(language), table(solar, "solar", station, ["ghi_limit", "ghi_raw", "ghi_qc"])
    limit, raw, qc = (own[name].values for name in ("ghi_limit", "ghi_raw", "ghi_qc"))
    shown, ax = qc & int(Flag.NIGHT | OFF_SCALE) == 0, style.axes(ax)
    for chosen, key, colour, size, marker in (
        (qc & int(Flag.REJECTED | Flag.VALID_OUTLIER) == 0, "passed", style.GREY, 1.6, "o"),
        (qc & int(Flag.VALID_OUTLIER) != 0, "valid_outlier", style.ORANGE, 2.6, "o"),
        (qc & int(Flag.REJECTED) != 0, "kind.rejected", style.RED, 5, "X"),
    ):
        x, y = limit[shown & chosen], raw[shown & chosen]
        if (kept := style.distinct(x, y, (300, 200))).size:
            style.dots(ax, x[kept], y[kept], colour, size, marker=marker, label=words(key))
    top = float(np.nanmax(limit))
    ax.plot([100, top], [100, top], color=style.INK, linewidth=1, label=words("limit"))
    ax.set_xlim(0, top * 1.02)
    ax.locator_params(axis="x", nbins=5)
    style.grid(ax)
    style.legend(ax, markerscale=1.8)
    return style.label(ax, id_of(own), "GHI", words("ghi_limit"), words("ghi_as_read"))


def ghi_map(
    solar: xr.Dataset,
    station: str | None = None,
    *,
    filled: bool = False,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw GHI by day and by local hour, so that shade and clock errors show.

    Parameters
    ----------
    solar
        ``Result.solar``, or the result of ``check_solar``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    filled
        Whether to show the values that were filled in, too.
    ax
        The Axes to draw on. By default a new figure is made.
    language
        The language of the labels: ``"en"`` for English or ``"es"`` for Spanish.

    Returns
    -------
    matplotlib.axes.Axes
        The Axes that hold the plot.

    Notes
    -----
    Each column is a day, and each row is an hour of local standard time. The colour is the GHI in
    W/m². Missing hours are grey.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", solar=True).site
    >>> windres.plot.ghi_map(windres.check_solar(site)).get_ylabel()
    'hour (local standard time)'
    """
    words, own = Words(language), table(solar, "solar", station, [GHI, "ghi_raw", "ghi_qc"])
    values, qc = own[GHI].values, own["ghi_qc"].values
    held = np.flatnonzero(np.isfinite(values))
    if not filled:
        read = np.isfinite(own["ghi_raw"].values) & (qc & int(Flag.REJECTED) == 0)
        values = np.where(read | (qc & int(Flag.NIGHT) != 0), values, np.nan)
    # Where local time is off the whole hour, each hour goes to the row of its middle.
    seconds = time_axis(own).local_seconds(float(own["utc_offset"]))[held] + HOUR // 2
    day, hour = np.divmod(seconds // HOUR, 24)
    image = np.full((24, day[-1] - day[0] + 1), np.nan)
    image[hour, day - day[0]] = values[held]
    ax, first = style.axes(ax, (10, 3.4)), date2num(np.datetime64(int(day[0]), "D"))
    extent = (first, first + image.shape[1], 0, 24)
    style.coloured(ax, image, extent, words.axis(GHI), origin="lower", vmin=0)
    ax.set_yticks(range(0, 25, 6))
    style.date_axis(ax)
    return style.label(ax, id_of(own), "GHI", words("local_date"), words("local_hour"))
