"""The uncertainty of a long-term mean: its budget, or a sentence where it has none."""

from windres.plot.words import Words
from windres.report.blocks import Block, Cell, Facts, Row, Table, Text
from windres.report.wording import NOTHING, Entry, number


def uncertainty_blocks(entry: Entry, words: Words) -> list[Block]:
    interval, budget = entry.get("uncertainty"), entry.get("budget")
    if not interval:
        return []
    shares = {name: number(value, ".1%") for name, value in interval.items()}
    if not budget:
        return [Text(words("uncertainty", **shares))]
    rows: list[Row] = [
        [words(f"budget.{name}"), number(value, ".1%"), "✓" if name in interval else NOTHING]
        for name, value in budget.items()
        if name != "total" and words.has(f"budget.{name}")
    ]
    total = words("budget.total"), number(budget["total"], ".1%"), ""
    rows.append([Cell(text, "strong") for text in total])
    head = [words(f"budget.{name}") for name in ("source", "error", "in_interval")]
    speeds = [
        (name.upper(), number(v, ".2f", "m/s")) for name, v in budget.items() if name[0] == "p"
    ]
    return [
        Table(words("budget.caption"), head, rows, words("budget.note", **shares)),
        Facts(speeds),
    ]
