"""Distributions of times to failure and repair. For uncertainty about a parameter, see `core/distributions.py`."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

from pydantic import PlainValidator, ValidationInfo, WithJsonSchema

from optdesign.core import quantities
from optdesign.core.errors import suggest
from optdesign.core.fields import NUMBER_SCHEMA, hours_per_year

FORMS = {
    "exponential": (("mean", "shift"), ("rate", "shift")),
    "weibull": (("shape", "scale", "shift"),),
    "normal": (("mean", "sd"),),
    "lognormal": (("mu", "sigma", "shift"), ("mean", "sd", "shift")),
    "gumbel_min": (("mu", "sigma"),),
    "loglogistic": (("mu", "sigma", "shift"),),
}
"""The ways to write each family. `shift` may be left out."""

_SHAPE = quantities.NUMBER.within(0.1, 100)
_LOG_SPREAD = quantities.NUMBER.within(1e-6, 5)
_LOG_CENTRE = quantities.NUMBER.within(-15, 25)
_NO_SPREAD = 1e-9  # of a fixed time, as a share of it


@dataclass(frozen=True)
class TimeDistribution:
    """A time in hours, conditioned on being positive.

    `scale` and `spread` are the Weibull's scale and shape, the normal's mean and sd, the Gumbel's mu and sigma,
    or exp(mu) and sigma of the two log families. An exponential is a Weibull of shape 1.
    """

    family: str
    scale: float
    spread: float
    shift: float = 0.0


def read_time_distribution(raw: object, info: ValidationInfo) -> TimeDistribution:
    if not isinstance(raw, Mapping):
        quantities.DURATION.read(raw, hours_per_year(info))
        raise ValueError(f"say how it scatters: write {{exponential: {{mean: {raw}}}}} or {{fixed: {raw}}}")
    families = [key for key in raw if key != "unit"]
    for key in families:
        if key not in (*FORMS, "fixed"):
            raise ValueError(f"{key!r} is not a distribution of times; {suggest(key, [*FORMS, 'fixed', 'unit'])}")
    if len(families) != 1:
        raise ValueError("give one distribution, such as {weibull: {shape: 2, scale: 3 yr}}")
    family, unit, year = families[0], str(raw.get("unit") or "").strip(), hours_per_year(info)
    hours_in_unit = quantities.hours_in(unit or "h", year)
    if family == "fixed":
        hours = quantities.DURATION.read(raw[family], year, unit)
        return TimeDistribution("normal", hours, _NO_SPREAD * hours)
    given = _parameters(family, raw[family])

    def read(name: str, kind: quantities.Quantity = quantities.DURATION) -> float:
        implied = {"h": unit, "/yr": unit and f"/{unit}"}.get(kind.unit, "")
        try:
            return kind.read(given[name], year, implied)
        except ValueError as error:
            raise ValueError(f"{family} {name}: {error}") from None

    shift = read("shift", quantities.DURATION.within(0)) if "shift" in given else 0.0
    if family == "exponential":
        mean = read("mean") if "mean" in given else year / read("rate", quantities.RATE.within(1e-11))
        return TimeDistribution("weibull", mean, 1.0, shift)
    if family == "weibull":
        return TimeDistribution(family, read("scale"), read("shape", _SHAPE), shift)
    if family == "gumbel_min":
        return TimeDistribution(family, read("mu"), max(read("sigma"), _NO_SPREAD * read("mu")))
    if family == "normal":
        return TimeDistribution(family, read("mean"), max(read("sd"), _NO_SPREAD * read("mean")))
    if "mean" in given:
        variance = math.log1p((read("sd") / read("mean")) ** 2)
        if variance > _LOG_SPREAD.high**2:
            raise ValueError("lognormal sd is too large beside its mean; check their units")
        return TimeDistribution(
            family, read("mean") * math.exp(-variance / 2), max(math.sqrt(variance), _NO_SPREAD), shift
        )
    if not unit:
        raise ValueError(f"{family} mu is the logarithm of a time, so it needs its unit beside it: add `unit: h`")
    sigma = read("sigma", _LOG_SPREAD)
    if family == "loglogistic" and sigma >= 1:
        raise ValueError("loglogistic sigma must be below 1, or the mean is infinite; sigma is 1 over the shape")
    return TimeDistribution(family, hours_in_unit * math.exp(read("mu", _LOG_CENTRE)), sigma, shift)


def _parameters(family: str, given: object) -> Mapping[str, Any]:
    forms = FORMS[family]
    if isinstance(given, Mapping):
        known = list(dict.fromkeys(name for form in forms for name in form))
        for key in given:
            if key not in known:
                raise ValueError(f"{family} has no {key!r}; {suggest(key, known)}")
        if any(set(given) - {"shift"} == set(form) - {"shift"} for form in forms):
            return given
    raise ValueError(f"{family} takes " + " or ".join(f"{{{', '.join(form)}}}" for form in forms))


def _schema() -> dict[str, Any]:
    def keys(properties: dict[str, Any]) -> dict[str, Any]:
        return {"type": "object", "properties": properties, "additionalProperties": False}

    families = {
        family: keys({name: NUMBER_SCHEMA for form in forms for name in form}) for family, forms in FORMS.items()
    }
    return keys({**families, "fixed": NUMBER_SCHEMA, "unit": {"type": "string"}})


WrittenTimeDistribution = Annotated[TimeDistribution, PlainValidator(read_time_distribution), WithJsonSchema(_schema())]
