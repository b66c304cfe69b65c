"""Rewrite docs/validation.md: python -m scripts.validation DATA_FOLDER"""

import sys
from pathlib import Path

import cf_xarray  # noqa: F401

from . import breaks, clocks, cycles, faults, filling, heights, held_out, one_year, sunlight

INTRODUCTION = """# Validation on real data

`python -m scripts.validation DATA_FOLDER` writes this page. [Contributing](contributing.md#real-data)
lists the files and their sources. brightwind is a 22-month mast with MERRA-2, which its publisher
describes as fabricated. La Haute Borne is four nacelle anemometers over two years, with ERA5.
KNMI is twelve Dutch stations, hourly over ten years, and four more around Twente. M5 is NREL's
tower in Colorado, with nine cups from 10 to 130 m. Salta is a pyranometer in Argentina.
"""

data = Path(sys.argv[1])
parts = faults, filling, held_out, one_year, cycles, sunlight, heights, clocks, breaks
sections = [part.section(data) for part in parts]
page = Path(__file__).parents[2] / "docs" / "validation.md"
page.write_text("\n".join([INTRODUCTION, *sections]), "utf-8")
