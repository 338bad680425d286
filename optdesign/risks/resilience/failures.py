"""Failure probabilities, stated or counted, and wear."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import Field, PlainValidator, ValidationInfo, WrapValidator, model_validator

from optdesign.core import quantities
from optdesign.core.fields import Count, Duration, Model, Reads, Share, hours_per_year, read_name

_TIME = quantities.DURATION.within(0)
Time = Annotated[float, Reads(_TIME)]


def read_state(raw: object) -> str:
    """Networks often name their states True and False, which YAML takes for truth values."""
    return read_name(str(raw) if isinstance(raw, bool) else raw)


State = Annotated[str, PlainValidator(read_state)]


def _read_span(raw: object, info: ValidationInfo) -> float:
    if not isinstance(raw, list):
        return _TIME.read(raw, hours_per_year(info))
    if len(raw) != 2:
        raise ValueError("must be a length of time, or [start, end]")
    start, end = (_TIME.read(time, hours_per_year(info)) for time in raw)
    if end < start:
        raise ValueError("ends before it starts; write [start, end]")
    return end - start


Span = Annotated[float, PlainValidator(_read_span)]


class OneForm(Model):
    """A value that may be stated in several ways, each a set of keys. A bare number is its `probability`."""

    _FORMS: ClassVar[tuple[tuple[str, ...], ...]]

    probability: Share | None = None

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        stated = {key for key in self.model_fields_set if getattr(self, key) is not None}
        if stated != {"probability"} and stated not in map(set, self._FORMS):
            forms = " or ".join("{" + ", ".join(form) + "}" for form in self._FORMS)
            raise ValueError(f"must be a probability, or {forms}")
        return self


def _read_bare(raw: object, as_model: Any) -> Any:
    if not isinstance(raw, Mapping):
        quantities.SHARE.read(raw)  # so that a mistake is placed at the value, not at a key that the file lacks
        raw = {"probability": raw}
    return as_model(raw)


OR_BARE = WrapValidator(_read_bare)


class Failure(OneForm):
    """A probability of failure: abnormal time over total time, or abnormal runs over all runs."""

    _FORMS: ClassVar[tuple[tuple[str, ...], ...]] = (("abnormal_time", "total_time"), ("abnormal_runs", "total_runs"))

    abnormal_time: Span | None = None
    total_time: Span | None = None
    abnormal_runs: Annotated[float, Reads(quantities.NUMBER)] | None = None
    total_runs: Count | None = None

    @model_validator(mode="after")
    def _is_a_share(self) -> Self:
        if self.total_time == 0:
            raise ValueError("`total_time` must be above zero")
        if (self.abnormal_runs or 0) % 1:
            raise ValueError("`abnormal_runs` must be a whole number")
        if self.value > 1 + 1e-9:
            raise ValueError("the abnormal part is more than the total; check both, and their units")
        return self

    @property
    def value(self) -> float:
        if self.probability is not None:
            return self.probability
        return (self.abnormal_time or self.abnormal_runs or 0) / (self.total_time or self.total_runs or 1)


class Wear(Model):
    """Multiplies the probability of success by W = exp(-(t / scale)^shape)."""

    shape: Annotated[float, Reads(quantities.NUMBER.within(0.01, 100))]
    scale: Duration
    age: Time = Field(description="when the disruption starts")
    state: State | None = Field(None, description="the state that wear leads to; by default the node's last")

    def worn_out(self, hours: float = 0.0) -> float:
        """1 - W, so many hours into the disruption."""
        ratio = (self.age + hours) / self.scale
        return -math.expm1(-math.exp(min(self.shape * math.log(ratio), 10.0))) if ratio else 0.0
