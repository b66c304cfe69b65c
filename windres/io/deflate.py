"""zlib's functions, from Intel's library where it has a wheel: they are several times faster."""

try:
    from isal import isal_zlib as zlib
except ImportError:
    import zlib  # type: ignore[no-redef]

__all__ = ["zlib"]
