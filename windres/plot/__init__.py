"""Plots of a run's results.

Each function takes one of a ``Result``'s Datasets, draws on ``ax`` (a new figure if None), and
returns the Axes. ``station`` may be left out where the Dataset has only one. ``height`` is a level
in m, by default the highest that has data. ``language`` is ``en`` or ``es``. Of a lazy Dataset,
only the station that is drawn is computed. A result that the station lacks is a ``WindresError``.
"""

from windres.plot.battery import copy_shares, step_histogram
from windres.plot.distribution import duration_curve, histogram, monthly_histograms, wind_rose
from windres.plot.experiment import interpolation_day, interpolation_errors
from windres.plot.homogeneity import breaks
from windres.plot.maps import map
from windres.plot.mcp import lag_curve, mcp_scatter, method_comparison
from windres.plot.means import annual_means, daily_means, monthly_means, time_of_day_means
from windres.plot.neighbour import neighbour_scatter
from windres.plot.network import correlation_distance, correlation_matrix, station_map
from windres.plot.quality import availability, quartile_map
from windres.plot.records import anemogram
from windres.plot.shear import shear_profile, shear_table
from windres.plot.skill import annual_cycle, daily_cycle, quantile_plot, taylor_diagram
from windres.plot.solar import ghi_limit, ghi_map

__all__ = [
    "anemogram",
    "annual_cycle",
    "annual_means",
    "availability",
    "breaks",
    "copy_shares",
    "correlation_distance",
    "correlation_matrix",
    "daily_cycle",
    "daily_means",
    "duration_curve",
    "ghi_limit",
    "ghi_map",
    "histogram",
    "interpolation_day",
    "interpolation_errors",
    "lag_curve",
    "map",
    "mcp_scatter",
    "method_comparison",
    "monthly_histograms",
    "monthly_means",
    "neighbour_scatter",
    "quantile_plot",
    "quartile_map",
    "shear_profile",
    "shear_table",
    "station_map",
    "step_histogram",
    "taylor_diagram",
    "time_of_day_means",
    "wind_rose",
]
