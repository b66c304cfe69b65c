"""Numbers as CSV text. General CSV writers take longer over a filing table than the analysis."""

import numpy as np
from numba import njit

_MOST_DIGITS = 15
_TOO_LARGE = 10.0**_MOST_DIGITS
_MINUS, _POINT, _ZERO, _COMMA, _NEWLINE = b"-.0,\n"


def format_rows(columns: np.ndarray, decimals: np.ndarray) -> np.ndarray:
    """ASCII codes of the rows, each column with its fixed decimals; NaN gives an empty cell."""
    text = np.empty(columns.size * (_MOST_DIGITS + 3), np.uint8)
    return text[_write_rows(columns, decimals, 10.0**decimals, text) :]


@njit(nogil=True, cache=True)
def _write_rows(
    columns: np.ndarray, decimals: np.ndarray, scales: np.ndarray, text: np.ndarray
) -> int:
    """From the last digit to the first, which needs no count of digits. Returns the start."""
    ten, one, at = np.uint64(10), np.uint64(1), np.uint64(text.size)
    for row in range(columns.shape[1] - 1, -1, -1):
        for column in range(columns.shape[0] - 1, -1, -1):
            at -= one
            text[at] = _NEWLINE if column == columns.shape[0] - 1 else _COMMA
            scaled, places = np.rint(columns[column, row] * scales[column]), decimals[column]
            if abs(scaled) < _TOO_LARGE:
                number, digits = np.uint64(np.int64(abs(scaled))), 0
                while number or digits <= places:
                    if digits == places and places > 0:
                        at -= one
                        text[at] = _POINT
                    at -= one
                    text[at] = np.uint64(_ZERO) + number % ten
                    number //= ten
                    digits += 1
                if scaled < 0:
                    at -= one
                    text[at] = _MINUS
    return int(at)
