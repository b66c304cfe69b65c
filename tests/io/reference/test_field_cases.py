"""Other people's reference files, against the values that their CASE.txt gives."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.io.reference.builders import close
from windres import extract

COLUMNS = {"wind_speed": "wind_speed", "direction": "wind_from_direction"}
COLUMNS |= {
    "pressure_hPa": "surface_air_pressure",
    "ws100": "wind_speed",
    "wd100": "wind_from_direction",
}
CASES = """arco-level cdo-var165 cds-timeseries-csv cerra-height-levels grib-as-downloaded
land-timeseries-zip ncar-accumulated open-meteo-ghi-late power-lst pressure-level-without-coordinate
reskit-ws100 rotated-single-node vortex-text wrf-output zarr-url"""


def extracted(folder):
    (source,) = (p for p in folder.iterdir() if p.name not in ("CASE.txt", "stations.csv"))
    return extract(source, folder / "stations.csv").isel(station=0).compute()


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("case", CASES.split())
def test_a_case_gives_its_right_result(real_data, case):
    folder = real_data / "field/references" / case
    names, _, *rows = (folder / "CASE.txt").read_text().split("not windres:\n")[1].splitlines()
    read = extracted(folder).sel(time=pd.to_datetime([row[:19] for row in rows]))
    expected = np.array([row[19:].split() for row in rows], float).T
    # The text formats round their values.
    slack = 10 if case in ("open-meteo-ghi-late", "power-lst", "vortex-text") else 1
    for name, values in zip(names.split(), expected, strict=True):
        found = read[COLUMNS.get(name.partition("@")[0], name)]
        if height := re.search(r"\d+", name):
            found = found.sel(height=int(height[0]))
        close(found, values, 0.51 if slack > 1 and "direction" in name else 0.011 * slack)
    if case == "pressure-level-without-coordinate":
        assert "air_temperature" not in read


def test_a_value_outside_the_valid_range_is_a_gap(real_data):
    speed = extracted(real_data / "field/references/valid-range").wind_speed.squeeze()
    assert list(speed.time[speed.isnull()].values) == [np.datetime64("2023-06-01T05")]
