"""The test battery of Sáenz Arrarás (2014), §2.2."""

from windres.qc.battery.dataset import battery_thresholds, flag_battery
from windres.qc.battery.results import template
from windres.qc.battery.run import run_battery

__all__ = ["battery_thresholds", "flag_battery", "run_battery", "template"]
