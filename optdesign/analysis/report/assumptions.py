"""The inputs, as the studies understood them."""

from __future__ import annotations

import itertools
import math
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from optdesign.analysis.report.parts import Row, Table, table
from optdesign.core.distributions import Distribution, Uncertain, nominal
from optdesign.core.fields import distributions_in
from optdesign.equipment.ageing import Mode
from optdesign.equipment.grade import CostCorrelation, Grade
from optdesign.equipment.stage import OutsideCause, Stage
from optdesign.equipment.tables import grade_rates
from optdesign.flowsheet.schema import Branch, Branches, Train
from optdesign.model.block import Block
from optdesign.model.choice import as_written
from optdesign.model.composite import Composite
from optdesign.model.demand import Demand
from optdesign.model.designs import pinned_choices
from optdesign.model.outline import Outline
from optdesign.model.pins import PINNED
from optdesign.model.tabulate import constraint_limits
from optdesign.plant.schema import Plant
from optdesign.view import words

MOST_GRADES = 2_000
_MOST_DEMANDS = 6


def settings(plant: Plant) -> Iterator[tuple[str, str]]:
    yield "Objective", words.OBJECTIVE_NAMES[plant.objective]
    if plant.existing is not None:
        yield "The base's equipment", "already owned" if plant.existing else "not yet bought"
    if plant.min_rate:
        yield "Least rate that yields output", words.setting(plant.min_rate, "share")
    yield from ((f"Every stage's default {title}", value) for title, value in _stop_rules(plant))
    for stop in plant.turnarounds or ():
        when = f"every {stop.every:,.6g} h" if stop.every else f"once, after {stop.start:,.6g} h"
        yield f"Turnaround{f' {stop.name}' if stop.name else ''}, in the simulation", f"{stop.duration:,.6g} h {when}"
    if plant.crews:
        yield "Repair crews, in the simulation", f"{plant.crews:,}"
    if plant.demand:
        yield from _demand(plant.demand_curve)
    for name, limit in constraint_limits(plant).items():
        if name != PINNED:
            yield f"Constraint: {name}", words.measure(name, float(limit[0]), plant.currency)
    for index, choice in pinned_choices(plant).items():
        yield f"Pinned: {plant.decisions[index].name}", plant.decisions[index].choice(choice).label
    if (economics := plant.economics) is None:
        yield "Economics", "none given"
        return
    for kind, flows in (("Product", economics.products), ("Feed", economics.feeds)):
        for name, flow in flows.items():
            rate, price = (f"{nominal(value):,.10g}{_if_mean(value)}" for value in (flow.rate, flow.price))
            yield f"{kind}: {name}", f"{rate} a year at {price}"
    for title, value in (
        ("Other revenue a year" if economics.products else "Revenue a year", economics.revenue),
        ("Variable cost a year", economics.variable_cost),
        ("Fixed cost a year", economics.fixed_cost),
        ("Total capital today", economics.total_capital),
    ):
        if value:
            yield title, words.money(nominal(value), plant.currency) + _spread(value)
    yield "Life", f"{economics.life:g} years"
    for title, share in (
        ("Hurdle", economics.hurdle),
        ("Tax rate", economics.tax_rate),
        ("Discount rate", economics.discount_rate),
        ("Fixed share of capital", economics.fixed_capital_share),
        ("Salvage share", economics.salvage_share),
    ):
        yield title, words.setting(float(share), "share")
    if economics.resale_share:
        yield "Resale share of a removed unit's cost", words.setting(economics.resale_share, "share")
    yield "Capital per unit of equipment cost", f"{economics.lang_factor:g}"
    if economics.availability_cost:
        yield "Cost factor at unit availability a", f"exp(a/{economics.availability_cost:g} - 1)"


def _demand(demand: Demand) -> Iterator[tuple[str, str]]:
    rates, shares = ([words.setting(each, "share", 4) for each in values[::-1].tolist()] for values in demand)
    if len(rates) > _MOST_DEMANDS:
        yield f"Demand, in {len(rates):,} rates", f"{rates[-1]} to {rates[0]}, mean {words.percent(demand.mean)}"
    else:
        yield from ((f"Demand of {rate}", f"{share} of the time") for rate, share in zip(rates, shares, strict=True))


