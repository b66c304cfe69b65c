"""The columns that split a table's rows by station, height and variable."""

from collections.abc import Iterator, Mapping

import numpy as np
import pyarrow as pa

from windres.data.errors import WindresError
from windres.io.stations.described import Described, key_of
from windres.io.stations.records import check_size, groups_of, listing
from windres.io.stations.tables.clock import Cells, Timing
from windres.io.stations.tables.columns import Column, with_role
from windres.io.stations.tables.numbers import labels
from windres.recognize.headers import height_in, recognize

Rows = np.ndarray | slice
Keys = dict[str, Column]


def key_columns(
    columns: list[Column], timing: Timing, described: Described
) -> tuple[Keys, Column | None]:
    """The columns that split the rows into series, and the value column of a long table."""
    keys = {role: column for role in ("station", "height") if (column := with_role(columns, role))}
    stations = [column for column in columns if column.role == "station" and column.sample]
    coded = [
        c
        for c in stations
        if not {"name", "nombre"} & set(key_of(c.name).replace("_", " ").split())
    ]
    if stations and not keys["station"].forced:
        keys["station"] = next(iter(coded), stations[0])
    stamps = list(zip(*(column.sample for column in timing.values()), strict=False))
    simultaneous = len(set(stamps)) * 2 <= len(stamps)
    if unit := with_role(columns, "unit"):
        keys["unit"] = unit
    for column in columns:
        # An "id" that differs in every row numbers the records, unless these share their stamps.
        repeats = len(set(column.sample)) < len(column.sample)
        if column.role == "name" and (simultaneous or repeats):
            keys.setdefault("station", column)
    value = with_role(columns, "value")
    named = [column for column in columns if column.role == "variable"]
    if not (value and named):
        return keys, None

    def merit(column: Column) -> tuple[bool, bool, int]:
        given = any(map(described.is_given, column.sample))
        return column.forced, given, sum(bool(recognize(s).quantity) for s in column.sample)

    return keys | {"variable": max(named, key=merit)}, value


def true_keys(keys: Keys, cells: Cells, seconds: np.ndarray, warnings: list[str]) -> Keys:
    """Without a "height" or "code" that wanders along one even series, as that of waves does."""
    doubtful = [r for r, c in keys.items() if c.role in ("height", "name") and not c.forced]
    spacing = np.diff(seconds[:5000])
    if not doubtful or spacing.size < 20 or not spacing.all():
        return keys
    if np.mean(spacing == np.median(spacing)) < 0.9:
        return keys
    keys = dict(keys)
    for role in doubtful:
        texts, codes = labels(cells[keys[role].position][:5000])
        in_turn = len(texts) < codes.size and (codes[len(texts) :] == codes[: -len(texts)]).all()
        if np.count_nonzero(np.diff(codes)) > min(2 * len(texts), codes.size / 2) and not in_turn:
            name = keys.pop(role).name
            warnings.append(
                f"{name} keeps changing along one series, so it is not taken as the {role}; "
                f'--column "{name}={role}" takes it'
            )
    return keys


def groups_in(keys: Mapping[str, Column], cells: Cells) -> Iterator[tuple[dict[str, str], Rows]]:
    """The text of each key, and the rows, of every series."""
    if not keys:
        yield {}, slice(None)
        return
    coded = {role: labels(cells[column.position]) for role, column in keys.items()}
    if "height" in coded:
        texts, codes = coded["height"]
        owners = coded["station"][1] if "station" in coded else np.zeros_like(codes)
        pairs = np.unique(owners * len(texts) + codes)
        most = int(np.bincount(pairs // len(texts)).max())
        check_size([("", number) for number in range(most)], f"column {keys['height'].name} gives")
    combined = np.ravel_multi_index(
        [codes for _, codes in coded.values()], [len(texts) for texts, _ in coded.values()]
    )
    found, codes = np.unique(combined, return_inverse=True)
    if found.size > max(1000, codes.size / 2) and found.size > 20_000:
        raise WindresError(
            f"{listing(c.name for c in keys.values())} would split the table into {found.size:,} "
            "series. If that column is no station or height, use --column NAME=ignore."
        )
    for rows in groups_of(codes, found.size):
        yield {role: texts[own[rows[0]]] for role, (texts, own) in coded.items()}, rows


def height_of(group: Mapping[str, str]) -> float | None:
    text = group.get("height", "")
    return height_in(text if text[-1:].isalpha() else f"{text} m")[0] or None


def site_in(placed: Mapping[str, Column], cells: Cells, rows: Rows) -> dict[str, float]:
    """The position in the first record that has one, if it is in plain degrees."""
    site = {}
    for role, column in placed.items():
        own: pa.Array = cells[column.position]
        own = own[:100] if isinstance(rows, slice) else own.take(rows[:100])
        try:
            site[role] = float(str(own.drop_null()[0]).replace(",", "."))
        except (IndexError, ValueError):
            continue
    return site
