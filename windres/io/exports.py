"""CSV tables and file names that are safe whatever a station is called."""

import csv
import hashlib
import io
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from windres.data.station import Station
from windres.data.variables import DIRECTION, PRESSURE, SPEED, TEMPERATURE
from windres.maths.timeaxis import DAY, HOUR

_FILING_DECIMALS = {SPEED: 3, DIRECTION: 1, TEMPERATURE: 2, PRESSURE: 2}
_FORMULA = "=+-@\t\r"


def file_names(ids: Sequence[str]) -> list[str]:
    """The ids themselves where they are plain and differ in more than case; else with a hash."""
    alike = Counter(id.lower() for id in ids)
    names = []
    for id in ids:
        plain = re.sub(r"[^A-Za-z0-9_-]+", "_", id)[:60]
        tag = hashlib.blake2b(id.encode(errors="replace"), digest_size=4).hexdigest()
        names.append(id if plain == id and id and alike[id.lower()] == 1 else f"{plain}.{tag}")
    return names


def csv_rows(columns: Mapping[Any, Any], *, header: bool = False, utc: bool = True) -> bytes:
    """UTF-8 rows. Text that a spreadsheet would run as a formula gets a leading apostrophe.

    Times end in Z if they are ``utc``, and else have the form that spreadsheets take for a time.
    """
    import pyarrow as pa
    import pyarrow.compute as pc
    import pyarrow.csv

    table = {}
    for name, column in columns.items():
        array = pa.array(column, from_pandas=True)
        if pa.types.is_string(array.type) or pa.types.is_large_string(array.type):
            risky = pc.is_in(pc.utf8_slice_codeunits(array, 0, 1), pa.array(list(_FORMULA)))
            array = pc.if_else(risky, pc.utf8_replace_slice(array, 0, 0, "'"), array)
        elif pa.types.is_timestamp(array.type):
            array = array.cast(pa.timestamp("s"))
            if utc:  # strftime takes ten times as long
                array = pc.binary_replace_slice(array.cast(pa.string()), 10, 11, "T")
                array = pc.binary_replace_slice(array, 19, 19, "Z")
        table[name] = array
    sink = pa.BufferOutputStream()
    pyarrow.csv.write_csv(pa.table(table), sink, pyarrow.csv.WriteOptions(include_header=False))
    head = io.StringIO()
    csv.writer(head, lineterminator="\n").writerow(columns)
    return head.getvalue().encode() * header + sink.getvalue().to_pybytes()


def filing_table(filing: Station) -> bytes:
    """Table 3 of the CNO MCP protocol, from hours of local time. A missing value is left empty."""
    from windres.io.digits import format_rows

    seconds, months = filing.axis.seconds, filing.axis.local_months(0)
    first_days = np.arange(months[0], months[-1] + 1).astype("M8[M]").astype("M8[D]").astype(int)
    columns: dict[str, Any] = {
        "year": months // 12 + 1970,
        "month": months % 12 + 1,
        "day": seconds // DAY - first_days[months - months[0]] + 1,
        "hour": seconds % DAY // HOUR,
    }
    columns |= {name: filing.values_of(name) for name in _FILING_DECIMALS}
    decimals = np.array([_FILING_DECIMALS.get(name, 0) for name in columns])
    rows = format_rows(np.array(list(columns.values()), np.float64), decimals)
    return (",".join(columns) + "\n").encode() + rows.tobytes()
