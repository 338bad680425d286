"""The commands on ageing equipment."""

from pathlib import Path
from typing import Annotated

import typer

import optdesign
from optdesign.cli import options
from optdesign.cli.delivery import Delivery, progress_bar


def simulate(
    file: options.PlantFile,
    design: options.DesignFile = None,
    years: Annotated[str, typer.Option(metavar="Y", help="How long each run lasts.")] = "10",
    runs: Annotated[int, typer.Option(metavar="N", help="The number of runs.")] = 1000,
    target: Annotated[
        str | None,
        typer.Option(metavar="SHARE", help="Give the probability of this availability; default min_availability."),
    ] = None,
    top: Annotated[
        int | None, typer.Option(metavar="K", help="Simulate the K best designs, and say whether their order holds.")
    ] = None,
    objective: options.Objective = None,
    warm_up: Annotated[str, typer.Option(metavar="YEARS", help="Run this long before counting begins.")] = "0",
    importance_at: Annotated[str, typer.Option(metavar="YEARS", help="The time for Birnbaum importance.")] = "1",
    assumed_mttr: Annotated[
        str | None, typer.Option(metavar="HOURS", help="The repair time of grades that state only availability.")
    ] = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Simulate a design event by event, with ageing, shared crews and planned stops.

    Example: optdesign simulate cracker-compressors.yaml --years 5 --runs 10000 --target 99.9%
    """
    from optdesign.plant.load import stored_design
    from optdesign.simulation.text import show_simulation

    plant = options.load_plant(file, settings, objective)
    chosen = stored_design(plant, design)
    deliver = Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)
    with progress_bar():
        result = optdesign.simulate(
            plant,
            chosen,
            years=years,
            runs=runs,
            target=target,
            top=top,
            warm_up=warm_up,
            importance_at=importance_at,
            assumed_mttr=assumed_mttr,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
        )
    deliver(result, show_simulation)


def replace(
    file: Annotated[
        Path | None,
        typer.Argument(
            metavar="FILE",
            help="Column time: a machine's cumulative hours at each failure, or with censored, the lives of parts.",
            show_default=False,
        ),
    ] = None,
    end: Annotated[
        str | None, typer.Option(metavar="HOURS", help="When observation ended; by default at the last failure.")
    ] = None,
    purchase_cost: Annotated[
        str | None, typer.Option(metavar="MONEY", help="Installed cost of a new machine or part.")
    ] = None,
    failure_cost: Annotated[
        str | None, typer.Option(metavar="MONEY", help="Cost of one failure: repair plus lost production.")
    ] = None,
    confidence: Annotated[str, typer.Option(metavar="SHARE", help="For the intervals and the trend test.")] = "90%",
    sheet: Annotated[
        str | None, typer.Option(metavar="NAME", help="The sheet of a workbook; by default the best match.")
    ] = None,
    kind: Annotated[
        str, typer.Option(metavar="NAME", help="What the table holds: history, lives, or auto to tell from it.")
    ] = "auto",
    shape: Annotated[str | None, typer.Option(metavar="NUMBER", help="A part's Weibull shape, if known.")] = None,
    scale: Annotated[
        str | None, typer.Option(metavar="TIME", help="Its Weibull scale; with --shape, in place of a file.")
    ] = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Test whether a machine or a part wears out, and find the cheapest age to replace it.

    Example: optdesign replace failure-history.csv --end 61000 --purchase-cost 900k --failure-cost 45k
    """
    from optdesign.estimation.replacement_text import show_replacement

    deliver = Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)
    result = optdesign.replacement(
        file,
        end=end,
        purchase_cost=purchase_cost,
        failure_cost=failure_cost,
        confidence=confidence,
        sheet=sheet,
        kind=kind,
        shape=shape,
        scale=scale,
    )
    deliver(result, show_replacement)
