"""What the user can say about the inputs, where a file does not say it."""

import codecs
import os
from os import PathLike
from typing import Any, Literal
from zoneinfo import ZoneInfo

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    field_serializer,
    field_validator,
)

from windres.data.errors import WindresError
from windres.io.formats import GENERAL, known_formats
from windres.io.urls import Url, locate


class InputOptions(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)

    stations: str | None = Field(
        default=None,
        description="Table or NetCDF file with station, latitude and longitude, and optionally "
        "altitude, utc_offset and height (of the anemometer).",
    )
    columns: tuple[str, ...] = Field(
        default=(),
        description="What a column holds, as NAME=VARIABLE[@HEIGHT][:UNIT], such as "
        "Viento=wind_speed@10:km/h. VARIABLE may also be station, date, time or ignore. "
        "The NAME * makes every column a station.",
    )
    description: str | None = Field(
        default=None, description="IEA Wind Task 43 JSON file that describes the columns."
    )
    utc_offset: float | None = Field(
        default=None,
        ge=-12,
        le=14,
        description="Local standard time minus UTC, in hours, for stations that do not state it. "
        "Stamps in tables that name no zone are read on this clock.",
    )
    timezone: str | None = Field(
        default=None,
        description="Zone of the stamps that name none, with its daylight saving: Europe/Madrid, "
        "or UTC.",
    )
    ignore_offsets: bool = Field(
        default=False,
        description="Drop the offsets (+01:00) written in the stamps, if they are wrong.",
    )
    stamp: Literal["start", "middle", "end"] | None = Field(
        default=None,
        description="The part of its interval that a stamp marks. By default what the file or its "
        "format says, else the start.",
    )
    date_order: Literal["dmy", "mdy", "ymd"] | None = Field(
        default=None, description="Order of day, month and year, where the dates do not show it."
    )
    decimal: Literal[".", ","] | None = Field(
        default=None, description="Decimal mark, where the numbers do not show it."
    )
    encoding: str | None = Field(
        default=None, description="Encoding of text files that are not Unicode, such as cp1250."
    )
    sheet: str | None = Field(
        default=None,
        description="The sheet of a workbook to read. By default every sheet with records.",
    )
    input_format: str | None = Field(
        default=None,
        description="One of `windres formats`, or general for the reader of any table. By default "
        "a file's content decides.",
    )

    @field_serializer("stations", "description", when_used="json-unless-none")
    def _without_secrets(self, name: str) -> str:
        return str(place) if isinstance(place := locate(name), Url) else name

    @field_validator("input_format")
    @classmethod
    def _known_format(cls, name: str | None) -> str | None:
        if name and name.lower() not in (names := [GENERAL, *known_formats()]):
            raise ValueError(f"{name!r} is not a format; give one of {', '.join(names)}")
        return name and name.lower()

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            raise ValueError(f"{name!r} is not a time zone; give one like Europe/Madrid") from None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name:
                "".encode(codecs.lookup(name).name)
        except LookupError:
            raise ValueError(f"{name!r} is not a text encoding; give one like cp1252") from None
        return name


def input_options(given: dict[str, Any]) -> InputOptions:
    """From the keyword arguments of a function."""
    values = {k: os.fspath(v) if isinstance(v, PathLike) else v for k, v in given.items()}
    columns = values.get("columns")
    if isinstance(columns, dict):
        values["columns"] = [f"{name}={meaning}" for name, meaning in columns.items()]
    elif isinstance(columns, str):
        values["columns"] = [columns]
    try:
        return InputOptions(**values)
    except ValidationError as error:
        problem = error.errors()[0]
        known = f" The options are {', '.join(InputOptions.model_fields)}."
        hint = known * (problem["type"] == "extra_forbidden")
        raise WindresError(f"option {problem['loc'][0]}: {problem['msg']}.{hint}") from None
