"""Print the table of docs/thesis-tests.md: python scripts/battery_shares.py DATA_FOLDER"""

import io
import sys
import time
import timeit
import zipfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from windres.data.flags import Flag
from windres.data.station import Series, Site, Station
from windres.data.variables import DIRECTION, SPEED
from windres.maths.timeaxis import TimeAxis
from windres.qc.battery import run_battery
from windres.qc.battery.results import TESTS
from windres.qc.screening import screen_station


def station(speed: pd.Series, direction: pd.Series, step: int) -> Station:
    series = (
        Series.from_values(SPEED, speed.to_numpy(float)),
        Series.from_values(DIRECTION, direction.to_numpy(float)),
    )
    return screen_station(Station(Site("site"), TimeAxis(0, step, len(speed)), series))


def brightwind(folder: Path) -> Iterator[Station]:
    table = pd.read_csv(folder / "demo_data.csv.gz", index_col=0, parse_dates=True).asfreq("10min")
    for cup, vane in ((80, 78), (60, 58), (40, 38)):
        for boom in "NS":
            yield station(table[f"Spd{cup}m{boom}"], table[f"Dir{vane}mS"], 600)


def la_haute_borne(folder: Path) -> Iterator[Station]:
    table = pd.read_csv(folder / "la-haute-borne-data-2014-2015.csv.gz")
    table.index = pd.to_datetime(table["Date_time"].str[:19])
    for _, turbine in table.groupby("Wind_turbine_name"):
        turbine = turbine[~turbine.index.duplicated()].sort_index().asfreq("10min")
        yield station(turbine["Ws_avg"], turbine["Wa_avg"], 600)


def knmi(folder: Path) -> Iterator[Station]:
    for path in sorted(folder.glob("*.zip")):
        with zipfile.ZipFile(path) as archive:
            text = archive.read(archive.namelist()[0]).decode("latin1")
        rows = io.StringIO(text[text.index("# STN,") :])
        table = pd.read_csv(rows, skipinitialspace=True, usecols=["DD", "FH"])
        yield station(table["FH"] / 10, table["DD"].where(table["DD"].between(1, 360)), 3600)


def span(values: list[float], digits: int = 2) -> str:
    low, high = (f"{value:.{digits}f}" for value in (min(values), max(values)))
    return low if low == high else f"{low} to {high}"


def column(stations: Iterator[Station]) -> dict[str, str]:
    cups, shifts, powers, times = [], [], [], []
    for one in stations:
        flagged, pieces = run_battery(one)
        own = (piece for piece in pieces if piece.at["variable"] == SPEED)
        cups.append({piece.name.removeprefix("battery_"): piece.data for piece in own})
        cup = flagged.series[0]
        kept = cup.values[~cup.has(Flag.GLOBAL_ERRONEOUS)]
        shifts.append(100 * (np.nanmean(kept) / np.nanmean(cup.values) - 1))
        powers.append(100 * (np.nanmean(kept**3) / np.nanmean(cup.values**3) - 1))
        run = partial(run_battery, one)
        times.append(1000 * min(timeit.repeat(run, timer=time.process_time, number=1, repeat=5)))
    cells = {
        "cups": str(len(cups)),
        "resolution, m/s": span([cup["speed_resolution"] for cup in cups], 3),
        "run length": span([cup["nonzero_run_length"] for cup in cups], 0),
        "copy verdict": ", ".join(sorted({cup["copy_verdict"] for cup in cups})),
    }
    for index, test in enumerate(TESTS):
        for marker in ("suspect", "erroneous"):
            shares = [100 * cup[marker][index] / cup["records"] for cup in cups]
            skipped = all(cup["not_evaluated"][index] for cup in cups)
            cells[f"`{test}` {marker}, %"] = "not evaluated" if skipped else span(shares)
    return cells | {
        "change of the mean speed, %": span(shifts),
        "change of the power density, %": span(powers, 1),
        "CPU time, ms": span(times, 0),
    }


def main(folder: Path) -> None:
    readers = {"brightwind": brightwind, "la-haute-borne": la_haute_borne, "knmi-hourly": knmi}
    columns = {name: column(read(folder / name)) for name, read in readers.items()}
    print("| | " + " | ".join(columns) + " |\n" + "|---" * (len(columns) + 1) + "|")
    for row, cells in pd.DataFrame(columns).iterrows():
        if not set(cells) <= {"0.00", "not evaluated"}:
            print(f"| {row} | " + " | ".join(cells) + " |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
