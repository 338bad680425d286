"""The frozen base model and the field types that every file's schema is built from."""

from __future__ import annotations

import functools
import numbers
import unicodedata
from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, NoReturn, TypeVar

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    WrapValidator,
)

from optdesign.core import quantities
from optdesign.core.distributions import BOUNDED, PARAMETERS, Distribution, Uncertain, read_distribution
from optdesign.core.errors import suggest
from optdesign.core.quantities import Quantity

FORMAT = 1
T = TypeVar("T")


if TYPE_CHECKING:
    cached_property = functools.cached_property
else:

    class cached_property(functools.cached_property):
        """Without the lock of Python 3.11, which costs more than most properties of a stage do."""

        def __get__(self, instance, owner=None):
            if instance is None:
                return self
            value = instance.__dict__[self.attrname] = self.func(instance)
            return value


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, ignored_types=(cached_property,))

    def __iter__(self) -> Any:
        """The keys alone: pydantic would list cached properties too."""
        return ((key, getattr(self, key)) for key in type(self).model_fields)

    def __eq__(self, other: object) -> bool:
        """By the keys alone, as a cached array has no truth value."""
        if type(other) is not type(self):
            return NotImplemented
        return self.__pydantic_private__ == other.__pydantic_private__ and list(self) == list(other)


class FrozenDict(dict[str, T]):
    def _refuse(self, *args: object, **kwargs: object) -> NoReturn:
        raise TypeError("this mapping is read-only")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self),)


def hours_per_year(info: ValidationInfo) -> float:
    """The context of a validation is the plant's year, in hours."""
    return info.context or quantities.HOURS_PER_YEAR


NUMBER_SCHEMA: dict[str, Any] = {"type": ["number", "string"]}


def _distribution_schema() -> dict[str, Any]:
    def of(family: str, names: tuple[str, ...]) -> dict[str, Any]:
        named = {
            "type": "object",
            "properties": dict.fromkeys(names, NUMBER_SCHEMA),
            "additionalProperties": False,
        }
        listed = {"type": "array", "items": NUMBER_SCHEMA, "minItems": len(names), "maxItems": len(names)}
        return {"anyOf": [listed, named]} if family in BOUNDED else named

    families = {family: of(family, names) for family, names in PARAMETERS.items()}
    return {
        "type": "object",
        "properties": {**families, "unit": {"type": "string"}},
        "additionalProperties": False,
    }


DISTRIBUTION_SCHEMA = _distribution_schema()


class Reads:
    """Marks a field as a quantity. `Annotated[Uncertain, Reads(q, uncertain=True)]` takes distributions too."""

    def __init__(self, quantity: Quantity, *, uncertain: bool = False) -> None:
        self.quantity = quantity
        self.uncertain = uncertain

    def read(self, raw: object, info: ValidationInfo) -> Uncertain:
        if isinstance(raw, (str, float, int)) or not isinstance(raw, Mapping):
            return self.quantity.read(raw, hours_per_year(info))
        if not self.uncertain:
            raise ValueError("must be one number; only rates, durations, availabilities and money may be uncertain")
        return read_distribution(raw, self.quantity, hours_per_year(info))

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> Any:
        from pydantic_core import core_schema

        return core_schema.with_info_plain_validator_function(self.read)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return {"anyOf": [dict(NUMBER_SCHEMA), DISTRIBUTION_SCHEMA]} if self.uncertain else dict(NUMBER_SCHEMA)


def read_name(raw: object) -> str:
    is_text = isinstance(raw, (str, int, float)) and type(raw) is not bool
    if not (is_text and (name := " ".join(str(raw).split()))):
        raise ValueError("must be a name: some text")
    if len(name) > 500:
        raise ValueError("is too long for a name; keep it to 500 characters")
    if not name.isprintable() and any(unicodedata.category(letter) in ("Cc", "Cs") for letter in name):
        raise ValueError("holds a control character; remove it")
    return name


def read_text(raw: object) -> str:
    """Free text, on one line. It changes no figure, so no text is refused."""
    if not isinstance(raw, (str, int, float)):
        raise ValueError("must be text; put it in quotes")
    letters = (" " if unicodedata.category(letter) in ("Cc", "Cs") else letter for letter in str(raw))
    return " ".join("".join(letters).split())


def _read_count(raw: object) -> int:
    number = quantities.POSITIVE.read(raw)
    if number != int(number):
        raise ValueError("must be a whole number")
    return int(number)


