"""Steps and drifts that last: in a cup, a vane, a whole station or its clock."""

from windres.qc.breaks.dataset import find_breaks

__all__ = ["find_breaks"]
