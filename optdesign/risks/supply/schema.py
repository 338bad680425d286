"""The supply file: pathways to one product, their feeds, and the pipelines that bring the feeds."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from optdesign.core import quantities
from optdesign.core.distributions import Uncertain
from optdesign.core.errors import Location, Problem
from optdesign.core.fields import FORMAT, Format, Listed, Model, Name, Reads, Share, UncertainAmount
from optdesign.core.paths import value_at
from optdesign.core.quantities import Quantity
from optdesign.core.validation import mistake, repeated_names
from optdesign.io.tables.reference import TableFile
from optdesign.risks.supply.pipelines import Basis, Segment, Storage

SHARED_KEYS = ("operating_days", "capacity", "product_price")
"""Each must be given at the top of the file, or on every pathway."""
TABLE_KEYS = ("incidents", "volumes", "durations")


def _days(number: float, unit: str, hours_per_year: float) -> float:
    if not re.fullmatch(r"(d|days?)?", unit.casefold()):
        raise ValueError("must be a number of days, such as 330")
    return number


_Days = Annotated[float, Reads(Quantity(_days, "days", 1, 366))]
_Amount = Annotated[Uncertain, Reads(quantities.MONEY.within(1e-12), uncertain=True)]
_Table = Annotated[TableFile, BeforeValidator(lambda raw: raw if isinstance(raw, Mapping) else {"file": raw})]


class OwnSystem(Model):
    """The user's records of a pipeline system."""

    name: Name
    incidents: _Table | None = Field(None, description="one row per year: length and counts")
    volumes: _Table | None = Field(None, description="one row per year: volumes transported and released")
    durations: _Table | None = Field(None, description="one row per shutdown, or per band of durations")


class FeedSegment(Segment):
    system: Name | None = Field(None, description="`crude`, `ngl`, `gas` or one of the file's `systems`")
    share: Share = Field(1.0, description="the share of the feed that flows through this segment")


class Feed(Model):
    name: Name
    daily_rate: _Amount = Field(description="the plant's daily consumption, in any unit")
    price: UncertainAmount = Field(description="per unit of the feed")
    yield_: _Amount = Field(alias="yield", description="product per unit of the feed")
    storage: Storage = Field(0.0, description="the time for which stored feed runs the plant")
    segments: Listed[FeedSegment]


class Pathway(Model):
    name: Name
    operating_days: _Days | None = None
    capacity: _Amount | None = None
    product_price: UncertainAmount | None = None
    feeds: Listed[Feed]


class SupplyFile(Model):
    format: Format = FORMAT
    name: Name | None = None
    currency: Name | None = None
    duration_basis: Basis | None = None
    operating_days: _Days | None = Field(None, description="a year")
    capacity: _Amount | None = Field(None, description="product a year, with no feed lost")
    product_price: UncertainAmount | None = Field(None, description="per unit of the product")
    systems: tuple[OwnSystem, ...] = ()
    pathways: Listed[Pathway]

    def shared(self, pathway: Pathway, key: str) -> Any:
        own = getattr(pathway, key)
        return getattr(self, key) if own is None else own


def _items(data: object, at: Location) -> Iterator[tuple[Location, Mapping[str, Any]]]:
    listed = value_at(data, at)
    for index, item in enumerate(listed if isinstance(listed, list) else ()):
        if isinstance(item, Mapping):
            yield (*at, index), item


def key_problems(data: Mapping[str, Any]) -> Iterator[Problem]:
    """Missing and repeated keys. These checks read the raw data, so an invalid value does not hide them."""
    pathways = dict(_items(data, ("pathways",)))
    for at in (("systems",), ("pathways",), *((*at, "feeds") for at in pathways)):
        yield from repeated_names(data, at)
    for key in SHARED_KEYS:
        lacking = [at for at, pathway in pathways.items() if pathway.get(key) is None and data.get(key) is None]
        for at in [()] if lacking and len(lacking) == len(pathways) else lacking:
            yield mistake(data, (*at, key), f"is missing; add `{key}` at the top of the file, or to each pathway")
    for at, system in _items(data, ("systems",)):
        if not any(system.get(key) is not None for key in TABLE_KEYS):
            yield mistake(data, at, "names no table; add `incidents`, `durations` or `volumes`", quote=False)
