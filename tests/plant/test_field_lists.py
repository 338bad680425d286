"""Equipment lists as engineers keep them. Each must give the plant of its plainly written twin, or name its doubt."""

from pathlib import Path

import pytest

import optdesign
from optdesign.analysis.check import check_document
from optdesign.io.document import read_document

LISTS = Path(__file__).parent / "lists"  # the figures are invented
PUMP = ("pump", ["1x100%", "2x100%"], [("standard", 17520, 72, 60000)])
SOLVENT = [
    ("feed pump", ["1x100%", "2x100%"], [("standard", 12600, 72, 42000), ("sealless", 33600, 96, 68000)]),
    ("reboiler", ["1x100%", "2x100%"], [("steel", 25200, 288, 210000)]),
]


def load(stages, file="plant.yaml"):
    return optdesign.load(LISTS / file, {"stages": stages})


def figures(plant):
    def of(grade):
        mtbf = grade.mtbf or plant.hours_per_year / grade.failure_rate
        return grade.name, round(mtbf), round(grade.mttr, 9), grade.cost

    return [(stage.name, list(map(str, stage.arrangements)), list(map(of, stage.grades))) for stage in plant.stages]


def warnings(plant):
    return "\n".join(optdesign.evaluate(plant).warnings)


def refusal(stages, file="plant.yaml"):
    with pytest.raises(optdesign.InstanceError) as caught:
        load(stages, file)
    return str(caught.value)


@pytest.mark.parametrize(
    ("file", "warning"),
    [
        ("clean.csv", ""),
        ("title-in-k.csv", "from 'All costs in k$'"),
        ("rate-10E6.csv", "'10E6' is read as 10^6"),
        ("footnote-mark.xlsx", "without its footnote mark"),
        ("unit-row-yrs.csv", ""),
        ("koon.csv", ""),
        ("usual-headers.csv", "'MDT (h)' as mttr [h], 'CAPEX (k$)' as cost (of one unit) [k]"),
        ("mttr-clock.csv", ""),
        ("musd.csv", ""),
    ],
)
def test_the_pump_however_it_is_listed(file, warning):
    plant = load(file)
    assert figures(plant) == [PUMP]
    assert warning in warnings(plant) if warning else not warnings(plant)


@pytest.mark.parametrize(
    ("file", "parts"),
    [
        ("availability-fraction.csv", ["if the fraction 0.995907 is meant, write 99.5907%"]),
        ("tags-a-b.csv", ["'P-101A' and 'P-101B' are read as stages in series", "2x100%"]),
        ("ditto.csv", ["row 3, column 'stage': found 'ditto': is read as a ditto mark"]),
        ("quantity.csv", ["so many in series", "a spared set"]),
    ],
)
def test_a_likely_slip_is_named(file, parts):
    assert [part for part in parts if part not in warnings(load(file))] == []


@pytest.mark.parametrize("name", ["plain", "scaled", "unit-tage", "inline-with-value", "part-name-case"])
def test_the_solvent_unit_however_it_is_stored(name):
    plant = load(f"{name}.xlsx", "solvent.yaml")
    assert (figures(plant), warnings(plant)) == (SOLVENT, "")


def test_the_other_stored_workbooks():
    assert "never calculated, and holds 0 in its place; recalculate" in refusal("formula-zero.xlsx", "solvent.yaml")
    assert "convert all money to one currency" in refusal("currencies.xlsx", "solvent.yaml")
    assert figures(load("other-sheet.xlsx")) == [("pump", ["1x100%"], [("standard", 17520, 72, 100)])]
    assert [grade.mttr for stage in load("hmm-short.xlsx").stages for grade in stage.grades] == [8, 6, 12]
    assert [stage.name for stage in load("tag-zeros.xlsx").stages] == ["P-0101", "P-0007"]


