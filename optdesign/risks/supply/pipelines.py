"""A feed's pipelines, and the options that guard a plant against their shutdowns."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any

from pydantic import Field, PlainValidator, WithJsonSchema, model_validator

from optdesign.core import quantities
from optdesign.core.distributions import Uncertain, nominal
from optdesign.core.errors import Location, suggest
from optdesign.core.fields import Count, Listed, Model, Name, Reads, choice
from optdesign.core.quantities import HOURS_PER_YEAR, Quantity

MOST_SEGMENTS = 1_000
MOST_LINES = 10
PER_INCIDENT = "incident"
PER_EXPOSURE = "1000 mile-years"
RATE_UNIT = "/1000 mile-years"

US_SYSTEMS: dict[str, dict[str, Any]] = {
    name: {
        "rate": {"normal": {"mean": rate, "sd": rate_sd}, "unit": RATE_UNIT},
        "duration": {"lognormal": {"mean": days, "sd": days_sd, "shift": shift}, "unit": "d"},
        "scatter": name,
    }
    for name, rate, rate_sd, days, days_sd, shift in (
        ("crude", 1.05, 0.047, 14.7, 5.61, -0.152),
        ("ngl", 0.296, 0.0242, 1.88, 0.365, -0.167),
        ("gas", 0.191, 0.0067, 9.36, 5.52, -1.68),
    )
}
"""Fits to the US PHMSA records of 2010-2019: Al-Douri (2021), PhD dissertation, Texas A&M, Tables 4.8 to 4.10."""

NEEDS_BASIS = (
    f"is missing; add `duration_basis: {PER_INCIDENT}` if a duration is that of one shutdown, or "
    f"`duration_basis: {PER_EXPOSURE}` if it is the time shut down per 1000 mile-years. The source of the US "
    "figures uses both; its own counts of shutdowns agree with the second"
)

_MILES = dict.fromkeys(("mi", "mile", "miles"), 1.0) | dict.fromkeys(
    ("km", "kilometre", "kilometres", "kilometer", "kilometers"), 1 / 1.609344
)
_EXPOSURE = re.compile(r"(?:/|per )\s*\(?(?P<count>\d[\d.e]*)?\s*(?P<length>[a-z]+)[-\s/*·.]+(?:years?|yrs?|y|a)\)?")


def _miles(number: float, unit: str, hours_per_year: float) -> float:
    if not unit and number < 0:
        return number  # the wrong sign is reported first
    if not unit:
        raise ValueError(f"a length needs its unit: write '{number:g} miles' or '{number:g} km'")
    if unit.casefold() not in _MILES:
        raise ValueError(f"{unit!r} is not a unit of length; use miles or km")
    return number * _MILES[unit.casefold()]


def _per_exposure(number: float, unit: str, hours_per_year: float) -> float:
    match = _EXPOSURE.fullmatch(unit.casefold().replace("1,000", "1000"))
    if match is None or match["length"] not in _MILES:
        raise ValueError(f"a shutdown rate needs its unit: write '{number:g} {RATE_UNIT}' or '/1000 km-years'")
    return number * 1000 / (quantities.POSITIVE.read(match["count"] or 1) * _MILES[match["length"]])


def _calendar_hours(number: float, unit: str, hours_per_year: float) -> float:
    # Pipeline people count in days and the instance file in hours, so a bare number could be either.
    if number > 0 and not unit:
        raise ValueError(f"this time needs its unit: write '{number:g} d' or '{number:g} h'")
    return number * quantities.hours_in(unit or "h", HOURS_PER_YEAR)


class _WithUnit(Quantity):
    def written(self, value: float) -> str:
        return f"{value!r} {self.unit}"


LENGTH = _WithUnit(_miles, "miles", 0, 1e7)
SHUTDOWN_RATE = _WithUnit(_per_exposure, RATE_UNIT, 0, 1e7)
SHUTDOWN_TIME = _WithUnit(_calendar_hours, "h", 1e-9, 1e9)
CALENDAR_TIME = SHUTDOWN_TIME.within(0)
_SCATTERS = ("exponential", *US_SYSTEMS)


def _read_scatter(raw: object) -> str | float:
    if isinstance(raw, str) and raw.strip()[:1].isalpha():
        if raw.strip().casefold() not in _SCATTERS:
            raise ValueError(f"not known; give sd over mean as a number, or a name: {suggest(raw, _SCATTERS)}")
        return raw.strip().casefold()
    return quantities.NUMBER.within(0, 100).read(raw)


def _read_basis(raw: object) -> str:
    word = " ".join(str(raw).casefold().replace("_", " ").split()).removeprefix("per ").replace("mile y", "mile-y")
    if word not in (PER_INCIDENT, PER_EXPOSURE):
        raise ValueError(f"not known; write `{PER_INCIDENT}` or `{PER_EXPOSURE}`")
    return word


Basis = Annotated[str, PlainValidator(_read_basis), WithJsonSchema({"enum": [PER_INCIDENT, PER_EXPOSURE]})]
Storage = Annotated[float, Reads(CALENDAR_TIME)]
_System = Annotated[str, PlainValidator(choice(*US_SYSTEMS)), WithJsonSchema({"enum": list(US_SYSTEMS)})]
_Scatter = Annotated[
    str | float,
    PlainValidator(_read_scatter),
    WithJsonSchema({"anyOf": [{"enum": list(_SCATTERS)}, {"type": "number"}]}),
]


class Segment(Model):
    """A stretch of pipeline. Its times are calendar hours, whatever the plant's `hours_per_year`."""

    name: Name | None = None
    length: Annotated[float, Reads(LENGTH)] = Field(description="in `miles` or `km`")
    system: _System | None = Field(
        None, description="`crude`, `ngl` or `gas`: the US figures of 2010-2019 fill in the next three keys"
    )
    rate: Annotated[Uncertain, Reads(SHUTDOWN_RATE, uncertain=True)] | None = Field(
        None, description="shutdowns `/1000 mile-years` or `/1000 km-years`"
    )
    duration: Annotated[Uncertain, Reads(SHUTDOWN_TIME, uncertain=True)] | None = Field(
        None, description="the mean time shut down, with its unit; see `duration_basis`"
    )
    scatter: _Scatter | None = Field(
        None,
        description="how single shutdowns vary about their mean: `exponential` (the default without `system`), "
        "`crude`, `ngl`, `gas`, or a lognormal's sd over its mean",
    )
    duration_basis: Basis | None = Field(None, description="for this segment alone")

    @model_validator(mode="before")
    @classmethod
    def _with_us_figures(cls, raw: Any) -> Any:
        """Read as if the file held them, so that each segment's are its own and are sampled like any other."""
        if not isinstance(raw, Mapping):
            return raw
        figures = US_SYSTEMS.get(str(raw.get("system")).strip().casefold(), {})
        return {**raw, **{key: value for key, value in figures.items() if raw.get(key) is None}}

    @property
    def us_duration(self) -> str | None:
        """The US system whose duration this segment has, if it has one's."""
        name = (self.system or "").casefold()
        return name if name in US_SYSTEMS and self.duration == us_segment(name).duration else None

    @property
    def rate_behind_duration(self) -> Uncertain | None:
        """The rate at which a duration per 1000 mile-years built up: a US duration keeps the US rate."""
        if (name := self.us_duration) and self.rate != us_segment(name).rate:
            return nominal(us_segment(name).rate or 0.0)
        return self.rate


