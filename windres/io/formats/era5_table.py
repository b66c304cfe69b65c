"""ERA5 as a table: the Climate Data Store's time series in CSV, or a DataFrame from xarray."""

from windres.io.stations.definition import Definition, File, Format
from windres.io.stations.tables.cells import as_table
from windres.recognize.products import is_stamped_at_the_end, product_meaning

_ROLES = {"valid_time": "time", "latitude": "latitude", "longitude": "longitude"}


def _matches(file: File) -> bool:
    named = any(product_meaning(name).quantity for name in file.names)
    return named and file.has(*_ROLES)


def _define(file: File) -> Definition:
    """The names and units are those of the NetCDF files."""
    meanings = {name: product_meaning(name) for name in file.names}
    columns = {name: meaning for name, meaning in meanings.items() if meaning.quantity}
    table = file.frame([*_ROLES, *columns])
    # A node names its series, so that files which are split by variable or by year are joined.
    north, east = (table[name].astype(float).round(4).astype(str) for name in list(_ROLES)[1:])
    return Definition(
        columns=columns,
        roles=_ROLES | {"node": "station"},
        table=as_table(table.assign(node=north + " " + east)),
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