BOTH = "1x100% 2x100%"
HEAD = "stage,arrangements,MTBF [yr],MTTR [h],cost\n"
ROW = f"pump,{BOTH},2,72,60000\n"
SAME_PUMP = [
    f"Equipment,Sparing,MTTF (years),Mean down time (hrs),Purchase price\npump,{BOTH},2,72,$60000",
    f"Item,Description,Config.,Mean time between failures (MTBF) [yr],Repair days,Price kUSD\n1,pump,{BOTH},2,3,60",
    f"Tag No.,Voting,Failures per year,Mean time to repair (MTTR),Cost ($'000)\npump,{BOTH},0.5,72,60",
    f"Tag,Redundancy,FPMH,MTTR / d,CAPEX (M€)\npump,{BOTH},57.0776,3,0.06",
    f"Tag,Redundancy,Lambda (FIT),MTTR (min),Capex (USD million)\npump,{BOTH},57077.6,4320,0.06",
    f'Tag,Redundancy,λ (×10⁻⁶/h),MDT (hh:mm),"Cost (k$, 2024)"\npump,{BOTH},57.0776,72:00,60',
    f"Tag,Redundancy,Failure rate [1/h],MDT,Cost\npump,{BOTH},5.70776×10⁻⁵,2 d 24 h,6×10^4",
    f"Tag,Redundancy,MTBF (1000 h),MTTR (dd:hh:mm),cost [T€]\npump,{BOTH},17.52,03:00:00,60",
    f'Tag,Redundancy,MTBF/MTTF [a],"MTTR (mean, days)",Unit cost\npump,{BOTH},2,3,60000',
    f"stage,arrangements,MTBF,Unit,MTTR,Unit,cost,Currency\npump,{BOTH},2,years,3,days,60,kUSD",
    f"stage,arrangements,MTBF,Unit,MTTR,cost\npump,{BOTH},2,yr,72,60000",
    f"stage,arrangements,MTBF,MTTR,UoM,cost\npump,{BOTH},730,3,days,60000",
    f"stage,Unit,arrangements,MTBF [yr],MTTR,cost\npump,Crude,{BOTH},2,72,60000",
    f"stage,arrangements,MTBF [yr],λ [/yr],MTTR,Availability (%),cost\npump,{BOTH},2,0.5,72,99.59,60000",
    f",,years,days,k$\nstage,arrangements,MTBF,MTTR,cost\npump,{BOTH},2,3,60",
    f"Tag,Redundancy,λ,MDT,CAPEX\n,,per 10⁶ h,Std.,MUSD\npump,{BOTH},57.0776,72,0.06",
    f'"MTBF in years, MTTR in days, costs in thousands of USD"\nstage,arrangements,MTBF,MTTR,cost\npump,{BOTH},2,3,60',
    f"MTBF and MTTR in days\n(USD '000)\nstage,arrangements,MTBF,MTTR,cost\npump,{BOTH},730,3,60",
    f"Failure rates per million hours\nstage,arrangements,failure rate,MTTR,cost\npump,{BOTH},57.0776,72,60000",
    f"Units:,MTBF in years\nstage,arrangements,MTBF,MTTR,cost\npump,{BOTH},2,72,60000",
    f"stage,arrangements,MTBF [yr],MTTR¹,cost*\npump²,{BOTH},2 (1),3,60\n¹ MTTR in days\n* Costs in k$, 2024 basis",
    f"stage,arrangements,MTBF [yr],MTTR,cost\npump,{BOTH},2,3,60\n\nAll costs in k$\nRepair times in days",
    "MTTR data of the last five years\nRepair costs in k$\n" + HEAD.replace(" [h]", "") + ROW,
    "Project K, 5 year plan\nBudget $5 million\nCosts in USD\n" + HEAD + ROW,
    "Plant of 2 million tonnes a year, 350 days on stream\n" + HEAD + ROW,
    HEAD + 'pump,"single, duty/standby",2,72,60000',
    HEAD + "pump,1 out of 1 or 1+1,2,72*,60000 [2]",
    HEAD + "FEED SECTION\n" + ROW + "Subtotal feed,,,,60000\nGrand total,,2,72,60000\nSource: vendor quotations",
    HEAD + ROW + ",,,,60000",
    "```csv\n" + HEAD.replace("[yr]", "（yr）") + ROW + "```",
    "No.," + HEAD + "A,Pumps\n1," + ROW + "Total:,,,,,60000",
]


@pytest.mark.parametrize("text", SAME_PUMP)
def test_the_pump_in_other_words(write, text):
    assert figures(load(write(text, "list.csv"))) == [PUMP]


