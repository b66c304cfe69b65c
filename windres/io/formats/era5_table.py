"""ERA5 as a table: the Climate Data Store's time series in CSV, or a DataFrame from xarray."""

from windres.io.stations.definition import Definition, File, Format
from windres.recognize.products import is_stamped_at_the_end, product_meaning


def _matches(file: File) -> bool:
    named = any(product_meaning(name).quantity for name in file.names)
    return named and file.has("valid_time", "latitude", "longitude")


def _define(file: File) -> Definition:
    """The names and units are those of the NetCDF files."""
    meanings = {name: product_meaning(name) for name in file.names}
    return Definition(
        columns={name: meaning for name, meaning in meanings.items() if meaning.quantity},
        roles={"valid_time": "time", "latitude": "latitude", "longitude": "longitude"},
        offset=0,
        stamp="start",
        stamps={name: "end" for name in file.names if is_stamped_at_the_end(name)},
    )


ERA5_TABLE = Format(
    "era5-csv",
    "ERA5 time series in CSV",
    _matches,
    _define,
    clock="UTC",
    stamps="instant; end for radiation",
    source="the ARCO adaptor of ecmwf-projects/cads-adaptors",
)
