"""The subcommands of `optdesign estimate`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import optdesign
from optdesign.cli import options
from optdesign.cli.delivery import Delivery

app = typer.Typer(
    name="estimate",
    help="""Turn records, handbook rates and process data into grades for a plant file.

Example: optdesign estimate rate --failures 3 --exposure "12 yr\"""",
    no_args_is_help=True,
)


def _option(metavar: str, text: str, *flag: str) -> Any:
    return typer.Option(*flag, metavar=metavar, help=text, show_default=False)


TableFile = Annotated[Path, typer.Argument(metavar="FILE", help="A CSV file or a workbook.", show_default=False)]
Sheet = Annotated[str | None, _option("NAME", "The sheet of a workbook; by default the best match.")]
PriorMean = Annotated[str | None, _option("RATE", 'The rate expected before the records, such as "4 /yr".')]
PriorShape = Annotated[float | None, _option("NUMBER", "The prior's weight, as a number of failures; by default 0.5.")]
GenericRates = Annotated[
    list[str] | None, _option("RATES", 'Handbook rates, such as "0.7, 2.0, 4.5 /yr", in place of --prior-mean.')
]
RunningShare = Annotated[str | None, _option("SHARE", "The share of calendar time that the units were running.")]
HoursPerYear = Annotated[float | None, _option("HOURS", "Running hours per year; by default 8760.")]
Mtbf = Annotated[str | None, _option("TIME", "The mean time to failure, copied into the grade.")]
Mttr = Annotated[str | None, _option("TIME", "The mean time to repair, copied into the grade.")]
Name = Annotated[str, typer.Option("--name", metavar="NAME", help="The grade's name.")]


@app.command()
def rate(
    failures: Annotated[int | None, _option("N", "Failures observed, over all similar units; may be 0.")] = None,
    exposure: Annotated[str | None, _option("TIME", 'Their total running time, such as "12 yr".')] = None,
    prior_mean: PriorMean = None,
    prior_shape: PriorShape = None,
    generic_rates: GenericRates = None,
    running_share: RunningShare = None,
    hours_per_year: HoursPerYear = None,
    mttr: Mttr = None,
    name: Name = "estimated",
    as_json: options.Json = False,
    plot: options.Plot = None,
) -> None:
    """Update a prior failure rate with your own failures. The default is the Jeffreys prior.

    Example: optdesign estimate rate --prior-mean "4 /yr" --failures 3 --exposure "12 yr" --mttr "2 d"
    """
    from optdesign.estimation.text import show_rate

    deliver = Delivery(as_json, plot=plot)
    result = optdesign.estimate_rate(
        failures=failures,
        exposure=exposure,
        prior_mean=prior_mean,
        prior_shape=prior_shape,
        generic_rates=generic_rates or None,
        running_share=running_share,
        hours_per_year=hours_per_year,
        mttr=mttr,
        name=name,
    )
    deliver(result, show_rate)


@app.command()
def merge(
    old: Annotated[str, _option("RATE", "The old edition's rate.")],
    new: Annotated[str, _option("RATE", "The new edition's rate.")],
    sd: Annotated[str, _option("RATE", "The new edition's standard deviation.")],
    hours_per_year: HoursPerYear = None,
    mttr: Mttr = None,
    name: Name = "estimated",
    as_json: options.Json = False,
) -> None:
    """Merge a rate from an old and a new edition of a handbook, by Vatn's rule.

    Example: optdesign estimate merge --old "120 /1e6 h" --new "85 /1e6 h" --sd "40 /1e6 h"
    """
    from optdesign.estimation.text import show_merged

    result = optdesign.merge_rates(old=old, new=new, sd=sd, hours_per_year=hours_per_year, mttr=mttr, name=name)
    Delivery(as_json)(result, show_merged)


