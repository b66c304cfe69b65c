"""What a run concludes about one station, gathered as it goes."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from windres.apply.combine import Part
from windres.data.messages import Message, message
from windres.data.station import Station
from windres.data.template import (
    VERDICT,
    prefixed,
    table,
)
from windres.maths.arrays import pearson
from windres.maths.regression import FEWEST_PAIRS
from windres.maths.timeaxis import DAY, TimeAxis, to_text
from windres.mcp.pairing import Pairing
from windres.pipeline import coverage
from windres.pipeline.settings import Gates


@dataclass
class Verdict:
    """``figures`` go to summary.json; ``results`` go to the file that their key names.

    ``user_tests`` are the names of the user's own flags. ``filled`` gives the site's hours with
    their fills, once the series to correlate is chosen; that series is its first.
    """

    limits: Gates
    user_tests: Sequence[str] = ()
    reasons: list[Message] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    interpretations: list[str] = field(default_factory=list)
    gates: list[dict[str, Any]] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)
    results: dict[str, list[Part]] = field(default_factory=lambda: defaultdict(list))
    filled: Callable[[], Station] | None = None

    @property
    def accepted(self) -> bool:
        return not self.reasons

    def reject(self, code: str, **values: Any) -> None:
        self.reasons.append(message(code, **values))

    def warn(self, code: str, **values: Any) -> None:
        self.warnings.append(message(code, **values))

    def fail(self, code: str, **values: Any) -> None:
        """Rejects, or warns where gates are soft."""
        (self.reject if self.limits.enforce else self.warn)(code, **values)

    def note_interpretation(self, code: str, applies: Any = True) -> None:
        if applies and code not in self.interpretations:
            self.interpretations.append(code)

    def gate(self, name: str, value: float, code: str, **values: Any) -> None:
        """Judge a value by the limit ``name``."""
        limit = getattr(self.limits, name)
        passed = within(name, value, limit)
        self.gates.append({"name": name, "value": value, "limit": limit, "passed": passed})
        if not passed:
            self.fail(code, value=value, limit=limit, **values)

    def gate_record(self, sensor: str, missing: float, span: TimeAxis, utc_offset: float) -> None:
        self.note_interpretation("own_period")
        self.gate("max_missing", missing, "incomplete", sensor=sensor)
        years = coverage.calendar_years(span.start, span.end, utc_offset)
        days = (span.end - span.start) / DAY
        # "365.0 days" would not explain why a leap year, or one without its last record, fails.
        nearly = round(days, 1) >= 365 * self.limits.min_record_years
        details = {"start": to_text(span.start), "end": to_text(span.end)} if nearly else {}
        code = "short_calendar_year" if nearly else "short_record"
        self.gate("min_record_years", years, code, days=days, **details)

    def gate_reference(
        self, pairing: Pairing, period: TimeAxis, night: np.ndarray | None = None
    ) -> bool:
        """Returns whether anything can be fitted, gates or no gates. ``night`` is for GHI."""
        overlap = coverage.common_years(pairing, period, self.limits.min_overlap_years, night)
        self.gate(
            "min_reference_years", coverage.reference_years(pairing, night), "short_reference"
        )
        self.gate("min_overlap_years", overlap, "short_overlap", days=overlap * 365)
        self._gate_correlation(pairing, night)
        if np.isnan(pairing.r) or pairing.hours.size < 2 * FEWEST_PAIRS:
            self.reject("no_fit", hours=pairing.hours.size)
            return False
        return True

    def _gate_correlation(self, pairing: Pairing, night: np.ndarray | None) -> None:
        r = {"measured": pairing.r, "filled": pairing.r}
        if self.filled and not np.isnan(pairing.r):
            site = self.filled()
            y = site.axis.move(site.series[0].values, pairing.axis)
            r["filled"] = pearson(pairing.x, y if night is None else np.where(night, np.nan, y))
        if not np.isnan(chosen := r[self.limits.r_from]):
            self.gate("min_r", chosen, "low_correlation")
        if len({within("min_r", value, self.limits.min_r) for value in r.values()}) > 1:
            self.warn("r_depends_on_fills", limit=self.limits.min_r, **r)
        self.figures |= {
            "pearson_r": r["measured"],
            "pearson_r_filled": r["filled"],
            "concurrent_hours": pairing.hours.size,
        }

    def as_table(self, prefix: str = "") -> xr.Dataset:
        reasons = "; ".join(reason.text() for reason in self.reasons)
        values = {"accepted": self.accepted, "reasons": reasons}
        return table(prefixed(prefix, VERDICT), prefixed(prefix, values))

    def summary(self) -> dict[str, Any]:
        kinds = {"reasons": self.reasons, "warnings": self.warnings}
        return {
            "accepted": self.accepted,
            **{kind: [item.text() for item in items] for kind, items in kinds.items()},
            **self.figures,
            "gates": self.gates,
            "readings": self.interpretations,
            "messages": {kind: [m._asdict() for m in items] for kind, items in kinds.items()},
        }


def within(name: str, value: float, limit: float) -> bool:
    """The slack is for a share or a length that meets its limit exactly."""
    return bool(value <= limit + 1e-12 if name.startswith("max_") else value >= limit - 1e-12)
