"""Measure the tank model against simulation. docs/tanks.md quotes the tables.

Run it as `python -m scripts.tank_error [family | beyond | choice]`. Each part takes some minutes. The plants are
invented.
"""

from __future__ import annotations

import itertools
import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

import optdesign
from optdesign.model.designs import choices_of
from tests import tank_plants

LINES, LINES_BEYOND, PLANTS = 100, 20, 12
FIRST_SEED = 2000  # none of these plants was seen while the model was built
LATER_SEED = 3000  # nor these, for lines of several tanks
RELATIVE_ERROR = 0.007  # the standard error of the simulated loss that the number of runs aims at
YEARS, FEWEST_RUNS, MOST_RUNS = 1000, 8, 150
TRUSTED = 0.025  # a line whose simulated loss has a larger standard error is left out
Data = dict[str, Any]


def simulated(plant: Any, design: Any = None, runs: int = FEWEST_RUNS) -> Any:
    years = plant.economics.life if plant.ages else YEARS
    return optdesign.simulate(
        plant, design, years=years, warm_up=0 if plant.ages else 5, runs=int(runs * YEARS / years)
    )


def errors(data: Data) -> tuple[float, float, float, float]:
    """The model's relative error in lost output, in time short of demand and in stops; the simulation's own."""
    plant = optdesign.load(data)
    model: Any = optdesign.evaluate(plant)
    run = simulated(plant)

    def noise() -> float:
        return run.statistics["availability"].standard_error / max(1 - run.statistics["availability"].mean, 1e-12)

    if noise() > RELATIVE_ERROR:
        run = simulated(plant, runs=min(MOST_RUNS, math.ceil(FEWEST_RUNS * (noise() / RELATIVE_ERROR) ** 2)))
    found = {name: each.mean for name, each in run.statistics.items()}
    stops = found["stops"] / run.years
    return (
        (1 - model.availability) / max(1 - found["availability"], 1e-12) - 1,
        (1 - model.demand_met) / max(1 - found["demand_met"], 1e-12) - 1,
        model.stops_per_year / stops - 1 if stops > 0.05 else np.nan,
        noise() if found["availability"] < 1 else np.inf,
    )


def print_rows(rows: dict[str, list[Data]]) -> None:
    print(
        "| Lines | Kept | Lost output: median | 90% | worst | Short of demand: median | worst | Stops: median | worst |"
    )
    print("|---" * 9 + "|")
    for name, lines in rows.items():
        found = np.array([errors(data) for data in lines])
        lost, unmet, stops = (each[~np.isnan(each)] for each in found[found[:, 3] <= TRUSTED, :3].T)
        cells = [f"{np.median(abs(lost)):.1%}", f"{np.quantile(abs(lost), 0.9):.1%}", _worst(lost)]
        cells += [cell for each in (unmet, stops) for cell in (f"{np.median(abs(each)):.1%}", _worst(each))]
        print(f"| {name} | {len(lost)} of {len(lines)} | {' | '.join(cells)} |", flush=True)


def _worst(signed: Any) -> str:
    return f"{signed[abs(signed).argmax()]:+.1%}"


def _lines(tanks: int, count: int) -> list[Data]:
    first = FIRST_SEED if tanks == 1 else LATER_SEED
    return [tank_plants.line(seed, tanks) for seed in range(first, first + count)]


def family() -> None:
    names = {1: "one tank", 2: "two tanks", 3: "three tanks"}
    print_rows({name: _lines(tanks, LINES) for tanks, name in names.items()})


def _in_stages(**keys: Any) -> Callable[[Data], Data]:
    """These keys in every other stage."""
    return lambda data: (
        data
        | {
            "stages": [
                each | keys if "grades" in each and at % 2 == 0 else each for at, each in enumerate(data["stages"])
            ]
        }
    )


def _as_trains(arrangement: str) -> Callable[[Data], Data]:
    def changed(data: Data) -> Data:
        place = next(index for index, each in enumerate(data["stages"]) if "tank" in each)
        trains = {"name": "trains", "arrangements": [arrangement], "train": data["stages"][:place]}
        return data | {"stages": [trains, *data["stages"][place:]]}

    return changed


def _with_wear(data: Data) -> Data:
    def worn(grade: Data) -> Data:
        life, repair = {"weibull": {"shape": 2, "scale": grade["mtbf"]}}, {"exponential": {"mean": grade["mttr"]}}
        return {"name": "g0", "modes": [{"name": "wear", "time_to_failure": life, "time_to_repair": repair}]}

    stages = [each | {"grades": [worn(each["grades"][0])]} if "grades" in each else each for each in data["stages"]]
    return data | {"stages": stages, "economics": tank_plants.ECONOMICS}


def _last(data: Data) -> Data:
    place = next(index for index, each in enumerate(data["stages"]) if "tank" in each)
    return data | {"stages": data["stages"][: place + 1]}


BEYOND: dict[str, Callable[[Data], Data]] = {
    "the tank last": _last,
    "`demand` of 100% and 70%": lambda data: data | {"demand": [{"rate": 1}, {"rate": 0.7}]},
    "`min_rate: 60%`": lambda data: data | {"min_rate": 0.6},
    "`impact: 30%`": _in_stages(impact=0.3),
    "`common_cause: 10%`": _in_stages(common_cause=0.1),
    "`in_series: 3`": _in_stages(in_series=3),
    "the first section as one train": _as_trains("1x100%"),
    "the first section as `2x50%` trains": _as_trains("2x50%"),
    "`restart: 12 h`": _in_stages(restart=12),
    "`changeover: 2 h` in `2x100%`": _in_stages(arrangements=["2x100%"], changeover=2),
    "Weibull wear of shape 2": _with_wear,
}


def beyond() -> None:
    rows = {name: [change(line) for line in _lines(1, LINES_BEYOND)] for name, change in BEYOND.items()}
    print_rows(rows | {"five tanks": _lines(5, LINES_BEYOND)})


def choice() -> None:
    """The gain above the hurdle, simulated on common random numbers, of the design chosen and of the best."""
    print("| Plant | Designs | Status | Chosen | Best | Short by |\n" + "|---" * 6 + "|")
    for seed, sections in zip(range(FIRST_SEED, FIRST_SEED + PLANTS), itertools.cycle([(2, 1), (1, 2), (1, 1, 1)])):
        arrangements = ("1x100%", "2x50%", "2x100%") if len(sections) == 2 else ("1x100%", "2x100%")
        plant = optdesign.load(tank_plants.choices(seed, sections, arrangements))
        result, layout = optdesign.solve(plant), plant.layout
        every = [choices_of(plant, row) for rows in layout.designs_of(np.ones(layout.options, bool))[1] for row in rows]

        def profit(design: Any, runs: int, plant: Any = plant) -> float:
            charge = plant.economics.hurdle * optdesign.evaluate(plant, design).delta_tci
            return float(simulated(plant, design, runs).statistics["anp"].mean - charge)

        # The leaders run again for longer, so that the best of many does not owe its place to luck.
        leaders = sorted(every, key=lambda design: -profit(design, 2))[:6]
        base = profit(None, 40)
        chosen, *others = (profit(design, 40) - base for design in (result.design, *leaders))
        best = max(chosen, *others)
        short = f"{1 - chosen / best:.2%}" if best > 0 else "0"
        print(f"| {seed} | {len(every)} | {result.status} | {chosen:,.0f} | {best:,.0f} | {short} |", flush=True)


if __name__ == "__main__":
    for part in sys.argv[1:] or ("family", "beyond", "choice"):
        {"family": family, "beyond": beyond, "choice": choice}[part]()
