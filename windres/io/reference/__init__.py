"""Long-term reference series at the stations, from reanalysis grids or from other series."""

from windres.io.reference.extraction import extract, write_extract
from windres.io.reference.fields import open_fields
from windres.io.reference.read import read_reference
from windres.io.reference.result import Interpolation, Reference

__all__ = [
    "Interpolation",
    "Reference",
    "extract",
    "open_fields",
    "read_reference",
    "write_extract",
]
