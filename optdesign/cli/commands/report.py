from pathlib import Path
from typing import Annotated, Any

import typer

from optdesign.cli import options
from optdesign.cli.delivery import Delivery
from optdesign.cli.progress import progress_bar


def command(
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
    from optdesign.analysis.report.study import write_report

    def show(page: Any, result: Any) -> None:
        if result.design:
            label = "Decision" if result.status == "optimal" else "Best so far"
            page.say(f"{label}: {headline(result)} ({proof(result)})")
        else:
            show_no_design(page, result)
        print(f"Wrote {output}")

    plant = options.load_plant(file, settings, objective)
    with progress_bar():
        result = write_report(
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
