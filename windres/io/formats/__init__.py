"""The formats that are read by their definition.

Every ``Format`` at the top level of a module in this folder is found by itself, so a new format is
one new file. ``knmi.py`` is a short example, and ``io/stations/definition.py`` has the fields.
"""

from functools import cache
from importlib import import_module
from pkgutil import iter_modules
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from windres.io.stations.definition import File, Format

# As the name in --input-format: no definition, only the general reader.
GENERAL = "general"


@cache
def known_formats() -> dict[str, "Format"]:
    """By name, in alphabetical order."""
    from windres.io.stations.definition import Format

    modules = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__)]
    found = {f.name: f for m in modules for f in vars(m).values() if isinstance(f, Format)}
    return dict(sorted(found.items()))


def format_of(file: "File") -> "Format | None":
    """The format that the user names, or else the one whose signature the file has."""
    formats = known_formats()
    if forced := file.options.input_format:
        return formats.get(forced)
    # Patterns come first, as they need no attempt to split the file into a table.
    ordered = sorted(formats.values(), key=lambda format: callable(format.signature))
    return next((format for format in ordered if format.matches(file)), None)
