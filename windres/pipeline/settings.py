"""Every setting of a run: a preset, then a TOML file or a dict, then the caller's arguments."""

import difflib
import tomllib
from collections.abc import Mapping, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from windres.data.errors import WindresError, choose
from windres.data.messages import Language
from windres.data.synoptic import Records
from windres.data.variables import BEYOND_ANY_WIND, DIRECTION, SPEED
from windres.fill.donors import Relation
from windres.fill.interpolation import MAX_GAP_MINUTES
from windres.fill.methods import FillMethod
from windres.io.options import InputOptions
from windres.mcp.irradiance import GhiMethod
from windres.mcp.methods import WIND_METHODS
from windres.pipeline.presets import PRESETS, Preset
from windres.qc.iqr import DirectionRule
from windres.qc.rejection import flags_named
from windres.qc.screening import FLATLINE_HOURS, MAX_SPEED
from windres.shear.table import ShearMethod

Config = str | PathLike[str] | Mapping[str, Any]
Share = Annotated[float, Field(ge=0, le=1)]
Years = Annotated[float, Field(ge=0)]
Hours = Annotated[int, Field(ge=-48, le=48)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class ReferenceSettings(Section):
    interpolation: Literal["nearest", "bilinear", "best"] = "nearest"
    station: str | None = None
    input: InputOptions = InputOptions()


class Period(Section):
    """Days on local standard time, both included."""

    start: date | None = None
    end: date | None = None

    @model_validator(mode="after")
    def _ordered(self) -> "Period":
        if self.start and self.end and self.end < self.start:
            raise ValueError("end is before start")
        return self


class Clock(Section):
    shift_hours: Hours | Literal["auto"] | dict[str, Hours] = 0


class Qc(Section):
    reject: tuple[str, ...] = ("iqr_outlier",)
    max_speed: float = Field(MAX_SPEED, gt=0, le=BEYOND_ANY_WIND)
    flatline_hours: float = Field(FLATLINE_HOURS, gt=0)
    iqr_factor: float = Field(1.5, gt=0)
    iqr_direction: DirectionRule = "circular"
    review: str | None = None
    adjust_breaks: Literal["none", "attributed", "all"] = "none"

    @field_validator("reject")
    @classmethod
    def _known(cls, names: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        flags_named(names, (info.context or {}).get("tests", ()))
        return names


class Gates(Section):
    enforce: bool = True
    max_missing: Share = 0.1
    min_record_years: Years = 1
    min_overlap_years: Years = 1
    min_reference_years: Years = 10
    min_r: Share = 0.85
    r_from: Literal["measured", "filled"] = "measured"
    hourly: bool = True


class Fill(Section):
    methods: tuple[FillMethod, ...] = ("protocol",)
    max_gap_minutes: float = Field(MAX_GAP_MINUTES, gt=0)
    relation: Relation = "variance_ratio"
    min_r: Share = 0.8
    extend: bool = False


class Shear(Section):
    method: ShearMethod = "auto"
    as_printed: bool = True
    min_speed: float = Field(0, ge=0)
    common_height: Literal["protocol", "mast"] = "protocol"
    hub_height: float | None = Field(None, gt=0, le=1000)


class Mcp(Section):
    method: str = "binned_variance_ratio"
    veer: bool = False
    ghi_method: GhiMethod = "auto"
    records: Records = "auto"

    @field_validator("method")
    @classmethod
    def _known(cls, name: str, info: ValidationInfo) -> str:
        if name not in (known := (*WIND_METHODS, "auto", *(info.context or {}).get("methods", ()))):
            raise ValueError(f"choose from {', '.join(map(repr, known))}")
        return name


class Uncertainty(Section):
    calibration: float = Field(0.02, ge=0, le=0.25)


class Network(Section):
    enabled: bool = True
    quantities: tuple[Literal["wind_speed", "wind_from_direction"], ...] = (SPEED, DIRECTION)
    include_suspect: bool = True
    direction: DirectionRule = "circular"


class Output(Section):
    format: Literal["netcdf", "zarr"] = "netcdf"
    report: bool = True
    language: Language = "en"

    @property
    def ending(self) -> str:
        return ".zarr" if self.format == "zarr" else ".nc"


class Settings(Section):
    preset: Preset = "cno-2023"
    seed: int = Field(0, ge=0, lt=2**63)
    keep_rejected: bool = False
    input: InputOptions = InputOptions()
    reference: ReferenceSettings = ReferenceSettings()
    period: Period = Period()
    clock: Clock = Clock()
    qc: Qc = Qc()
    gates: Gates = Gates()
    fill: Fill = Fill()
    shear: Shear = Shear()
    mcp: Mcp = Mcp()
    uncertainty: Uncertainty = Uncertainty()
    network: Network = Network()
    filing: Period = Period()
    output: Output = Output()

    @model_validator(mode="after")
    def _consistent(self) -> "Settings":
        if not self.network.enabled and (self.reference.station == "best" or self.fill.extend):
            raise ValueError("the best neighbour is found by the network step, which is disabled")
        return self

    def of_station(self, id: str) -> "Settings":
        """Without what concerns only the files, or other stations."""
        shifts = self.clock.shift_hours
        own = {
            "input": InputOptions(),
            "output": Output(),
            "qc": self.qc.model_copy(update={"review": None}),
            "reference": self.reference.model_copy(update={"input": InputOptions()}),
            "clock": Clock(shift_hours=shifts.get(id, 0) if isinstance(shifts, dict) else shifts),
        }
        return self.model_copy(update=own)

    def departures(self) -> dict[str, Any]:
        """The settings of the method that differ from the preset's, by dotted name."""
        own = _flat(self.model_dump(mode="json"))
        base = _flat(load_settings(None, {"preset": self.preset}).model_dump(mode="json"))
        beside = ("input.", "reference.input.", "output.", "filing.", "seed")
        return {k: v for k, v in own.items() if v != base.get(k) and not k.startswith(beside)}


def load_settings(
    config: Config | None, overrides: Mapping[str, Any], **own: Sequence[str]
) -> Settings:
    """``overrides`` has dotted names, and None for what the caller left alone.

    ``tests`` and ``methods`` are the names of the user's own, which the settings may use.
    """
    stated = dict(config or {}) if isinstance(config, Mapping | None) else _read(Path(config))
    given: dict[str, Any] = {}
    for name, value in overrides.items():
        if value is not None:
            for part in reversed(name.split(".")):
                value = {part: value}
            given = _merged(given, value)
    stated = _merged(stated, given)
    preset = stated.get("preset", "cno-2023")
    choose("preset", preset, Preset)
    try:
        return Settings.model_validate(_merged(PRESETS[preset], stated), context=own)
    except ValidationError as error:
        problem = error.errors()[0]
        name = ".".join(map(str, problem["loc"][:2]))
        from_file = not isinstance(config, Mapping | None) and name not in _flat(given)
        raise WindresError(f"{config}: " * from_file + _explain(problem)) from None


def _read(path: Path) -> dict[str, Any]:
    try:
        stated = tomllib.loads(path.read_text("utf-8-sig"))
    except OSError as error:
        raise WindresError(f"{path}: cannot read the configuration ({error.strerror}).") from None
    except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
        raise WindresError(f"{path}: not valid TOML in UTF-8: {error}.") from None
    # The file means the same from any working directory.
    for section, key in (("input", "stations"), ("input", "description"), ("qc", "review")):
        if isinstance(stated.get(section), dict) and isinstance(stated[section].get(key), str):
            stated[section][key] = str(path.parent / stated[section][key])
    return stated


def _explain(problem: Any) -> str:
    known = _flat(Settings().model_dump())
    name = ".".join(map(str, problem["loc"]))
    if problem["type"] == "extra_forbidden":
        leaf = str(problem["loc"][-1])
        close = [key for key in known if key.rsplit(".")[-1] == leaf]
        close = close or difflib.get_close_matches(name, [*known, *Settings.model_fields], 1)
        hint = f"Did you mean {close[0]!r}?" if close else "docs/configuration.md lists them all."
        return f"unknown setting {name!r}. {hint}"
    name = next((key for key in known if name.startswith(f"{key}.")), name)
    cause = problem["msg"].removeprefix("Value error, ")
    if isinstance(problem["input"], Mapping):
        return f"{name or 'settings'}: {cause}."
    return f"{name} = {problem['input']!r}: {cause}."


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        nested = isinstance(value, Mapping) and isinstance(base.get(key), Mapping)
        merged[key] = _merged(base[key], value) if nested else value
    return merged


def _flat(nested: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in nested.items():
        inner = isinstance(value, Mapping)
        flat |= _flat(value, f"{prefix}{key}.") if inner else {prefix + key: value}
    return flat
