"""The synthetic run in the newest stored output: python -m tests.formats.recipe NEW_FOLDER"""

import sys
from pathlib import Path

import windres


def write(folder):
    """It has a break that is adjusted, a user's test, GHI with its long term, and filings."""
    network = windres.synthetic.network(
        2, heights=(40, 60, 80), years=0.35, step="1h", reference_years=0.4, solar=True, decimals=1
    )
    site = network.site[["wind_speed", "wind_from_direction", "air_temperature", "ghi"]].copy(True)
    site.wind_speed.loc[{"station": "S0001", "height": 80, "time": slice("2018-03-05", None)}] *= (
        0.9
    )
    windres.run(
        site,
        network.reference,
        folder,
        preset="best-estimate",
        config={"qc": {"adjust_breaks": "attributed"}, "mcp": {"method": "regression_mapping"}},
        tests={"gale": lambda ds: ds.wind_speed > 15},
        report=False,
    )
    windres.save(network.reference, folder / "reference.nc")
    (folder / ".windres.lock").unlink(missing_ok=True)


if __name__ == "__main__":
    write(Path(sys.argv[1]))
