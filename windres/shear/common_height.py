"""Which heights of the mast and of the reference meet (CNO MCP §3.1.2)."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from windres.data.station import Series


class Meeting(NamedTuple):
    cup: Series
    reference: Series
    scaled: Literal["nothing", "site", "reference"]

    @property
    def height(self) -> float:
        return self.reference.height if self.scaled == "site" else self.cup.height


def meet(cups: Sequence[Series], references: Sequence[Series]) -> Meeting:
    """The protocol's four cases. ``cups`` are ordered from the highest down.

    Where a height is unknown, the series meet as they are.
    """
    # By the top cup alone, or a spare one at 10 m would bring everything down to ERA5's 10 m.
    reference = cups[0].nearest_in_height(references)
    for cup in cups:
        if np.isclose(cup.height, reference.height):
            return Meeting(cup, reference, "nothing")
    if np.isnan(cups[0].height + reference.height):
        return Meeting(cups[0], reference, "nothing")
    if reference.height > cups[0].height:
        return Meeting(cups[0], reference, "site")
    # Within the mast or below it. On a tie min keeps the first, which is the higher.
    return Meeting(
        min(cups, key=lambda c: abs(c.height - reference.height)), reference, "reference"
    )