def _stop_rules(owner: object) -> Iterator[tuple[str, str]]:
    """Those that a plant, a block or a stage states itself."""
    for key, title in (("changeover", "change-over"), ("restart", "restart"), ("trip_cost", "trip cost")):
        if (value := getattr(owner, key, None)) is not None:
            text = words.money(nominal(value)) if key == "trip_cost" else f"{nominal(value):,.6g} h"
            yield title, text + _if_mean(value)


def _if_mean(value: Uncertain) -> str:
    return " (mean)" if isinstance(value, Distribution) else ""


def _spread(value: Uncertain) -> str:
    return f" (mean; {_range(value, words.money)})" if isinstance(value, Distribution) else ""


def _range(value: Distribution, written: Callable[[float], str]) -> str:
    low, high = map(written, value.quantile(np.array([0.05, 0.95])).tolist())
    return f"P5 {low}, P95 {high}"


def sources(plant: Plant) -> Table | None:
    """Numbered as in the table of equipment."""
    counts = _sources(plant)
    total = sum(len(stage.equipment) for stage in plant.with_grades.values())
    lacking = total - counts.total()
    note = f"No source is given for {lacking:,} of the {words.counted(total, 'grade')}." if lacking else ""
    rows = ((f"[{number}] {text}", f"{count:,}") for number, (text, count) in enumerate(counts.items(), 1))
    return table(("Source", "Grades"), itertools.islice(rows, MOST_GRADES), note=note)


def _sources(plant: Plant) -> Counter[str]:
    return Counter(grade.source for stage in plant.with_grades.values() for grade in stage.equipment if grade.source)


def equipment(plant: Plant, outline: Outline) -> Table | None:
    rates, hours = grade_rates(plant), plant.hours_per_year
    grades = [(stage, grade) for stage in plant.with_grades.values() for grade in stage.equipment]
    rows, listed = [], set()
    cited = {text: f"[{number}]" for number, text in enumerate(_sources(plant), 1)}
    for (stage, grade), failure, repair in zip(grades[:MOST_GRADES], rates.failure[0], rates.repair[0], strict=False):
        is_first, is_timed = grade is stage.equipment[0], grade.availability is None
        index = outline.index[stage.name]
        for outer in reversed(outline.around(index)):
            if outer not in listed:
                listed.add(outer)
                heading = (outline.title(outer), "", ", ".join(_block_remarks(plant.decisions[outer])), *[""] * 5)
                rows.append(Row(heading, "first", outline.depth(outer)))
        cells = (
            outline.title(index) if is_first else "",
            grade.name,
            "; ".join((*_grade_remarks(plant, stage, grade), *(_stage_remarks(stage) if is_first else ()))),
            ("never" if not failure else words.figure(hours / failure, 3)) if is_timed else "-",
            words.figure(hours / repair, 3) if is_timed and failure else "-",
            words.availability(float(repair / (repair + failure))),
            _cost(grade),
            cited.get(grade.source or "", "-"),
        )
        rows.append(Row(cells, "first" if is_first else "follows", outline.depth(index)))
    unit = "full-size or catalogue unit" if any(stage.max_units for stage, _ in grades) else "full-size unit"
    note = f"Figures are those of one {unit}" + (", and means where uncertain." if plant.uncertain else ".")
    if outline.is_nested:
        note += " Inside trains, full size is that of one 100% train; inside a branch, it is the branch's own duty."
    if len(grades) > MOST_GRADES:
        note += f" These are the first {MOST_GRADES:,} of {len(grades):,} grades."
    if not cited:
        note += " The file gives no source for these figures."
    return table(("Stage", "Grade", "Remarks", "MTBF (h)", "MTTR (h)", "Availability", "Cost", "Source"), rows, 3, note)


def _cost(grade: Grade) -> str:
    if isinstance(grade.cost, CostCorrelation):
        return "by correlation"
    return "-" if grade.cost is None else words.money(nominal(grade.cost) * grade.cost_factor)