def read_format(raw: object) -> int:
    if isinstance(raw, numbers.Real) and not isinstance(raw, bool) and raw == FORMAT:
        return FORMAT
    if _read_count(raw) > FORMAT:
        raise ValueError(f"this optdesign reads formats up to {FORMAT}; upgrade optdesign to open the file")
    return FORMAT


def choice(*words: str) -> Callable[[object], str]:
    """A reader of one of `words`, in any letter case."""

    def read(raw: object) -> str:
        word = str(raw).strip().casefold()
        if word not in words:
            raise ValueError(f"not known; {suggest(raw, words)}")
        return word

    return read


def one_or_many(raw: object) -> object:
    return raw if isinstance(raw, (list, tuple)) else [raw]


def not_empty(items: tuple[T, ...]) -> tuple[T, ...]:
    if not items:
        raise ValueError("needs at least one entry")
    return items


def not_repeated(items: tuple[T, ...]) -> tuple[T, ...]:
    seen = set()
    for item in items:
        if item in seen:
            raise ValueError(f"lists {item} twice; remove one")
        seen.add(item)
    return items


def read_once() -> WrapValidator:
    """For a list of words that many stages repeat, and whose meaning depends on nothing else."""
    known: dict[tuple[str, ...], object] = {}

    def read(raw: object, validated: Callable[[object], object]) -> object:
        if type(raw) is not list or set(map(type, raw)) != {str}:
            return validated(raw)
        words = tuple(raw)
        if (value := known.get(words)) is None:
            if len(known) > 1000:
                known.clear()
            value = known[words] = validated(raw)
        return value

    return WrapValidator(read)


class _ItemOrList:
    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        listed = handler(schema)
        return {"anyOf": [listed["items"], listed]}


Name = Annotated[str, PlainValidator(read_name), WithJsonSchema({"type": ["string", "number"]})]
Text = Annotated[str, PlainValidator(read_text), WithJsonSchema({"type": ["string", "number", "boolean"]})]
Count = Annotated[int, PlainValidator(_read_count), WithJsonSchema({"type": "integer", "minimum": 1})]
Format = Annotated[int, PlainValidator(read_format), WithJsonSchema({"const": FORMAT})]
Named = Annotated[Mapping[Name, T], AfterValidator(FrozenDict)]
Listed = Annotated[tuple[T, ...], AfterValidator(not_empty)]
OneOrMany = Annotated[Listed[T], BeforeValidator(one_or_many), _ItemOrList()]
Choices = Annotated[OneOrMany[T], AfterValidator(not_repeated)]

Number = Annotated[float, Reads(quantities.NUMBER)]
Positive = Annotated[float, Reads(quantities.POSITIVE)]
Share = Annotated[float, Reads(quantities.SHARE)]
Return = Annotated[float, Reads(quantities.RETURN)]
Duration = Annotated[float, Reads(quantities.DURATION)]
Years = Annotated[float, Reads(quantities.YEARS)]
Money = Annotated[float, Reads(quantities.MONEY)]
SignedMoney = Annotated[float, Reads(quantities.SIGNED_MONEY)]
UncertainAmount = Annotated[Uncertain, Reads(quantities.MONEY, uncertain=True)]  # money, or tonnes: both take `million`
UncertainDuration = Annotated[Uncertain, Reads(quantities.DURATION, uncertain=True)]
UncertainDelay = Annotated[Uncertain, Reads(quantities.DURATION.within(0, 1e9), uncertain=True)]  # may be zero
UncertainRate = Annotated[Uncertain, Reads(quantities.RATE, uncertain=True)]
UncertainShare = Annotated[Uncertain, Reads(quantities.SHARE, uncertain=True)]
UncertainAvailability = Annotated[Uncertain, Reads(quantities.AVAILABILITY, uncertain=True)]


def distributions_in(value: Any, path: str = "") -> Iterator[tuple[str, Distribution]]:
    """Every distribution under a model, with its path, in the order of the schema."""
    if isinstance(value, Distribution):
        yield path, value
        return
    if hasattr(type(value), "distribution") and isinstance(fitted := value.distribution, Distribution):
        yield path, fitted  # a model that stands for one distribution, as failure records do
        return
    children: Iterator[tuple[object, object]]
    if isinstance(value, BaseModel):
        children = ((key, getattr(value, key)) for key in type(value).model_fields)
    elif isinstance(value, Mapping):
        children = iter(value.items())
    elif isinstance(value, tuple):
        children = ((getattr(item, "name", None) or index, item) for index, item in enumerate(value))
    else:
        return
    for key, child in children:
        if child is not None and not isinstance(child, float | int | str):
            yield from distributions_in(child, f"{path}.{key}" if path else str(key))
