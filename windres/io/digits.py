"""Numbers as CSV text. General CSV writers take longer over a filing table than the analysis."""

import numpy as np
from numba import njit

_MOST_DIGITS = 15
_TOO_LARGE = 10.0**_MOST_DIGITS
_MINUS, _POINT, _ZERO, _COMMA, _NEWLINE = b"-.0,\n"


def format_rows(columns: np.ndarray, decimals: np.ndarray) -> np.ndarray:
    """ASCII codes of the rows, each column with its fixed decimals; NaN gives an empty cell."""
    text = np.empty(columns.size * (_MOST_DIGITS + 3), np.uint8)
    return text[: _write_rows(columns, decimals, 10.0**decimals, text)]


@njit(nogil=True, cache=True)
def _write_rows(
    columns: np.ndarray, decimals: np.ndarray, scales: np.ndarray, text: np.ndarray
) -> int:
    ten, at = np.uint64(10), 0
    for row in range(columns.shape[1]):
        for column in range(columns.shape[0]):
            scaled, places = np.rint(columns[column, row] * scales[column]), decimals[column]
            if abs(scaled) < _TOO_LARGE:
                if scaled < 0:
                    text[at] = _MINUS
                    at += 1
                number, digits, bound = np.uint64(abs(scaled)), 1, ten
                while number >= bound or digits <= places:
                    digits += 1
                    bound *= ten
                at += digits + (places > 0)
                place = at
                for digit in range(digits):
                    if digit == places and places > 0:
                        place -= 1
                        text[place] = _POINT
                    place -= 1
                    text[place] = np.uint64(_ZERO) + number % ten
                    number //= ten
            text[at] = _COMMA
            at += 1
        text[at - 1] = _NEWLINE
    return at
