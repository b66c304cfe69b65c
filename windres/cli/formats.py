"""The list that ``windres formats`` prints."""

from rich import box
from rich.console import Console
from rich.table import Table

from windres.io.formats import GENERAL, known_formats


def list_formats() -> None:
    table = Table("name", "format", "clock", "stamps mark", box=box.SIMPLE_HEAD, show_edge=False)
    table.columns[0].no_wrap = True
    for format in known_formats().values():
        table.add_row(format.name, format.title, format.clock, format.stamps)
    table.add_row(GENERAL, "any other table or NetCDF file", "as the file says", "as the file says")
    console = Console()
    console.print(table)
    console.print("A file's content decides its format; --input-format NAME forces one.")
