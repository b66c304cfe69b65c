"""What the solar formats share."""

from collections.abc import Mapping
from typing import Any

import pandas as pd


def typical_year(years: pd.Series) -> tuple[str, ...]:
    """A warning, if the years of the records jump as those of a typical year do."""
    jumps = pd.to_numeric(years, errors="coerce").diff().dropna()
    line = (
        "this is a typical year, of months from different years and partly modelled; the months "
        "keep their own dates"
    )
    return (line,) * bool(((jumps < 0) | (jumps > 1)).any())


def place_in(metadata: Mapping[str, Any]) -> dict[str, float]:
    """The position in the metadata that pvlib's readers return."""
    keys = {name: name for name in ("latitude", "longitude", "altitude")}
    keys |= {"elevation": "altitude", "TZ": "utc_offset"}
    return {name: float(metadata[key]) for key, name in keys.items() if key in metadata}


def with_time(frame: pd.DataFrame) -> pd.DataFrame:
    """With the index that pvlib made, on its own clock, as a last column ``time``."""
    return frame.assign(time=pd.DatetimeIndex(frame.index).tz_localize(None).to_numpy("M8[s]"))
