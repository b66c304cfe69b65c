"""From a table in the layout of IDEAM's DHIME to a complete filing, at 12 N, 72 W (La Guajira).

The station and the "ERA5" are synthetic, with trade winds: put your own two files in their place.
"""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.signal import lfilter

import windres

random = np.random.default_rng(12)
utc = pd.date_range("2013-01-01", "2023-12-31 23:00", freq="h")
local = utc - pd.Timedelta("5h")


def weather(hours):
    """Noise with a standard deviation of 1 that lasts about so many hours."""
    kept = np.exp(-1 / hours)
    return lfilter([np.sqrt(1 - kept**2)], [1, -kept], random.normal(size=utc.size))


# Easterlies that are strongest in February and July, and in the afternoon.
season = np.cos(4 * np.pi * (local.day_of_year.to_numpy() - 25) / 365)
afternoon = np.cos(2 * np.pi * (local.hour.to_numpy() - 14) / 24)
speed = np.abs(9.5 + 1.6 * season + 1.1 * afternoon + 2 * weather(40))
direction = 80 - 10 * afternoon + 13 * weather(20)
celsius = 28 + 2 * afternoon + weather(60)
hectopascals = 1009 + season + 1.2 * weather(80)

fields = {"t2m": (celsius + 273.15, "K"), "sp": (100 * hectopascals, "Pa")}
for height in (10, 100):
    wind = -speed * (height / 100) ** 0.14
    fields[f"u{height}"] = (wind * np.sin(np.deg2rad(direction)), "m s**-1")
    fields[f"v{height}"] = (wind * np.cos(np.deg2rad(direction)), "m s**-1")
dims = ("valid_time", "latitude", "longitude")
xr.Dataset(
    {name: (dims, v[:, None, None], {"units": units}) for name, (v, units) in fields.items()},
    {"valid_time": utc, "latitude": [12.0], "longitude": [-72.0]},
    {"title": "synthetic data in the layout of ERA5"},
).to_netcdf("synthetic_era5.nc")

# DHIME has a row for each series and hour, on Colombian time. Some rows are missing.
measured = {
    ("VV_AUT", "Velocidad del viento a 10 metros"): np.abs(0.75 * speed + 0.6 * weather(3)),
    ("DV_AUT", "Dirección del viento a 10 metros"): (direction + 5 * weather(3)) % 360,
    ("TA2_AUT", "Temperatura del aire a 2 metros"): celsius + 0.5 + 0.5 * weather(3),
    ("PA_AUT", "Presión atmosférica"): hectopascals - 2 + 0.3 * weather(3),
}
station = {"CodigoEstacion": "99000001", "NombreEstacion": "ESTACION SINTETICA [99000001]"}
station |= {"Latitud": 12.0, "Longitud": -72.0, "Altitud": 20}
pd.concat(
    pd.DataFrame(
        station | {"Etiqueta": label, "DescripcionSerie": text, "Fecha": local, "Valor": v.round(1)}
    )[(local >= "2022-12-01") & (local < "2023-12-01") & (random.random(utc.size) > 0.01)]
    for (label, text), v in measured.items()
).to_csv("synthetic_dhime.csv", index=False, date_format="%Y-%m-%d %H:%M")

# As commands, with these settings in a file:
#   windres run synthetic_dhime.csv --reference synthetic_era5.nc --config filing.toml -o results
#   windres export results -o reporte.xlsx
config = {"filing": {"start": "2013-12-01", "end": "2023-11-30"}, "output": {"language": "es"}}
result = windres.run("synthetic_dhime.csv", "synthetic_era5.nc", "results", config=config)
windres.export("results", "reporte.xlsx")

print(Path("results/tables/statement_99000001.txt").read_text("utf-8"))
filing = result.summary["stations"]["99000001"]["filing"]
assert filing["complete"] and filing["meets_limits"] and filing["rows"] == 3652 * 24
