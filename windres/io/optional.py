"""The libraries that come with an extra of the package."""

from collections.abc import Iterator
from contextlib import contextmanager

from windres.data.errors import WindresError


@contextmanager
def needing(extra: str, purpose: str) -> Iterator[None]:
    """Around imports. A library whose compiled part is missing raises RuntimeError."""
    try:
        yield
    except (ImportError, RuntimeError) as error:
        raise WindresError(
            f"{purpose} needs a library that is missing ({error}). "
            f"Install it with: pip install 'windres[{extra}]'"
        ) from None