@app.command()
def life(
    file: TableFile,
    repairs: Annotated[bool, typer.Option("--repairs", help="The times are repair times, not lives.")] = False,
    shape: Annotated[str | None, _option("NUMBER", "Fit only a Weibull of this shape; one failure is enough.")] = None,
    sheet: Sheet = None,
    hours_per_year: HoursPerYear = None,
    mtbf: Mtbf = None,
    mttr: Mttr = None,
    name: Name = "estimated",
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Fit distributions to lives or repair times, from the columns time, censored, quantity and entry.

    Example: optdesign estimate life pump-lives.csv --mttr "36 h" --plot lives.png
    """
    from optdesign.estimation.text import show_life

    deliver = Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)
    result = optdesign.estimate_life(
        file, repairs=repairs, shape=shape, sheet=sheet, hours_per_year=hours_per_year, mtbf=mtbf, mttr=mttr, name=name
    )
    deliver(result, show_life)


@app.command()
def log(
    file: TableFile,
    asset_column: Annotated[list[str] | None, _option("HEADER", "The column that names the asset; repeatable.")] = None,
    date_column: Annotated[str | None, _option("HEADER", "The column of the day that the work began.")] = None,
    type_column: Annotated[str | None, _option("HEADER", "The column of the order's type.")] = None,
    downtime_column: Annotated[str | None, _option("HEADER", "The column of the time out of service.")] = None,
    end_column: Annotated[str | None, _option("HEADER", "The column of the time that the asset was back.")] = None,
    meter_column: Annotated[str | None, _option("HEADER", "The column of the hour meter's readings.")] = None,
    ignore_columns: Annotated[
        list[str] | None, _option("HEADER", "A column not to use; repeatable.", "--ignore-column")
    ] = None,
    date_order: Annotated[str | None, _option("ORDER", "dmy, mdy or ymd, if the dates are ambiguous.")] = None,
    sheet: Sheet = None,
    failure_types: Annotated[
        list[str] | None, _option("TYPE", "Count only this type of order as a failure; repeatable.", "--failure-type")
    ] = None,
    assets: Annotated[list[str] | None, _option("NAME", "Only this asset; repeatable.", "--asset")] = None,
    start: Annotated[str | None, _option("DATE", "The first day observed; by default the first order's.")] = None,
    end: Annotated[str | None, _option("DATE", "The last day observed; by default the last order's.")] = None,
    window: Annotated[
        str, typer.Option(metavar="NAME", help="auto, shared, or own: each asset from its first order to its last.")
    ] = "auto",
    count_each: Annotated[
        bool, typer.Option("--count-each", help="Do not merge an asset's orders of one day into one failure.")
    ] = False,
    running_share: RunningShare = None,
    prior_mean: PriorMean = None,
    prior_shape: PriorShape = None,
    generic_rates: GenericRates = None,
    hours_per_year: HoursPerYear = None,
    mttr: Mttr = None,
    as_json: options.Json = False,
    csv: options.Csv = None,
    xlsx: options.Xlsx = None,
    plot: options.Plot = None,
) -> None:
    """Find failures, exposure, rates and trends in a work-order export, for each asset and pooled.

    Example: optdesign estimate log work-orders.csv --start 2019-01-01 --end 2024-12-31
    """
    from optdesign.estimation.text import show_log

    deliver = Delivery(as_json, csv=csv, xlsx=xlsx, plot=plot)
    result = optdesign.estimate_log(
        file,
        asset_column=asset_column,
        date_column=date_column,
        type_column=type_column,
        downtime_column=downtime_column,
        end_column=end_column,
        meter_column=meter_column,
        ignore_columns=ignore_columns,
        date_order=date_order,
        sheet=sheet,
        failure_types=failure_types,
        assets=assets,
        start=start,
        end=end,
        window=window,
        count_each=count_each,
        running_share=running_share,
        prior_mean=prior_mean,
        prior_shape=prior_shape,
        generic_rates=generic_rates or None,
        hours_per_year=hours_per_year,
        mttr=mttr,
    )
    deliver(result, show_log)


@app.command()
def compressor(
    flow: Annotated[str, _option("FLOW", 'Such as "164 t/h", "1.44 million t/yr" or "9900 kmol/h".', "--flow")],
    inlet_temperature: Annotated[str, _option("TEMPERATURE", 'Such as "318 K" or "45 C".')],
    pressure_ratio: Annotated[float, _option("NUMBER", "Discharge over inlet pressure, both absolute.")],
    heat_capacity_ratio: Annotated[float, _option("NUMBER", "The gas's Cp/Cv.")],
    efficiency: Annotated[str, _option("SHARE", "The polytropic efficiency, such as 78%.")],
    molar_mass: Annotated[float | None, _option("KG/KMOL", "Needed with a mass flow.")] = None,
    compressibility: Annotated[float, typer.Option(metavar="Z", help="The gas's mean compressibility.")] = 1.0,
    cost_index: Annotated[float | None, _option("NUMBER", "The cost index (CEPCI) to escalate to.")] = None,
    cost_a: Annotated[str | None, _option("MONEY", "a in your own cost correlation, a + b x kW^n.")] = None,
    cost_b: Annotated[str | None, _option("MONEY", "b in that correlation.")] = None,
    cost_n: Annotated[float | None, _option("NUMBER", "n in that correlation.")] = None,
    base_index: Annotated[float | None, _option("NUMBER", "The cost index of that correlation's prices.")] = None,
    hours_per_year: HoursPerYear = None,
    mtbf: Mtbf = None,
    mttr: Mttr = None,
    name: Name = "estimated",
    as_json: options.Json = False,
) -> None:
    """Size a polytropic compressor stage, and cost it by correlation.

    Example: optdesign estimate compressor --flow "9942 kmol/h" --inlet-temperature "318 K" --pressure-ratio 2.2
    --heat-capacity-ratio 1.275 --efficiency 78% --cost-index 618.7
    """
    from optdesign.estimation.text import show_compressor

    result = optdesign.size_compressor(
        flow=flow,
        inlet_temperature=inlet_temperature,
        pressure_ratio=pressure_ratio,
        heat_capacity_ratio=heat_capacity_ratio,
        efficiency=efficiency,
        molar_mass=molar_mass,
        compressibility=compressibility,
        cost_index=cost_index,
        cost_a=cost_a,
        cost_b=cost_b,
        cost_n=cost_n,
        base_index=base_index,
        hours_per_year=hours_per_year,
        mtbf=mtbf,
        mttr=mttr,
        name=name,
    )
    Delivery(as_json)(result, show_compressor)
