"""Run the user's flowsheet function, which computes streams and units from inputs, at nominal values and by sample."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from optdesign.core.arrays import Floats
from optdesign.core.distributions import nominal
from optdesign.core.errors import InstanceError, Location, Problem, shown
from optdesign.core.paths import name_of, reader_at, with_value
from optdesign.core.quantities import NUMBER, Quantity
from optdesign.core.validation import validate
from optdesign.core.values import Values
from optdesign.risks.safety.schema import SUM_TOLERANCE, Inputs, Process

Function = Callable[[dict[str, Any]], Mapping[str, Any]]
Key = tuple[str, ...]
"""`units` or `streams`, the item's name, and the keys down to one value."""

_MAX_DEPTH = 5


@dataclass(frozen=True)
class Flowsheet:
    function: Function
    is_vectorized: bool
    at_nominal: Mapping[Key, Any]
    locations: Mapping[Key, Location]

    @classmethod
    def run_nominal(
        cls, function: Function, is_vectorized: bool, data: dict[str, Any]
    ) -> tuple[Flowsheet, dict[str, Any]]:
        """Call the function at nominal inputs. Returns the flowsheet, and `data` with the outputs written in."""
        given = validate(Inputs, {"inputs": data.get("inputs", {})}).inputs
        inputs = {name: np.full(1, nominal(each)) if is_vectorized else nominal(each) for name, each in given.items()}
        outputs = {key: _as_written(key, value) for key, value in _outputs(function, inputs).items()}
        locations: dict[Key, Any] = {}
        for (kind, name, *inner), value in outputs.items():
            items = data.get(kind) or []
            if not isinstance(items, list):
                raise InstanceError(Problem("must be a list, each entry starting with `- `", location=(kind,)))
            index = next((index for index, item in enumerate(items) if name_of(item) == name), len(items))
            data = data | {kind: items if index < len(items) else [*items, {"name": name}]}
            locations[kind, name, *inner] = (kind, index, *inner)
            data = with_value(data, (kind, index, *inner), value)
        return cls(function, is_vectorized, outputs, locations), data

    def sampled(self, process: Process, values: Values) -> dict[Location, Floats]:
        """Each numeric output in every sample, in base units."""
        inputs = {name: np.full(values.samples, values(each)) for name, each in process.inputs.items()}
        quantities = {key: _quantity(self.locations[key], value) for key, value in self.at_nominal.items()}
        columns = {key: np.empty(values.samples) for key, quantity in quantities.items() if quantity}
        for part in [slice(None)] if self.is_vectorized else range(values.samples):
            given = {name: each.copy() if self.is_vectorized else float(each[part]) for name, each in inputs.items()}
            outputs = _outputs(self.function, given)
            for key in outputs.keys() ^ self.at_nominal.keys():
                _refuse(key, "is returned for some inputs and not for others; return the same keys each time", given)
            for key, value in outputs.items():
                try:
                    if quantity := quantities[key]:
                        columns[key][part] = _in_base_units(value, quantity)
                    elif np.any(value != self.at_nominal[key]):
                        raise ValueError(f"was {shown(self.at_nominal[key])} at nominal inputs; only numbers may vary")
                except (ValueError, TypeError) as error:
                    _refuse(key, f"found {shown(value)}: {error}", given)
        found = {self.locations[key]: column for key, column in columns.items()}
        _check_sums(process, found, values)
        return found


def _refuse(key: Key, message: str, inputs: Mapping[str, Any] | None = None) -> NoReturn:
    at = f" (with the inputs {inputs})" if inputs and not any(map(np.ndim, inputs.values())) else ""
    raise InstanceError(Problem(message + at, ".".join(key) or None, file="flowsheet"))


def _outputs(function: Function, inputs: dict[str, Any]) -> dict[Key, Any]:
    try:
        returned = function(dict(inputs))
    except Exception as error:
        error.add_note(f"optdesign called the flowsheet with {inputs}")
        raise
    if not isinstance(returned, Mapping) or not returned or returned.keys() - {"units", "streams"}:
        _refuse((), f"returned {shown(returned)}; return a dict of `streams`, `units` or both", inputs)
    outputs: dict[Key, Any] = {}
    for kind, items in returned.items():
        if not isinstance(items, Mapping) or not all(isinstance(item, Mapping) for item in items.values()):
            _refuse((kind,), "must be a dict by name, as in {'feed': {'pressure': (83, 'bar')}}", inputs)
        outputs.update(_leaves(items, (kind,)))
    return outputs


def _leaves(given: Mapping[Any, Any], above: Key) -> Iterator[tuple[Key, Any]]:
    for name, value in given.items():
        key = (*above, " ".join(str(name).split()))
        if isinstance(value, Mapping) and len(key) < _MAX_DEPTH:
            yield from _leaves(value, key)
        elif value is None:
            _refuse(key, "is None; return a value, or leave the key out")
        else:
            yield key, value


def _number_and_unit(value: Any) -> tuple[Any, str]:
    if hasattr(value, "magnitude") and hasattr(value, "units"):  # a pint quantity, of any registry
        return value.magnitude, format(value.units, "C").replace("dimensionless", "")
    return (value[0], str(value[1])) if isinstance(value, tuple) and len(value) == 2 else (value, "")


def _as_written(key: Key, value: Any) -> Any:
    number, unit = _number_and_unit(value)
    if isinstance(number, np.ndarray | np.generic) and number.size == 1:
        number = number.item()
    if not isinstance(number, str | numbers.Real):
        _refuse(key, f"found {shown(value)}: must be a number, text, a pair (number, unit) or a pint quantity")
    return f"{number} {unit}" if unit else number


def _quantity(location: Location, at_nominal: Any) -> Quantity | None:
    if reader := reader_at(Process, location):
        return reader.quantity
    return NUMBER if not isinstance(at_nominal, str) and location[-1] not in ("note", "group") else None


def _in_base_units(value: Any, quantity: Quantity) -> Any:
    number, unit = _number_and_unit(value)
    if not isinstance(number, np.ndarray) or not number.ndim:
        return quantity.read(number.item() if isinstance(number, np.ndarray) else number, unit=unit)
    # Unit conversions are affine, so it is enough to convert and check the extremes.
    ends = [number.min(), number.max()]
    return np.interp(number, ends, [quantity.read(end, unit=unit) for end in ends])


def _check_sums(process: Process, found: Mapping[Location, Floats], values: Values) -> None:
    for index in sorted({int(location[1]) for location in found if location[2] == "mole_fractions"}):
        stream = process.streams[index]
        total = sum(
            found.get(("streams", index, "mole_fractions", name), nominal(fraction))
            for name, fraction in stream.mole_fractions.items()
        )
        if (is_off := np.abs(total - 1) > SUM_TOLERANCE).any():
            message = f"in {is_off.sum():,} of {values.samples:,} samples its mole fractions do not sum to 1"
            _refuse(("streams", stream.name), f"{message}, but for instance to {np.asarray(total)[is_off][0]:.6g}")
