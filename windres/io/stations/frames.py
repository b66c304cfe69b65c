"""A pandas DataFrame, read as the table that it would be in a file."""

import io
from pathlib import Path

import pandas as pd
import pyarrow as pa

from windres.data.errors import WindresError
from windres.data.stash import Stash
from windres.io.options import InputOptions
from windres.io.paths import naming
from windres.io.stations.definition import File
from windres.io.stations.described import Described
from windres.io.stations.gather import Contents
from windres.io.stations.known import defined_table
from windres.io.stations.tables.binary import read_parquet
from windres.io.stations.tables.parts import table_parts

_SOURCE = "the DataFrame"


def read_frame(
    frame: pd.DataFrame | pd.Series, options: InputOptions, described: Described, stash: Stash
) -> Contents:
    frame = pd.DataFrame(frame)
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    frame = frame.set_axis([_name(column) for column in frame.columns], axis=1)
    for level in reversed(range(frame.index.nlevels)):
        labels = frame.index.get_level_values(level)
        name = _name(labels.name or ("" if labels.dtype.kind in "iuf" else "time"))
        if name and name not in frame.columns:
            frame.insert(0, name, labels)
    found, data = Contents(), io.BytesIO()
    with naming(_SOURCE):
        try:
            frame.to_parquet(data, index=False, compression=None)
        except (pa.ArrowException, ValueError, TypeError) as error:
            raise WindresError(
                f"cannot be read ({error}). Give each column its own name, and values of one type."
            ) from None
        file = File(Path(_SOURCE), options, described, sheet=read_parquet(data.getvalue()))
        parts, found.names = table_parts(*defined_table(file), _SOURCE, options, described)
    found.add(parts, Path(), described.station or "0", stash)
    return found


def _name(column: object) -> str:
    return " ".join(map(str, column)) if isinstance(column, tuple) else str(column)
