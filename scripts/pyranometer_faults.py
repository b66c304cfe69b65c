"""The table of docs/solar.md: planted faults in real years of GHI.

    python scripts/pyranometer_faults.py DATA

Each KNMI station takes another as its reference.
"""

import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

import windres
from windres.data.flags import Flag
from windres.data.station import Series, Site, Station
from windres.maths.timeaxis import HOUR, TimeAxis, to_seconds
from windres.qc.dead_pyranometer import dead_or_stuck
from windres.qc.pyranometer import find_spells


def gains(size):
    day, hour = np.divmod(np.arange(size), 24)
    spell = (day >= 120) & (day < 240)
    return {
        "none": np.ones(size),
        **{f"gain of {g} from May to August": np.where(spell, g, 1) for g in (0.8, 0.9, 1.2)},
        "gain of 0.8 from July on": np.where(day > 182, 0.8, 1),
        **{
            f"soiling up to {loss} % from May to August": 1 - spell * loss / 100 * (day - 120) / 120
            for loss in (25, 15)
        },
        "shade of 60 % from 8 to 10 h UTC": np.where((hour >= 8) & (hour < 10), 0.4, 1),
    }


network = windres.open_dataset(Path(sys.argv[1]) / "knmi-hourly").ghi.load()
network = network.dropna("station", how="all")
found, screened, years = defaultdict(list), 0, 0
for position, own in enumerate(network):
    site = Site("", float(own.latitude), float(own.longitude))
    for year in map(str, range(2011, 2021)):
        ghi, other = (a.sel(time=year) for a in (own, network[(position + 3) % len(network)]))
        axis = TimeAxis(int(to_seconds(ghi.time.values[0])), HOUR, ghi.size)
        screened, years = screened + dead_or_stuck(ghi.values, axis, site).sum(), years + 1
        for fault, gain in gains(ghi.size).items():
            series = Series.from_values("ghi", ghi.values * gain)
            for way, reference in enumerate((None, other.values)):
                spells = find_spells(Station(site, axis, (series,)), series, reference)
                found[fault, way].append(
                    (bool(spells), any(s.kind == Flag.SOILING for s in spells))
                )

print(f"{years} station-years, {screened} hours screened as dead or stuck")
for fault in gains(1):
    shares = (np.mean(found[fault, way], axis=0) * 100 for way in (0, 1))
    print(f"| {fault} |", *(f"{any_:.0f} % ({soiling:.0f} %) |" for any_, soiling in shares))
