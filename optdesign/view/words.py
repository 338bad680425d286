"""Numbers and names of measures as text, formatted alike in the terminal, in plots and in the report."""

from __future__ import annotations

import math

OBJECTIVE_NAMES = {
    "iroi": "highest incremental return (IROI)",
    "profit": "most profit above the hurdle",
    "npv": "highest net present value",
    "roi": "highest return on the whole plant",
    "availability": "highest availability",
    "capital": "least added capital",
}
MEASURE_NAMES = {
    "availability": "Availability",
    "demand_met": "Demand met in full",
    "stops_per_year": "Stops a year",
    "anp": "Net profit a year",
    "tci": "Total capital",
    "roi": "ROI",
    "delta_anp": "Gain a year",
    "delta_tci": "Added capital",
    "iroi": "IROI",
    "npv": "NPV",
    "profit": "Gain above the hurdle",
}
_SHARES_OF_TIME = ("availability", "demand_met")
_PERCENTAGES = ("roi", "iroi", "min_roi")


def figure(value: float | None, digits: int = 4) -> str:
    """A number to `digits` significant digits, with no exponent unless it is tiny."""
    if value is None or not math.isfinite(value):
        return "-"
    if value == 0:
        return "0"
    if abs(value) < 1e-4:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def money(value: float | None, currency: str | None = None) -> str:
    if value is None or not math.isfinite(value):
        return "-"
    size, word = next(
        ((size, word) for size, word in ((1e9, " billion"), (1e6, " million")) if abs(value) >= size), (1, "")
    )
    return f"{figure(value / size)}{word}{f' {currency}' if currency else ''}"


def percent(value: float | None, decimals: int = 1) -> str:
    return "-" if value is None or not math.isfinite(value) else f"{value:,.{decimals}%}"


def probability(share: float | None) -> str:
    """Never rounds an uncertain event to 0% or 100%."""
    if share is not None and 0 < share < 0.001:
        return "<0.1%"
    return ">99.9%" if share is not None and 0.999 < share < 1 else percent(share)


def availability(share: float | None) -> str:
    """With enough decimals to show two digits of the unavailability."""
    if share is None or not 0 < share < 1:
        return percent(share, 0)
    return percent(share, min(13, max(2, -1 - math.floor(math.log10(min(share, 1 - share))))))


def measure(name: str, value: float | None, currency: str | None = None) -> str:
    """A measure, an objective's value or a constraint's limit, each in its own style."""
    if name.startswith("resources.") or name.endswith("hazard"):
        return figure(value, 6).rstrip("0").rstrip(".") if value and 1e-4 <= abs(value) < 1e5 else figure(value)
    if name.endswith(_SHARES_OF_TIME):
        return availability(value)
    if name == "stops_per_year":
        return figure(value, 3)
    return percent(value) if name in _PERCENTAGES else money(value, currency)


def in_sentence(name: str) -> str:
    title = MEASURE_NAMES[name]
    return title if title.isupper() else title.lower()


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def difference(name: str, value: float | None, currency: str | None = None) -> str:
    """The difference between two values of a measure, in percentage points if the measure is a percentage."""
    if value is not None and (name in _PERCENTAGES or name.endswith(_SHARES_OF_TIME)):
        return f"{figure(100 * value, 3)} points"
    return money(value, currency)


def setting(value: object, unit: str, digits: int = 6) -> str:
    """The value of a swept input. `unit` is its entry in the sweep's `units`."""
    if not isinstance(value, float):
        return "none" if value is None else str(value)
    if unit == "share":
        return f"{100 * value:.{digits}g}%"
    if unit == "money" and abs(value) >= 1e6:
        return f"{value / 1e6:,.{digits}g} million"
    return f"{value:,.{digits}g} {'' if unit == 'money' else unit}".strip()
