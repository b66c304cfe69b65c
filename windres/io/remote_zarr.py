"""A Zarr store at a URL. Only the chunks that are read are fetched."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import Any

from zarr.abc.store import OffsetByteRequest, RangeByteRequest, Store

from windres.io.urls import Url


class RemoteStore(Store):
    """Read-only. Unlike Zarr's own, it tries again, and its errors show no secrets."""

    supports_writes = supports_deletes = supports_partial_writes = False
    supports_listing = True

    def __init__(self, url: Url) -> None:
        super().__init__(read_only=True)
        self.url = url

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RemoteStore) and self.url == other.url

    def __repr__(self) -> str:
        return str(self.url)

    async def get(self, key: str, prototype: Any, byte_range: Any = None) -> Any:
        span: tuple[int, ...] = ()
        if isinstance(byte_range, RangeByteRequest):
            span = byte_range.start, byte_range.end
        elif byte_range:
            ahead = isinstance(byte_range, OffsetByteRequest)
            span = (byte_range.offset if ahead else -byte_range.suffix,)
        try:
            content = await asyncio.to_thread((self.url / key).read_bytes, *span)
        except FileNotFoundError:
            return None
        return prototype.buffer.from_bytes(content)

    async def get_partial_values(self, prototype: Any, key_ranges: Iterable[Any]) -> list[Any]:
        return [await self.get(key, prototype, span) for key, span in key_ranges]

    async def exists(self, key: str) -> bool:
        return await asyncio.to_thread((self.url / key).exists)

    async def list_dir(self, prefix: str) -> AsyncIterator[str]:
        for entry in await asyncio.to_thread((self.url / prefix.strip("/")).glob, "*"):
            yield entry.name

    def _not_needed(self, *_: Any, **__: Any) -> Any:
        raise NotImplementedError("this store only opens arrays by name and reads them")

    set = delete = set_partial_values = list = list_prefix = _not_needed