@pytest.mark.parametrize(
    ("written", "arrangement"),
    [
        *{"2oo3": "3x50%", "3oo4": "4x33%", "2-out-of-4": "4x50%", "7oo8": "8x14.29%", "2+1": "3x50%"}.items(),
        *{"Duty / Stand-by": "2x100%", "duty/assist": "2x50%", "Duty/Assist/Standby": "3x50%"}.items(),
        *{"2 duty + 1 standby": "3x50%", "1W+1S": "2x100%", "2x100% (duty/standby)": "2x100%"}.items(),
    ],
)
def test_arrangements_in_words(write, written, arrangement):
    assert figures(load(write(HEAD + ROW.replace(BOTH, written), "list.csv")))[0][1] == [arrangement]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEAD + ROW.replace(BOTH, "N+1"), "how many units carry the duty? Write 2x100% if N is 1, 3x50% if N is 2"),
        (HEAD.replace("arrangements", "Redundancy") + ROW.replace(BOTH, "N or N+1"), "how many units carry the duty?"),
        (HEAD + ROW.replace(BOTH, "3oo2"), "write the number needed first"),
        (HEAD + ROW.replace("72", "10²"), "may be 10 with a footnote mark, or 100"),
        ("Costs in k$\nCosts in million USD\n" + HEAD + ROW, "has two units"),
        (HEAD + ROW + "Imported (costs in k$)\nfan,,2,72,60", "a heading among the rows states a unit"),
        (HEAD + ROW + "compressor", "row 3: stages.compressor.grades.standard: has no failure data"),
        (HEAD.replace("cost", "cost [EUR]") + ROW.replace("60000", "$60000"), "the column also holds EUR"),
        ("stage,mtbf,mttr,cost,currency\na,900,9,5,USD\nb,900,9,5,EUR", "convert all money to one currency"),
        ("stage,MTBF [yr],failure rate [/yr],MTTR\npump,2,5,72", "row 2"),
    ],
)
def test_what_cannot_be_told_is_asked(write, text, message):
    assert message in refusal(write(text, "list.csv"))


@pytest.mark.parametrize(
    ("header", "cells", "warning"),
    [
        ("Qty", (1, 2), "a spared set"),
        ("No. off", (3, 1), "If 3 means so many in series"),
        ("Site", ("North", "South"), "`where: {Site: North}`"),
        ("Status", ("active", "removed"), "`where: {Status: active}`"),
        ("Running hours", (3, 30), "whatever the age"),
        ("Duty/Standby", ("D", "S"), "does not make any row a spare"),
        ("MDT", (90, 90), "'MTTR [h]' gives `mttr`"),
        ("Lead time (weeks)", (8, 9), "if its figures belong in a time"),
        ("OPEX (EUR/yr)", (8, 9), "is in EUR, but 'cost' is in $"),
    ],
)
def test_a_column_that_could_change_the_answer_has_its_doubt_named(write, header, cells, warning):
    text = f"{HEAD.strip()},{header}\npump,,2,72,$6,{cells[0]}\nfan,,2,72,$6,{cells[1]}"
    assert warning in warnings(load(write(text, "list.csv")))


@pytest.mark.parametrize(
    ("names", "warning"),
    [
        (["Pump A", "Pump B"], "if one is a spare"),
        (["feed pump", "feed pump (standby)"], "if one is a spare"),
        (["P-101A/B"], "is read as one unit"),
        (["P-101A", "P-102A", "Total flow meter"], "'Total flow meter' is read as a stage"),
    ],
)
def test_names_that_suggest_something_else(write, names, warning):
    plant = load(write(HEAD + "".join(f"{name},,2,72,60000\n" for name in names), "list.csv"))
    assert [stage.name for stage in plant.stages] == names
    assert warning in warnings(plant)


def test_a_unit_in_a_title_that_names_no_column_is_a_doubt(write):
    plant = load(write("Outages in days\n" + HEAD.replace(" [h]", "") + ROW, "list.csv"))
    assert "column 'MTTR': has no unit, and 'Outages in days' is not applied to it" in warnings(plant)


def test_familiar_headers_over_other_things_are_left(write):
    text = "stage,availability,Configuration,Price,Option,MTTF,MDT\npump,0.99,vertical,on request,A,900,9"
    plant = optdesign.load({"objective": "availability", "stages": write(text, "list.csv")})
    assert plant.to_dict()["stages"] == [{"name": "pump", "grades": [{"name": "standard", "availability": 0.99}]}]


