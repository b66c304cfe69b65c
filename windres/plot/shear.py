"""How the speed grows with height."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from windres.data.errors import WindresError
from windres.data.messages import Language
from windres.data.variables import SPEED
from windres.plot import style
from windres.plot.selection import NothingToDraw, absent, id_of, table
from windres.plot.words import Words

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def shear_profile(
    statistics: xr.Dataset,
    station: str | None = None,
    *,
    model: xr.Dataset | None = None,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the mean speed at each height of a mast.

    Parameters
    ----------
    statistics
        ``Result.statistics``, or the result of ``resource_statistics``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    model
        ``Result.model``, or the result of ``fit_shear``. With it, the power law is drawn too.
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
    The dots are the mean speeds in m/s. The curve is the power law ``v_top * (h / h_top) ** α``
    through the highest dot, where α is the station's mean shear exponent.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h").site
    >>> statistics = windres.resource_statistics(site)
    >>> ax = windres.plot.shear_profile(statistics, model=windres.fit_shear(site))
    >>> ax.lines[0].get_ydata().tolist()
    [40.0, 60.0, 80.0]
    """
    words = Words(language)
    own = table(
        statistics, "statistics", station, ["mean_speed", "speed_height"], every_height=True
    )
    speeds, heights = (np.atleast_1d(own[name].values) for name in ("mean_speed", "speed_height"))
    known = np.isfinite(speeds) & (heights > 0)
    if not known.any():
        raise absent(own, "wind speed of known height")
    ax, speeds, heights = style.axes(ax), speeds[known], heights[known]
    top = heights.argmax()
    style.dots(ax, speeds, heights, style.BLUE, 7, label=words("measured_mean"), zorder=3)
    with suppress(NothingToDraw):
        name = "shear_exponent_mean"
        alpha = float(table(model, "model", id_of(own), [name])[name])
        share = np.linspace(0.05, 1.3, 60)
        law = words("power_law", alpha=alpha)
        ax.plot(speeds[top] * share**alpha, heights[top] * share, color=style.INK, lw=1, label=law)
    ax.set(xlim=(0, speeds.max() * 1.3 or 1), ylim=(0, heights[top] * 1.3))
    style.grid(ax)
    style.legend(ax)
    return style.label(ax, id_of(own), words.sensor(SPEED), words.axis(SPEED), words("height"))


def shear_table(
    model: xr.Dataset,
    station: str | None = None,
    *,
    direction: float | None = None,
    ax: Axes | None = None,
    language: Language = "en",
) -> Axes:
    """Draw the shear exponent by month and hour.

    Parameters
    ----------
    model
        ``Result.model``, or the result of ``fit_shear``.
    station
        The station's id. It may be left out if the Dataset has only one station.
    direction
        A direction in degrees. The 60° sector that holds it is drawn. By default the plot shows the
        mean of all directions.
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
    The colour is the mean exponent for each month and hour of local standard time. All of a
    station's sectors share one colour scale, which leaves out the outer 2 % of the cells.

    Examples
    --------
    >>> site = windres.synthetic.network(1, years=0.1, step="1h").site
    >>> ax = windres.plot.shear_table(windres.fit_shear(site), direction=250)
    >>> ax.get_title("left")
    'S0000: shear exponent α, 240–300°'
    """
    words = Words(language)
    subject = words("shear_exponent")
    name = "shear_exponent_month_hour" if direction is None else "shear_exponent"
    own = table(model, "model", station, [name])
    low, high = np.nanpercentile(own[name].values, [1, 99])
    values = own[name].transpose("month", "hour", ...).values
    if direction is not None:
        sector = int(checked_direction(direction) % 360 // 60)
        values, subject = values[..., sector], f"{subject}, {60 * sector}–{60 * sector + 60}°"
    ax = style.axes(ax)
    style.month_hour_map(ax, values, words("shear_exponent"), words, vmin=low, vmax=high)
    return style.label(ax, id_of(own), subject, words("local_hour"))


def checked_direction(direction: float) -> float:
    if not 0 <= direction <= 360:
        raise WindresError(f"direction must be from 0 to 360 degrees, not {direction}.")
    return direction
