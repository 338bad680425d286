"""Production availability: what 100% stands for, the output of each design, and the time at each level."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence

from optdesign.analysis.nominal.output_levels import output_rows
from optdesign.analysis.report.parts import Row, Shown, Table, table
from optdesign.core.distributions import nominal
from optdesign.core.quantities import HOURS_PER_YEAR
from optdesign.economics.schema import economic_terms
from optdesign.plant.schema import Plant
from optdesign.simulation.text import span
from optdesign.view import words

_MOST_PRODUCTS = 6


def reference_in_brief(plant: Plant) -> str:
    """For the first page."""
    whole = "demand" if plant.demand else "the design output"
    period = f"over the next {span(plant.conditions.life)}" if plant.ages else "in the long run"
    text = f"Availability is output as a share of {whole} in {plant.hours_per_year:,g} h a year, {period}."
    if _has_overhauls(plant):
        text += " Overhauls count as lost output."
    if _has_calendar(plant):
        text += f" {_calendar(plant)} do not." if _has_overhauls(plant) else f" {_calendar(plant)} are left out."
    return text


def reference(plant: Plant) -> Iterator[tuple[str, str]]:
    whole = "The design output, at all times."
    if plant.demand:
        mean = words.percent(plant.demand_curve.mean)
        whole = f"The demand, which averages {mean} of the design output. A shortfall is not made up later."
    if rates := ", ".join(f"{words.money(rate)} of {name}" for name, rate in _full_output(plant)):
        whole += f" A year of it is {rates}, in the units of the file's rates."
    yield "100% is", whole
    hours = f"{plant.hours_per_year:,g} scheduled hours a year."
    if (rest := HOURS_PER_YEAR - plant.hours_per_year) > 0:
        hours += f" The other {rest:,g} count neither as output nor as loss."
    yield "Hours", hours
    if plant.ages:
        yield "Years", f"The mean of the next {span(plant.conditions.life)}, starting from today's ages."
    else:
        yield "Years", "The long-run mean. No equipment wears, so every year has the same expected output."
    planned = ["Overhauls count as lost output."] * _has_overhauls(plant)
    if _has_calendar(plant):
        planned.append(f"{_calendar(plant)} are left out of these figures; only the simulation counts them.")
    else:
        planned.append(f"The file states no {'turnarounds' if planned else 'planned stops'}, so none are counted.")
    yield "Planned stops", " ".join(planned)


def _has_overhauls(plant: Plant) -> bool:
    return any(stage.has_overhauls for stage in plant.with_grades.values())


def _has_calendar(plant: Plant) -> bool:
    return bool(plant.turnarounds or plant.phases)


def _calendar(plant: Plant) -> str:
    return " and ".join(key for key in ("turnarounds", "phases") if getattr(plant, key)).capitalize()


def _full_output(plant: Plant) -> list[tuple[str, float]]:
    """Each product's yearly amount at an availability of 100%."""
    products = list(plant.economics.products.items())[:_MOST_PRODUCTS] if plant.economics else []
    return [(name, nominal(flow.rate) * plant.demand_curve.mean) for name, flow in products]


def figures(plant: Plant, designs: Sequence[Shown]) -> Table | None:
    def row(title: str, cell: Callable[[Shown], str], look: str = "") -> Row:
        return Row((title, *map(cell, designs)), look)

    def amounts(title: str, whole: float, share: Callable[[Shown], float]) -> Row:
        return row(title, lambda design: words.money(whole * share(design)))

    rows = [
        row("Production availability", lambda design: words.availability(design.result.availability), "marked"),
        row("Lost output, in hours a year", lambda design: words.figure(design.lost * plant.hours_per_year, 3)),
    ]
    for name, rate in _full_output(plant):
        rows.append(amounts(f"Output of {name} a year", rate, lambda design: 1 - design.lost))
        rows.append(amounts(f"Lost output of {name} a year", rate, lambda design: design.lost))
    if plant.economics:
        margin = float(economic_terms(plant.economics, mean_demand=plant.demand_curve.mean).margin[0])
        title = "Margin lost a year, before tax" + (f" ({plant.currency})" if plant.currency else "")
        rows.append(amounts(title, margin, lambda design: design.lost))
    has_stops = all(design.result.stops_per_year is not None for design in designs)
    measures = ["demand_met"] * bool(plant.demand) + ["stops_per_year"] * has_stops
    rows += (
        Row((words.MEASURE_NAMES[name], *(words.measure(name, getattr(each.result, name)) for each in designs)))
        for name in measures
    )
    note = f"An hour of lost output is an hour of {'mean demand' if plant.demand else 'design output'}. "
    if has_stops:
        note += f"A stop is a fall of the plant's output to nothing{', for an overhaul too' * _has_overhauls(plant)}."
    else:
        note += "Stops cannot be counted, as some equipment states only its availability."
    return table(("Measure", *(design.label for design in designs)), rows, note=note)


def output_levels(plant: Plant, designs: Sequence[Shown]) -> Table | None:
    rows = output_rows([design.result.output_levels for design in designs]) or [
        ("100%", *(words.availability(1 - design.lost) for design in designs)),
        ("0%", *(words.availability(design.lost) for design in designs)),
    ]
    note = "Output is the lesser of capacity and demand, as a share of the design output." if plant.demand else ""
    if any(stage.size for design in designs for stage in design.stages):
        note += " While a tank is empty, output follows the section before it, raised by any catch-up."
    return table(("Output", *(design.label for design in designs)), rows, note=note.strip())