def test_ranges_under_other_names(write):
    text = "Tag,MTTF [yr],MDT min,MDT likely,MDT max [d],cost\npump,2,1,2,6,9"
    assert load(write(text, "list.csv")).stages[0].grades[0].mttr.parameters == (24, 48, 144)


SITES = """\
Site,Tag,grade,MTTF,MDT,cost,Status
North,P-1,a,900,9,1,active
,,b,1900,9,2,
North,PV-1,a,0,0,1,active
North,K-1,a,800,9,1,Removed
South,P-1,a,700,9,1,active
"""


@pytest.mark.parametrize(
    ("settings", "mtbfs"),
    [
        ({"where": {"Site": "south"}}, [700]),
        ({"where": {"Site": "North", "MTTF": "> 0"}, "exclude": {"Status": "removed"}}, [900, 1900]),
        ({"exclude": {"MTTF": 0, "Site": ["South"], "Tag": "P-*"}}, [800]),
    ],
)
def test_rows_are_filtered(write, settings, mtbfs):
    plant = load({"file": write(SITES, "list.csv"), **settings})
    assert [grade.mtbf for stage in plant.stages for grade in stage.grades] == mtbfs
    assert f"the filter keeps {len(mtbfs)} of 5 rows" in warnings(plant)


def test_a_filter_that_misses_is_refused_and_rows_keep_their_numbers(write):
    file = write(SITES, "list.csv")
    assert "no row has 'Nort'; did you mean 'north'?" in refusal({"file": file, "where": {"Site": "Nort"}})
    assert "has no column 'Sight'" in refusal({"file": file, "where": {"Sight": "North"}})
    assert "row 4, columns 'MTTF' and 'MDT'" in refusal({"file": file, "where": {"Tag": "PV*"}})


def test_check_says_what_each_column_was_read_as():
    (reading,) = check_document(read_document(LISTS / "plant.yaml"), {"stages": "quantity.csv"}).readings
    assert reading.endswith("read 'stage' as stage, 'MTBF [h]' as mtbf [h], 'MTTR [h]' as mttr [h]; left 'Quantity'")


YAML = """\
economics: {revenue: $30 million, variable_cost: 2 MUSD, total_capital: 40 million, life: 15, tax_rate: 0}
stages:
  - name: pump
    redundancy: [1oo1, duty/standby]
    grades:
      - {name: API 610:2021, mttf: 2 yr, MDT: 72:00, capex: 60 kUSD}
"""


def test_yaml_takes_the_same_words(write):
    plant = optdesign.load(write(YAML))
    assert figures(plant) == [(*PUMP[:2], [("API 610:2021", 17520, 72, 60000)])]
    assert (plant.economics.revenue, plant.economics.variable_cost, warnings(plant)) == (30e6, 2e6, "")
    assert optdesign.load(plant, {"stages.pump.grades.API 610:2021.mttf": 5}).stages[0].grades[0].mtbf == 5


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("stages:", "constraints: {budget: 500.000}\nstages:", ":2: constraints.budget: 500.000 is read as 500"),
        ("2 yr", "17.520 h", "if the point marks thousands, write 17520"),
        ("60 kUSD", "€60000", "is in EUR, but economics.revenue is in $"),
        ("mttf: 2 yr", "lambda: 57 per 10E6 h", "is read as 10^6"),
        ("1oo1", "2oo3", "fewer than 2 units still give part of the output"),
        ("mttf: 2 yr", "<<: {mttf: 2 yr}, <<: {annual_cost: 1}", "write `<<: [*first, *second]`"),
    ],
)
def test_yaml_doubts(write, old, new, warning):
    assert warning in warnings(optdesign.load(write(YAML.replace(old, new))))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("mttf: 2 yr", "<<: {mtbf: 2 yr}, <<: {mtbf: 3 yr}", ":6: .*the two give `mtbf` different values"),
        ("mttf: 2 yr", "mttf: 2 yr, mtbf: 3 yr", "is another name for `mtbf`"),
        ("1oo1", "N+1", ":4: .*how many units carry the duty"),
        ("MDT: 72:00", "mttr:72", "put a space after the colon"),
        ("$30 million", "$30M", "M can mean thousand or million"),
    ],
)
def test_yaml_mistakes(write, old, new, message):
    with pytest.raises(optdesign.InstanceError, match=message):
        optdesign.load(write(YAML.replace(old, new)))
