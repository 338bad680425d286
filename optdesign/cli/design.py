"""The commands that choose a design."""

import contextlib
import functools
from pathlib import Path
from typing import Annotated, Any

import typer

import optdesign
from optdesign.cli import options
from optdesign.cli.delivery import Delivery, progress_bar, warn
from optdesign.core.errors import InstanceError, Problem


def solve(
    file: options.PlantFile,
    objective: options.Objective = None,
    method: options.Method = "auto",
    time_limit: options.TimeLimit = None,
    top: Annotated[int, typer.Option(metavar="K", help="Rank the K best designs.")] = 1,
    details: Annotated[bool, typer.Option("--details", help="Show every table, even for a large plant.")] = False,
    cash_flows: options.CashFlows = False,
    settings: options.Settings = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
) -> None:
    """Find the best design, with a proof.

    Example: optdesign solve ethylene.yaml --objective profit --set "constraints.budget=50 million"
    """
    from optdesign.analysis.nominal.text import show_solution, with_cash_flows

    plant = options.load_plant(file, settings, objective)
    deliver = Delivery(as_json, csv=csv, xlsx=xlsx)
    result = optdesign.solve(plant, method=method, time_limit=time_limit, top=top)
    show = functools.partial(show_solution, details=details)
    deliver(result, with_cash_flows(show) if cash_flows else show)


def evaluate(
    file: options.PlantFile,
    design: options.DesignFile = None,
    objective: options.Objective = None,
    samples: options.Samples = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    cash_flows: options.CashFlows = False,
    settings: options.Settings = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
) -> None:
    """Give the availability and profit of one design, and their spread.

    Example: optdesign evaluate pdh.yaml --design result.json --samples 10000
    """
    from optdesign.analysis.nominal.text import with_cash_flows
    from optdesign.analysis.uncertainty.text import show_sampled
    from optdesign.plant.load import stored_design

    plant = options.load_plant(file, settings, objective)
    chosen = stored_design(plant, design)
    deliver = Delivery(as_json, csv=csv, xlsx=xlsx)
    with progress_bar():
        result = optdesign.evaluate(plant, chosen, samples=samples, seed=seed, jobs=jobs, scheduler=scheduler)
    deliver(result, with_cash_flows(show_sampled) if cash_flows else show_sampled)


def robust(
    file: options.PlantFile,
    samples: Annotated[int | None, typer.Option(metavar="N", help="Samples to solve; by default 1,000.")] = None,
    scenarios: Annotated[
        Path | None,
        typer.Option(metavar="TABLE", help="Your own scenarios instead: one per row, with paths as headers."),
    ] = None,
    objective: options.Objective = None,
    criterion: Annotated[str, typer.Option(metavar="NAME", help="mean, cvar, regret or hurdle.")] = "mean",
    tail: Annotated[str, typer.Option(metavar="SHARE", help="The share of worst cases that cvar averages.")] = "10%",
    confidence: Annotated[
        str | None, typer.Option(metavar="SHARE", help="Each constraint must hold in this share of the samples.")
    ] = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
    samples_out: Annotated[
        Path | None, typer.Option("--samples-out", "--csv", metavar="OUT.csv", help="Write each sample's own optimum.")
    ] = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Find the best design when the inputs are uncertain.

    Example: optdesign robust pdh.yaml --samples 2000 --criterion cvar
    """
    from optdesign.analysis.uncertainty.text import show_robust
    from optdesign.plant.scenario_table import ScenarioTable

    plant = options.load_plant(file, settings, objective)
    table = None if scenarios is None else ScenarioTable(scenarios, plant)
    rows = table.rows() if table else None
    warn(table.table.notices if table else ())
    deliver = Delivery(as_json, csv=samples_out, xlsx=xlsx, plot=plot)
    with table.locating_errors() if table else contextlib.nullcontext(), progress_bar():
        result = optdesign.robust(
            plant,
            samples=samples,
            scenarios=rows,
            criterion=criterion,
            tail=tail,
            confidence=confidence,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
        )
    deliver(result, show_robust)


def sweep(
    file: options.PlantFile,
    vary: Annotated[
        list[str], typer.Option(metavar="PATH=VALUES", help="START:STOP:COUNT or A,B,C; repeat it for a grid.")
    ],
    objective: options.Objective = None,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Solve over a range of values, and find where the best design changes.

    Example: optdesign sweep ethylene.yaml --objective profit --vary economics.hurdle=5%:25%:5
    """
    from optdesign.analysis.trade_offs.text import show_sweep

    axes = dict(options.assignment("--vary", text, "PATH=START:STOP:COUNT or PATH=A,B,C") for text in vary)
    if len(axes) < len(vary):
        raise InstanceError(Problem("names one path twice; give all its values at once", "--vary"))
    plant = options.load_plant(file, settings, objective)
    deliver = Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)
    with progress_bar():
        result = optdesign.sweep(plant, axes, jobs=jobs, scheduler=scheduler)
    deliver(result, show_sweep)


def frontier(
    file: options.PlantFile,
    points: Annotated[
        int | None, typer.Option(metavar="N", help="Find N exact points, not the whole Pareto set.")
    ] = None,
    resource: Annotated[
        str | None, typer.Option(metavar="NAME", help="Trade profit against this resource, or against hazard.")
    ] = None,
    time_limit: options.TimeLimit = None,
    settings: options.Settings = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Show what each further step of capital buys, and where to stop.

    Example: optdesign frontier ethylene.yaml --plot ladder.png
    """
    from optdesign.analysis.trade_offs.text import show_frontier

    plant = options.load_plant(file, settings)
    deliver = Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)
    deliver(optdesign.frontier(plant, points=points, resource=resource, time_limit=time_limit), show_frontier)


def report(
    file: options.PlantFile,
    output: Annotated[Path, typer.Option("--output", "-o", metavar="OUT.html", help="The page to write.")],
    objective: options.Objective = None,
    samples: Annotated[
        int | None, typer.Option(metavar="N", help="Samples of the uncertain inputs; by default 1,000, 0 for none.")
    ] = None,
    years: Annotated[
        str | None, typer.Option(metavar="Y", help="Add a simulation of this many years; by default 10.")
    ] = None,
    runs: Annotated[
        int | None, typer.Option(metavar="N", help="Add a simulation of this many runs; by default 1,000, 0 for none.")
    ] = None,
    seed: options.Seed = 0,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    time_limit: options.TimeLimit = None,
    settings: options.Settings = None,
) -> None:
    """Write a printable, self-contained HTML report for an investment committee.

    Example: optdesign report pdh.yaml --output report.html
    """
    from optdesign.analysis.nominal.text import headline, proof, show_no_design

    def show(page: Any, result: Any) -> None:
        if result.design:
            label = "Decision" if result.status == "optimal" else "Best so far"
            page.say(f"{label}: {headline(result)} ({proof(result)})")
        else:
            show_no_design(page, result)
        print(f"Wrote {output}")

    plant = options.load_plant(file, settings, objective)
    with progress_bar():
        result = optdesign.write_report(
            plant,
            output,
            samples=samples,
            years=years,
            runs=runs,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            time_limit=time_limit,
        )
    Delivery()(result, show)
