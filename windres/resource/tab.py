"""WAsP observed wind climate files (``.tab``)."""

import math
import tempfile
from os import PathLike
from pathlib import Path

import numpy as np
import xarray as xr

from windres.apply.stationset import StationSet
from windres.data.errors import WindresError
from windres.data.station import Series, Station
from windres.data.tasks import Tasks, compute
from windres.data.variables import SPEED
from windres.maths import angles
from windres.resource.distribution import EDGE_TOLERANCE
from windres.resource.sample import is_long_term, sample_of

# The format's limits.
_MOST_BINS, _MOST_SECTORS = 50, 36


def write_tab(
    ds: xr.Dataset,
    path: str | PathLike[str],
    *,
    station: str,
    height: float | None = None,
    sectors: int = 12,
    measured_only: bool | None = None,
) -> None:
    """Write one cup's frequencies by speed and direction as a WAsP ``.tab`` file.

    Parameters
    ----------
    ds
        Station data with speed and direction. Only this station is computed.
    path
        The file, which appears whole or not at all.
    station
        The station's id.
    height
        The cup's height in m; by default the highest that has values.
    sectors
        Number of direction sectors, 1 to 36. The first is centred on north.
    measured_only
        As in ``resource_statistics``.

    Returns
    -------
    None
        The result is the file.

    Notes
    -----
    The file gives the position and the height, the percent of the records in each sector, and the
    per mille of each speed bin within each sector. The bins end at 0.5, 1.5, 2.5 m/s and so on.
    Speeds without a direction are shared among the sectors like the others of their bin, so that
    the file keeps the record's mean speed. docs/statistics.md describes each line.

    Examples
    --------
    >>> from pathlib import Path
    >>> site = windres.synthetic.network(1, years=0.1, step="1h", gaps=0).site
    >>> windres.write_tab(site, "mast.tab", station="S0000", height=60, sectors=8)
    >>> lines = Path("mast.tab").read_text().splitlines()
    >>> lines[0], lines[2]
    ('S0000 at 60 m, ... records', '8 1.00 0.00')
    """
    stations = StationSet.from_dataset(ds).single("write_tab")
    ids = [site.id for site in stations.layout.sites]
    if str(station) not in ids:
        known = ", ".join(ids[:10]) + (", ..." if len(ids) > 10 else "")
        raise WindresError(f"{path}: the data has no station {station!r}. Choose from {known}.")
    key = stations.loads.keys[ids.index(str(station))]
    record = compute(Tasks(stations.loads.graph, [key]), local=not stations.lazy)[0]()
    cups = [cup for cup in record.of(SPEED) if not np.isnan(cup.values).all()]
    if not cups:
        raise WindresError(f"{path}: station {record.id} has no wind speed. Choose another.")
    chosen = [cup for cup in cups if height is None or _is_at(cup, height)]
    if not chosen:
        known = ", ".join(dict.fromkeys(f"{cup.height:g}" for cup in cups))
        raise WindresError(
            f"{path}: station {record.id} has no wind speed at {height} m. Choose from {known}."
        )
    _write_whole(Path(path), tab_text(record, chosen[0], measured_only, sectors=sectors))


def tab_text(
    station: Station, series: Series, measured_only: bool | None = None, *, sectors: int = 12
) -> str:
    """The file's text. Raises ``WindresError`` for a cup without a height, speeds or a vane."""
    if not isinstance(sectors, int | np.integer) or not 1 <= sectors <= _MOST_SECTORS:
        raise WindresError(f"sectors is {sectors!r}: a .tab file takes 1 to {_MOST_SECTORS}.")
    subject = f"station {station.id}, {series.title}"
    if np.isnan(series.height):
        raise WindresError(f"{subject}: a .tab file needs the cup's height. Set {SPEED}_height.")
    if measured_only is None:
        measured_only = not is_long_term(station)
    sample = sample_of(station, series, measured_only)
    if sample.vane is None:
        raise WindresError(
            f"{subject}: no record has both a speed and a direction, which a .tab file needs. "
            "Choose another station or height."
        )
    limits, counts = _histogram(sample.speed, sample.direction, sectors)
    totals = counts.sum(axis=0)
    per_mille = 1000 * counts / np.where(totals > 0, totals, 1)

    site, title = station.site, f"{station.id} at {series.height:g} m, {sample.speed.size} records"
    position = site.latitude, (site.longitude + 180) % 360 - 180
    if np.isnan(position).any():
        position, title = (0.0, 0.0), f"{title}, position unknown"
    lines = [
        " ".join(title.split()),
        f"{position[0]:.5f} {position[1]:.5f} {series.height:.2f}",
        f"{sectors} 1.00 0.00",
        " " * 6 + _columns(100 * totals / totals.sum()),
        *(f"{limit:6.1f}{_columns(row)}" for limit, row in zip(limits, per_mille, strict=True)),
    ]
    return "\n".join(lines) + "\n"


def _histogram(
    speed: np.ndarray, direction: np.ndarray, sectors: int
) -> tuple[np.ndarray, np.ndarray]:
    """Upper limits, and counts by bin and sector, placed so that rounded speeds keep their mean."""
    highest = float(speed.max()) + 2 * EDGE_TOLERANCE
    size = min(int(highest + 0.5) + 1, _MOST_BINS)
    limits = np.arange(size) + 0.5
    limits[-1] = max(limits[-1], math.ceil(highest - 0.5) + 0.5)
    column = angles.sector(direction, sectors, centred=True) + 1
    table = np.zeros(size * (sectors + 1))
    # A speed on an edge goes half to each side.
    for nudge in (-EDGE_TOLERANCE, EDGE_TOLERANCE):
        row = np.minimum(speed + (0.5 + nudge), size - 1).astype(np.intp)
        table += np.bincount(row * (sectors + 1) + column, minlength=table.size) / 2
    undirected, counts = np.hsplit(table.reshape(size, -1), [1])
    # Calms often lack a direction, and leaving them out would raise the mean speed.
    pattern = np.where(counts.any(axis=1, keepdims=True), counts, counts.sum(axis=0))
    return limits, counts + undirected * pattern / pattern.sum(axis=1, keepdims=True)


def _is_at(cup: Series, height: float) -> bool:
    return any(h is not None and abs(h - height) < 1e-3 for h in (cup.level, cup.height))


def _columns(values: np.ndarray) -> str:
    return "".join(f" {value:8.3f}" for value in values)


def _write_whole(path: Path, text: str) -> None:
    if len(path.parts) > 1 and path.parts[0].endswith(":") and not path.drive:
        raise WindresError("a .tab file is written to a local path, not to a URL.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".windres-", dir=path.parent) as folder:
            draft = Path(folder) / "draft.tab"
            draft.write_text(text, encoding="utf-8", newline="\r\n")
            draft.replace(path)
    except OSError as error:
        raise WindresError(
            f"{path}: could not be written ({error.strerror}). Check the name, the permissions "
            "and the free disk space."
        ) from error
