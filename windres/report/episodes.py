"""What a reviewer should look at first: the episodes, and the breaks."""

from collections.abc import Mapping

from windres import plot
from windres.plot.homogeneity import break_subject, break_title, partner_name
from windres.plot.words import Words
from windres.report.blocks import Cell, Row, Section, Table
from windres.report.pictures import STRIP
from windres.report.results import Subject
from windres.report.wording import Entry, known, message_text, number

_MOST_OF_A_STATION, _MOST_OF_A_NETWORK = 12, 8
_SIZES = {"1": ("+.1%", ""), "degree": ("+.0f", "°"), "h": ("+.1f", "h")}


def episodes_section(subject: Subject) -> Section:
    episodes = subject.entry.get("episodes", ())
    rows = [_row(own, subject.words) for own in episodes[:_MOST_OF_A_STATION]]
    return Section("episodes").add(_table([], rows, len(episodes), subject.words))


def network_episodes(entries: Mapping[str, Entry], words: Words) -> Section:
    """The weightiest of all stations. A lone station's own follow its verdict."""
    found = [(id, own) for id, entry in entries.items() for own in entry.get("episodes", ())]
    first = sorted(found, key=lambda own: -own[1]["weight"])[:_MOST_OF_A_NETWORK]
    rows: list[Row] = [[id, *_row(own, words)] for id, own in first if len(entries) > 1]
    return Section("episodes").add(_table([words("station")], rows, len(found), words))


def _table(lead: list[str], rows: list[Row], count: int, words: Words) -> Table:
    keys = ("period", "sensors", "reason", "rejected", "speed", "power")
    head = [*lead, *(words(f"episodes.{key}") for key in keys)]
    note = words("explain.episodes", shown=len(rows), count=count)
    return Table("", head, rows, note, labels=len(lead) + 3)


def _row(episode: Entry, words: Words) -> Row:
    start, end = (episode[key][:16].replace("T", "\u00a0") for key in ("start", "end"))
    start, end = (stamp.replace("-", "\u2011") for stamp in (start, end))  # never wrapped
    names = (words.sensor(s["variable"], s["height"], short=True) for s in episode["sensors"])
    return [
        Cell(start, note=words("episodes.until", end=end)),
        ", ".join(name.replace(" ", "\u00a0") for name in names),
        message_text({"code": f"episode_{episode['cause']}", "values": {}}, words),
        number(episode["rejected_share"], ".0%"),
        number(episode["mean_speed_change"], "+.2%"),
        number(episode["power_density_change"], "+.2%"),
    ]


def breaks_section(subject: Subject) -> Section:
    words, section = subject.words, Section("breaks")
    found = [*subject.entry.get("breaks", ()), *subject.entry.get("reference_breaks", ())]
    if not found:
        return section
    rows: list[Row] = [
        [
            break_subject(words, own["variable"], own["height"]),
            " – ".join(day[:10] for day in (own["date"], own["drift_until"]) if day),
            ", ".join(partner_name(words, name) for name in own["against"]),
            Cell(
                words.name("changed", own["changed"]),
                note=words("origin.adjusted") * own["adjusted"],
            ),
            number(own["size"], *_SIZES[own["units"]]),
        ]
        for own in found
    ]
    head = [words(f"break_head.{key}") for key in ("what", "date", "against", "changed", "size")]
    section.add(Table("", head, rows, words("explain.break_table"), labels=4))
    names = ("break_day", "break_variable", "break_height", "break_against")
    if (charts := subject.table("model", *names)) is not None:
        for chart, (days, *about) in enumerate(
            zip(*(charts[n].values for n in names), strict=True)
        ):
            if known(days[0]):
                title = break_title(words, *about)
                section.add(
                    subject.picture("breaks", STRIP, plot.breaks, "model", title, chart=chart)
                )
    return section