def _grade_remarks(plant: Plant, stage: Stage, grade: Grade) -> Iterator[str]:
    if isinstance(stage, OutsideCause):
        yield f"times are the equivalent of {stage.cause}"
    if grade.modes:
        modes = ", ".join(map(_mode, grade.modes))
        yield f"times are the mean of its failure modes, {modes}" + _wear(plant, grade)
    if grade.like:
        yield f"like {grade.like}"
    for factor, what in ((grade.failure_factor, "failure rate"), (grade.repair_factor, "repair time")):
        if factor != 1:
            yield f"{what} × {factor:g}"
    if grade.size:
        yield f"size {words.setting(grade.size, 'share')}"
    if grade.records:
        yield "rate updated from records"
    if uncertain := dict.fromkeys(_uncertain(grade, *each) for each in distributions_in(grade)):
        yield f"uncertain: {', '.join(uncertain)}"
    for cost, per in (
        (grade.annual_cost, "a year"),
        (grade.repair_cost, "a repair"),
        (grade.upgrade_cost, "to convert to"),
    ):
        if cost:
            yield f"{words.money(nominal(cost))} {per}"
    for part, share in (grade.parts or {}).items():
        yield f"{words.setting(share, 'share')} of failures take the spare part {part}"
    if plan := grade.overhaul:
        every = " or ".join(f"every {as_written(hours)}" if hours < math.inf else "never" for hours in plan.every)
        yield f"overhaul {every}, for {nominal(plan.duration):,.6g} h and {words.money(nominal(plan.cost))}"
    if grade.resources:
        yield ", ".join(f"{name} {amount:,g}" for name, amount in grade.resources.items())


def _uncertain(grade: Grade, path: str, value: Distribution) -> str:
    """With its range, where that is one of the table's times."""
    if path == "mttr" or (path == "mtbf" and grade.failure_factor):
        factor = grade.repair_factor if path == "mttr" else 1 / grade.failure_factor
        return f"{path.upper()} ({_range(value, lambda hours: f'{words.figure(hours * factor, 3)} h')})"
    return path.partition(".")[0]


def _mode(mode: Mode) -> str:
    life = mode.time_to_failure
    if life.family != "weibull":
        return f"{mode.name} ({life.family})"
    shape = "exponential, mean" if life.spread == 1 else f"Weibull, shape {life.spread:g}, scale"
    return f"{mode.name} ({shape} {life.scale:,.6g} h{f', shift {life.shift:,.6g} h' if life.shift else ''})"


def _wear(plant: Plant, grade: Grade) -> str:
    if not grade.ageing.varies:
        return ""
    first, last = (
        words.figure(grade.ageing.rates(conditions).sum() * grade.failure_factor * plant.hours_per_year, 2)
        for conditions in (replace(plant.conditions, period=plant.periods[index]) for index in (0, -1))
    )
    return f", over {plant.conditions.life:g} years; failures per running year go from {first} to {last}"


def _block_remarks(block: Block) -> Iterator[str]:
    if isinstance(block, Train):
        yield "trains of " + " or ".join(arrangement.label for arrangement in block.arrangements)
        yield from _sparing(block, any(arrangement.has_spare for arrangement in block.arrangements))
    elif isinstance(block, Branches):
        yield "branches in parallel"
    elif isinstance(block, Branch) and block.optional:
        yield "optional, and not built today"
    if isinstance(block, Composite) and block.existing is not None:
        yield "its base units already owned" if block.existing else "no units owned yet"
    yield from (f"a {title} of {value}" for title, value in _stop_rules(block))
    if isinstance(block, Train | Branch) and block.tie_in_cost:
        yield f"a tie-in cost of {words.money(nominal(block.tie_in_cost))}"


def _stage_remarks(stage: Stage) -> Iterator[str]:
    remarks = [
        *_sparing(stage, stage.options.has_spare),
        f"up to {words.counted(stage.max_units, 'unit')}" if stage.max_units else "",
        {True: "its base units already owned", False: "no units owned yet", None: ""}[stage.existing],
        f"a tie-in cost of {words.money(nominal(stage.tie_in_cost))}" if stage.tie_in_cost else "",
        *(f"a {title} of {value}" for title, value in _stop_rules(stage)),
    ]
    if any(remarks):
        yield f"the stage has {', '.join(filter(None, remarks))}"


def _sparing(stage: Stage | Train, has_spare: bool) -> Iterator[str]:
    is_assumed = "" if "standby" in stage.model_fields_set else " (assumed)"
    remarks = [
        f"{' or '.join(stage.standby)} standby{is_assumed}" if has_spare else "",
        words.counted(stage.crews, "repair crew") if stage.crews else "",
        f"common cause {words.setting(stage.common_cause, 'share')}" if stage.common_cause else "",
        f"switch success {words.setting(stage.switch_success, 'share')}" if stage.switch_success < 1 else "",
        f"warm factor {stage.warm_factor:g}" if stage.warm_factor is not None else "",
    ]
    return filter(None, remarks)
