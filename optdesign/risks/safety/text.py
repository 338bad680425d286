"""The result of `safety`, for a terminal."""

from __future__ import annotations

from collections.abc import Sequence

from optdesign.equipment.hazard_indices import GIVEN, hazard_class
from optdesign.risks.safety.screening import INDEX_NAMES, PROCESS_INDICES, Index, SafetyResult
from optdesign.view import words
from optdesign.view.terminal import Page

_MOST_ROWS = 30
_TITLES = {"fei": "Dow's fire and explosion index (F&EI)", "fedi": "Fire and explosion damage index (FEDI)"}


def show_safety(page: Page, result: SafetyResult) -> None:
    page.heading(result.name)
    page.say(result.scope)
    if result.samples:
        page.say(f"Values are at nominal inputs; spreads and probabilities are over {result.samples:,} samples.")
    if result.fei or result.fedi or result.pri:
        _process(page, result)
    for key in _TITLES:
        _units(page, result, key)
    _streams(page, result)
    _variants(page, result)
    _components(page, result)
    _weighted_return(page, result)


def _table(page: Page, header: Sequence[str], rows: Sequence[Sequence[str]], text_columns: int) -> None:
    """Print a table without its empty columns, truncated if it is long."""
    kept = [index for index in range(len(header)) if any(row[index] for row in rows[:_MOST_ROWS])]
    page.table(
        [header[index] for index in kept],
        ([row[index] for index in kept] for row in rows[:_MOST_ROWS]),
        sum(index < text_columns for index in kept),
    )
    if len(rows) > _MOST_ROWS:
        page.say(f"  ... and {len(rows) - _MOST_ROWS:,} more; --csv and --json list all.")


_SPREAD = ("P5", "P95", "Above nominal")


def _spread(index: Index) -> list[str]:
    if index.statistics is None or not index.statistics.sd:
        return [""] * len(_SPREAD)
    low, high = words.figure(index.statistics.p5), words.figure(index.statistics.p95)
    return [low, high, words.probability(index.above_nominal_odds)]


def _classes(index: Index) -> str:
    shares = {name: share for name, share in (index.class_odds or {}).items() if share}
    if set(shares) <= {index.hazard_class}:
        return index.hazard_class or ""
    names = sorted(shares, key=lambda name: name != index.hazard_class)
    return ", ".join(f"{name} {words.probability(shares[name])}" for name in names)


def _value(key: str, index: Index) -> str:
    """The value, with enough digits that rounding does not move it into the next class."""
    digits, expected = 4, index.hazard_class
    while expected and digits < 12 and hazard_class(key, float(f"{index.value:.{digits}g}")) != expected:
        digits += 1
    return words.figure(index.value, digits)


def _driver(index: Index) -> str:
    return (index.driver or "").replace("_", " ")


def _process(page: Page, result: SafetyResult) -> None:
    page.heading("The process")
    rows = [
        [INDEX_NAMES[key], index.driver or "", _classes(index), _value(key, index), *_spread(index)]
        for key in PROCESS_INDICES
        if (index := getattr(result, key))
    ]
    _table(page, ["Index", "Highest unit", "Class", "Value", *_SPREAD], rows, 3)


def _units(page: Page, result: SafetyResult, key: str) -> None:
    found = [(index, unit.name) for unit in result.units if (index := getattr(unit, key))]
    if not found:
        return
    page.heading(_TITLES[key])
    rows = [
        [str(index.rank), name + _mark(index), _classes(index), _driver(index), _value(key, index), *_spread(index)]
        for index, name in sorted(found, key=lambda pair: pair[0].rank)
    ]
    _table(page, ["", "Unit", "Class", "Driven by", INDEX_NAMES[key], *_SPREAD], rows, 4)
    if any(_mark(index) for index, _ in found):
        page.say("  * with second-hand defaults, or penalties left at 1; --json gives the source of each.")
    for unit in [unit for unit in result.units if unit.note and getattr(unit, key)][:_MOST_ROWS]:
        page.say(f"  {unit.name}: {unit.note}")


def _mark(index: Index) -> str:
    return " *" * any(source != GIVEN for source in index.sources.values())


def _streams(page: Page, result: SafetyResult) -> None:
    for phase in ("gas", "liquid"):
        streams = sorted((each for each in result.streams if each.phase == phase), key=lambda each: -each.psi.value)
        if streams:
            page.heading(f"Process stream index (PSI), {phase} streams; limits are at temperature")
            rows = [
                [
                    *(str(each.psi.rank), each.name, _driver(each.psi)),
                    *(words.percent(limit, 2) for limit in (each.lfl, each.ufl)),
                    *(words.figure(each.psi.value), *_spread(each.psi)),
                ]
                for each in streams
            ]
            _table(page, ["", "Stream", "Driven by", "LFL", "UFL", "PSI", *_SPREAD], rows, 3)


def _variants(page: Page, result: SafetyResult) -> None:
    if not result.variants:
        return
    page.heading("Variants, side by side")
    cases = result._cases()
    cells: dict[tuple[str, str], dict[str, str]] = {}
    for variant, case in cases.items():
        for kind, key, name, index in case._indices():
            if kind != "stream":  # a PSI is relative to its own variant's streams
                cells.setdefault((INDEX_NAMES[key], name or "the process"), {})[variant] = _value(key, index)
            if index.below_base_odds is not None:
                label = ("", f"probability of a lower {INDEX_NAMES[key]}")
                cells.setdefault(label, {})[variant] = words.probability(index.below_base_odds)
    rows = [
        [*label, *(row.get(variant, "-") for variant in cases)]
        for label, row in sorted(cells.items(), key=lambda pair: (pair[0][1] != "the process", bool(pair[0][0])))
        if label[1] == "the process" or not label[0] or len({row.get(variant) for variant in cases}) > 1
    ]
    _table(page, ["Index", "Of", *cases], rows, 2)
    page.say("  Units that no variant changes are left out.")


def _components(page: Page, result: SafetyResult) -> None:
    found = {each.name: each for case in result._cases().values() for each in case.components if each.found_as}
    if not found:
        return
    page.heading("Properties looked up")
    rows = []
    for each in found.values():
        shown = {
            "lfl": f"LFL {words.percent(each.lfl, 2)}",
            "ufl": f"UFL {words.percent(each.ufl, 2)}",
            "heat_of_combustion": f"heat of combustion {words.figure(each.heat_of_combustion)} kJ/mol",
            "molar_mass": f"molar mass {words.figure(each.molar_mass)} g/mol",
            "inert": "inert",
        }
        labels = [each.name, str(each.found_as)]
        for key, source in each.sources.items():
            rows.append([*labels, shown[key], source])
            labels = ["", ""]
    page.table(["Component", "Found as", "Value", "Source"], rows, 4)


def _weighted_return(page: Page, result: SafetyResult) -> None:
    if not result.weighted_return:
        return
    page.heading("Weighted return")
    indicators = result.weighted_return[0].indicators
    rows = [
        [
            *(str(design.rank or "-"), design.name, words.percent(design.iroi)),
            *(words.figure(each.value) for each in design.indicators.values()),
            *(f"{design.factor:.3f}", words.percent(design.weighted_return)),
        ]
        for design in sorted(result.weighted_return, key=lambda design: design.rank or float("inf"))
    ]
    _table(page, ["", "Design", "IROI", *indicators, "Factor", "Weighted"], rows, 2)
    for name, each in indicators.items():
        base, target = words.figure(each.base), words.figure(each.target)
        page.say(f"  {name}: base {base}, target {target}, weight {words.percent(each.weight)}")
