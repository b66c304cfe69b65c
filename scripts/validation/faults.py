"""The sensor-fault tests on real data."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from windres.apply.stationset import StationSet
from windres.data.flags import SCREENING, SENSOR_FAULTS, Flag
from windres.data.station import Series, Station
from windres.data.tasks import compute
from windres.data.variables import DIRECTION, PRESSURE, SPEED, TEMPERATURE
from windres.io.stations import open_dataset
from windres.qc.faults import flag_departure, flag_station_faults
from windres.qc.screening import screen_station

from .common import table

REJECTING = SCREENING | SENSOR_FAULTS
FOUND = 0.9  # the share of a failed sensor's labelled records that must be flagged


def read(source: Any, **options: Any) -> list[Station]:
    stations = StationSet.from_dataset(open_dataset(source, **options))
    return list(compute(stations.map("load", lambda station: station), local=True))


def share(sensors: Sequence[Series], flags: Flag, among: Sequence[np.ndarray]) -> float:
    flagged = sum((s.has(flags) & mask).sum() for s, mask in zip(sensors, among, strict=True))
    return float(flagged / sum(mask.sum() for mask in among))


def recorded(series: Series) -> np.ndarray:
    return ~np.isnan(series.raw)


class LabelledMast:
    """The brightwind mast after screening and the fault tests, beside its publisher's labels."""

    def __init__(self, data: Path) -> None:
        (raw,) = read(data / "brightwind/demo_data.csv.gz")
        self.station = flag_station_faults(screen_station(raw))
        self.unscreened = {s.label: s for s in flag_station_faults(raw).series}
        self.sensors = {s.label: s for s in self.station.series}
        self.cups, self.vanes = self.station.of(SPEED), self.station.of(DIRECTION)
        self.labels = pd.read_csv(data / "brightwind/demo_cleaning_file.csv")

    def during(self, label: Any) -> np.ndarray:
        stamps = self.station.axis.stamps
        return (stamps >= pd.Timestamp(label.Start)) & (stamps <= pd.Timestamp(label.Stop))

    def failed_sensors(self) -> dict[str, tuple[float, float]]:
        """The share of labelled records flagged, with screening and by the fault tests alone."""
        shares = {}
        for label in self.labels.query("Reason == 'Invalid'").itertuples():
            series, alone = self.sensors[label.Sensor], self.unscreened[label.Sensor]
            among = [self.during(label) & recorded(series)]
            shares[label.Sensor] = (
                share([series], REJECTING, among),
                share([alone], REJECTING, among),
            )
        return shares

    def icing_periods(self) -> list[tuple[Any, list[str], float]]:
        """Each label, the sensors flagged as iced in it, and the share of it that they cover."""
        periods = []
        for label in self.labels.query("Reason == 'Icing' and Sensor == 'Spd'").itertuples():
            iced = {s.label: s.has(Flag.ICING)[self.during(label)] for s in self.cups + self.vanes}
            names = [name for name, mask in iced.items() if mask.any()]
            periods.append((label, names, float(np.any(list(iced.values()), axis=0).mean())))
        return periods

    def unlabelled(self, flags: Flag) -> float:
        """The share of the speed records without a label that has any of these flags."""
        among = [recorded(cup) for cup in self.cups]
        for label in self.labels.itertuples():
            for cup, mask in zip(self.cups, among, strict=True):
                if label.Sensor == "All" or cup.label.startswith(label.Sensor):
                    mask &= ~self.during(label)
        return share(self.cups, flags, among)


def against_labels(data: Path) -> str:
    mast = LabelledMast(data)
    failed, periods = mast.failed_sensors(), mast.icing_periods()
    dead = sum(both >= FOUND for both, _ in failed.values())
    iced = sum(bool(names) for _, names, _ in periods)
    on_cups = sum(any(name.startswith("Spd") for name in names) for _, names, _ in periods)
    rejected, shadow = mast.unlabelled(REJECTING), mast.unlabelled(Flag.TOWER_SHADOW)
    verdict = {True: "met", False: "**missed**"}
    summary = table(
        ["measure", "result", "target", ""],
        [
            [
                "failed sensors found",
                f"{dead} of {len(failed)}",
                "all",
                verdict[dead == len(failed)],
            ],
            ["icing periods found", f"{iced} of {len(periods)}", "7", verdict[iced >= 7]],
            [
                "unlabelled speed records rejected",
                f"{rejected:.2%}",
                "under 1%",
                verdict[rejected < 0.01],
            ],
            ["unlabelled speed records in tower shadow", f"{shadow:.2%}", "counted apart", ""],
        ],
    )
    sensors = table(
        ["failed sensor", "labelled records flagged", "without screening"],
        ([name, f"{both:.1%}", f"{alone:.1%}"] for name, (both, alone) in failed.items()),
    )
    icing = table(
        ["icing label", "sensors flagged as iced", "share of the period"],
        (
            [f"{label.Start} to {label.Stop}", ", ".join(names) or "none", f"{covered:.0%}"]
            for label, names, covered in periods
        ),
    )
    return f"""### Against the publisher's labels for `brightwind`

{summary}

The rules were developed with this mast in view, so these figures are not an independent test.
A failed sensor is found if {FOUND:.0%} of its labelled records are flagged.

{sensors}

An icing period is found if any cup or vane has the `icing` flag within it; a cup has it in
{on_cups} of them. The labels cover every cup and vane, while the tests
flag only those with a symptom.

{icing}"""


def on_network(name: str, stations: list[Station]) -> list[list[str]]:
    stations = [flag_station_faults(screen_station(station)) for station in stations]
    stations = [flag_departure(station, stations) for station in stations]
    rows = []
    for quantity in (SPEED, DIRECTION, TEMPERATURE, PRESSURE):
        if sensors := [series for station in stations for series in station.of(quantity)]:
            count = sum(int(recorded(series).sum()) for series in sensors)
            flagged = [sum(int(s.has(flag).sum()) for s in sensors) for flag in SENSOR_FAULTS]
            cells = [f"{n:,} ({100 * n / count:.2g}%)" if n else "0" for n in flagged]
            rows.append([f"`{name}`", f"`{quantity}`", f"{count:,}", *cells])
    return rows


def section(data: Path) -> str:
    """The Markdown section on sensor faults."""
    farm = read(data / "la-haute-borne/la-haute-borne-data-2014-2015.csv.gz", ignore_offsets=True)
    knmi = read(sorted((data / "knmi-hourly").glob("uurgeg_*.zip")))
    networks = table(
        ["data", "variable", "records", *(f"`{str(flag.name).lower()}`" for flag in SENSOR_FAULTS)],
        on_network("la-haute-borne", farm) + on_network("knmi-hourly", knmi),
    )
    return f"""## Sensor faults

{against_labels(data)}

### Records flagged in networks without labels

After screening. With no labels, these counts are an upper bound on false alarms.
Each station has one cup and one vane, so `disagreement` cannot occur.

{networks}
"""