@functools.cache
def us_segment(system: str) -> Segment:
    return Segment.model_validate({"system": system, "length": "1000 miles"})


class FeedSupply(Model):
    """The pipeline that brings a feed to the plant."""

    duration_basis: Basis | None = Field(
        None, description="required: `incident` if a duration is that of one shutdown, or `1000 mile-years`"
    )
    segments: Listed[Segment] = Field(description="in series: a shutdown of any one stops the line")


class Safeguards(Model):
    """What stands between a shutdown and the plant."""

    lines: Count = Field(1, description="copies of the whole pipeline, each able to carry all the feed")
    storage: Storage = Field(0.0, description="the time for which stored feed runs the plant, such as `7 d`")


def segment_findings(segments: Sequence[Segment], basis: str | None) -> Iterator[tuple[Location, str]]:
    """Locations start at the list of segments."""
    seen = set()
    for index, segment in enumerate(segments):
        if (label := segment.name or str(index)) in seen:
            yield (index, "name"), "this name is already in use; give each its own"
        seen.add(label)
        for key in ("rate", "duration"):
            if getattr(segment, key) is None:
                yield (index, key), f"is missing; add `{key}`, or a `system` that has one, such as crude, ngl or gas"
        rate = segment.rate_behind_duration
        if rate is not None and not nominal(rate) and (segment.duration_basis or basis) == PER_EXPOSURE:
            yield (index, "rate"), f"must be above zero where the duration is per {PER_EXPOSURE}"
