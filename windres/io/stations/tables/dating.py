"""Which rows of a table are dated, and on what clock."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pyarrow as pa

from windres.data.errors import WindresError
from windres.io.options import InputOptions
from windres.io.stations.definition import Definition
from windres.io.stations.described import Described
from windres.io.stations.records import ORDERS, Part
from windres.io.stations.tables.cells import tidy
from windres.io.stations.tables.clock import Timing, name_of, stated_clock
from windres.io.stations.tables.columns import Column
from windres.io.stations.tables.stamps import Stamps
from windres.maths.timeaxis import HOUR
from windres.recognize.roles import role_of


def dated_rows(
    stamps: Stamps,
    timing: Timing,
    cells: Mapping[int, pa.Array],
    used: Mapping[int, Column],
    warnings: list[str],
) -> np.ndarray:
    dated = ~np.isnan(stamps.first)
    if dated.all():
        return dated
    rows = np.flatnonzero(~dated)
    texts = {p: [tidy(str(v or "")) for v in c.take(rows).to_pylist()] for p, c in cells.items()}
    bad, headers = [], 0
    for at, row in enumerate(rows.tolist()):
        stamp = [texts[column.position][at] for column in timing.values()]
        if any(role_of(text) in ("time", "year") for text in stamp if not text[:1].isdigit()):
            headers += 1
            if any(texts[p][at] and texts[p][at] not in c.name for p, c in used.items()):
                raise WindresError(
                    f"a different header starts at record {row + 1}. Split the file there."
                )
        elif any(column[at] for column in texts.values()):
            bad.append((row, " ".join(stamp).strip()))
    if bad or not dated.any():
        row, text = bad[0] if bad else (0, "")
        what = f"{text[:40]!r} in record {row + 1}"
        if not dated.any() or len(bad) > max(dated.size // 10, 5 + 3 * headers):
            raise WindresError(
                f"column {name_of(timing)}: {len(bad):,} stamps cannot be read "
                f"({what}). Write them like 2020-01-31 13:50, or choose another column with "
                "--column NAME=time."
            )
        warnings.append(f"skipped {len(bad):,} row(s) without a readable time stamp ({what})")
    return dated


def shared_part(
    source: str,
    stamps: Stamps,
    dated: np.ndarray,
    timing: Timing,
    known: Definition,
    options: InputOptions,
    described: Described,
) -> tuple[Part, np.ndarray]:
    """What all parts of the table share, and each record's UTC offset in hours (NaN for none)."""
    notes = list(known.notes)
    named, stamp, pattern = stated_clock(timing)
    if (stated := pattern or known.date_order) in stamps.by_date_order:
        stamps = replace(stamps, by_date_order={"": stamps.by_date_order[stated]}, order=stated)
    order = f" ({ORDERS[stamps.order]})" if stamps.order else ""
    notes.append(f"time: {name_of(timing)}{order}")
    offsets = known.offset if named is None else named
    shift = offsets if stamps.offsets is None else stamps.offsets[dated]
    if options.ignore_offsets:
        notes += ["clock: the offsets in the file are ignored"] * (shift is not None)
        shift = None
    elif shift is not None:
        if np.isnan(shift).any():
            raise WindresError(
                f"column {name_of(timing)}: the stamp of record "
                f"{int(np.isnan(shift).argmax()) + 1} has no UTC offset, and others have. "
                "Correct it, or drop them all with --ignore-offsets."
            )
        named_as = " and ".join(f"UTC{offset / HOUR:+g}" for offset in np.unique(shift)[:4])
        notes.append(
            f"clock: {named_as if np.any(shift) else 'UTC'}, as the file or its format says"
        )
    by_date_order = {
        order: np.round(np.nan_to_num(local[dated]) - (0 if shift is None else shift)).astype(
            np.int64
        )
        for order, local in stamps.by_date_order.items()
    }
    part = Part(
        source,
        described.station or known.station,
        by_date_order,
        shift is not None,
        [],
        options.stamp or described.stamp or known.stamp or stamp,
        known.step,
        site=dict(known.site) | described.site,
        notes=notes,
        date_order=stamps.order,
        time_column=name_of(timing),
        zone=known.zone,
        usual_height=known.usual_height,
        clocks=described.clocks,
    )
    hours = np.nan if shift is None else shift / HOUR
    return part, np.broadcast_to(hours, int(np.count_nonzero(dated)))
