"""Which side of a comparison changed: the other comparisons are the witnesses.

This is the idea of pairwise homogenisation (Menne and Williams, 2009).
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from windres.qc.breaks.departures import Comparison
from windres.qc.breaks.scan import YEAR, Change, Scan, Shape

DECISIVE = 2.0  # as a log of odds: 7 to 1
_STRONGEST_WITNESS = 4.0  # it may have a break of its own
_DATE_SLACK = YEAR / 8

Comparisons = Mapping[str, Comparison]


class Finding(NamedTuple):
    """``odds`` is the log of the odds that the series itself changed, and not ``against[0]``.

    ``cleared`` says that no witness saw even a part of the change.
    """

    change: Change
    against: tuple[str, ...]
    odds: float
    cleared: bool = False


def attribute(
    partners: Comparisons, further: Callable[[], Comparisons] = dict, together: Scan | None = None
) -> list[Finding]:
    """The changes of one series against its partners, and against all of them ``together``.

    ``further`` witnesses are asked only to settle a doubt.
    """
    candidates = [
        (change, name)
        for name, comparison in partners.items()
        for change in comparison.scan.changes
        if abs(change.size) >= comparison.tolerance.least
    ]
    candidates.sort(key=lambda own: -own[0].statistic)
    findings = [_from_a_pair(change, name, partners, further) for change, name in candidates]
    for change in together.changes if together else ():
        findings += _in_concert(change, partners)
    distinct: list[Finding] = []
    for found in sorted(findings, key=lambda own: -min(own.odds, DECISIVE)):
        notable = abs(found.change.size) >= partners[found.against[0]].tolerance.least
        if notable and not any(own.change.same_as(found.change) for own in distinct):
            distinct.append(found)
    return distinct


def _from_a_pair(
    change: Change, name: str, partners: Comparisons, further: Callable[[], Comparisons]
) -> Finding:
    seen = _testimony(change, {other: own for other, own in partners.items() if other != name})
    odds = sum(_odds(change, own) for own in seen.values())
    if abs(odds) < DECISIVE:
        odds += sum(_odds(change, own) for own in _testimony(change, further()).values())
    agreeing = {name: change}
    if odds > 0:
        agreeing |= {other: own for other, own in seen.items() if _odds(change, own) > 0}
    parts = (own.size / change.size > 0.25 and own.statistic > 4 for own in seen.values())
    return Finding(_pooled(agreeing, partners), tuple(agreeing), odds, not any(parts))


def _in_concert(change: Change, partners: Comparisons) -> list[Finding]:
    """A change may be too faint for any one partner. It counts if most of them see it."""
    seen = _testimony(change, partners)
    odds = {name: _odds(change, own) for name, own in seen.items()}
    agreeing = {name: seen[name] for name in sorted(odds, key=lambda n: -odds[n]) if odds[name] > 0}
    if len(agreeing) <= max(len(seen) / 2, 1) or sum(odds.values()) < DECISIVE:
        return []
    # The median, so that one partner's own large break cannot make it notable.
    size = float(np.median([own.size for own in seen.values()]))
    pooled = _pooled(agreeing, partners)._replace(size=size)
    return [Finding(pooled, tuple(agreeing), sum(odds.values()))]


def _testimony(change: Change, witnesses: Comparisons) -> dict[str, Change]:
    return {name: seen for name, own in witnesses.items() if (seen := own.scan.measure(change))}


def _odds(change: Change, seen: Change) -> float:
    """The log likelihood ratio of a witness seeing the whole change against seeing none."""
    odds = (seen.size**2 - (seen.size - change.size) ** 2) / (2 * seen.error**2)
    return float(np.clip(odds, -_STRONGEST_WITNESS, _STRONGEST_WITNESS))


def _pooled(changes: Mapping[str, Change], partners: Comparisons) -> Change:
    """The size and the date that the agreeing comparisons give together."""
    shape, _, error = next(iter(changes.values()))
    if shape.is_step:
        shape = _dated(shape.start, [(partners[n], own) for n, own in changes.items()])
    seen = [partners[n].scan.measure(c._replace(shape=shape)) or c for n, c in changes.items()]
    size = np.average([own.size for own in seen], weights=[own.error**-2 for own in seen])
    return Change(shape, float(size), error)


def _dated(rough: float, seen: list[tuple[Comparison, Change]]) -> Shape:
    """The hour from which the departures lie nearer to the later level than to the earlier."""
    hours, votes = [], []
    for comparison, change in seen:
        scan = comparison.scan
        # Counted in blocks with data, so that the window reaches across a gap.
        after = int(np.searchsorted(scan.hours, rough))
        ends = [shape.end for shape in scan.shapes_beside(change)]
        before, behind = scan.hours[after - 1 : after + 1]
        first = max([before - _DATE_SLACK, *(end for end in ends if end < before)])
        last = min([behind + _DATE_SLACK, *(end for end in ends if end > behind)])
        blocks = (scan.hours >= first) & (scan.hours <= last)
        halfway = np.median((scan.values - change.size * change.shape.at(scan.hours))[blocks])
        halfway += change.size / 2
        near = slice(*np.searchsorted(comparison.hours, [first, last]))
        vote = np.clip((comparison.departures[near] - halfway) / change.size, -1, 1)
        weights = comparison.weights[near] / comparison.weights.mean()
        hours.append(comparison.hours[near])
        votes.append(vote * weights * change.statistic)
    stamps, index = np.unique(np.concatenate(hours), return_inverse=True)
    votes_before = np.r_[0, np.cumsum(np.bincount(index, np.concatenate(votes)))[:-1]]
    hour = float(stamps[votes_before.argmin()])
    return Shape(hour, hour)
