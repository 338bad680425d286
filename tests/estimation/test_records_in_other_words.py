"""Whatever could change the answer is used, or else named in a warning. The figures are invented."""

import pytest
from pytest import approx

import optdesign

DATES = ("2021-01-15", "2022-02-20", "2023-09-17")
AGES = (310, 820, 1150, 1400, 2100, 2500, 2600, 3000)


def orders(header, cells, title=""):
    rows = (f"P1,{date},{cell}" for date, cell in zip(DATES, cells.split("|"), strict=True))
    return "\n".join([title, f"asset,date,{header}", *rows])


def stops(header):
    return f"Tag,{header}\nK1,2021-01-15 08:00,2021-01-15 09:00\nK1,2022-01-15 08:00,2022-01-15 11:00"


def events(header, down, up):
    times = ("2021-01-15 08:00", "2021-01-15 09:00", "2022-01-15 08:00", "2022-01-15 11:00")
    return "\n".join([f"Tag,Timestamp,{header}", *(f"K1,{at},{(down, up)[n % 2]}" for n, at in enumerate(times))])


def ages(header, *marks):
    return "\n".join([header, *(f"{age}{marks[n % len(marks)] if marks else ''}" for n, age in enumerate(AGES))])


@pytest.fixture
def log(write):
    return lambda text: optdesign.estimate_log(write(text, "log.csv"), start="2021-01-01", end="2023-12-31")


@pytest.mark.parametrize(
    ("text", "assets", "failures"),
    [
        *((orders(header, "60|120|180"), 1, 3) for header in ("Downtime/min", "DT (min)", "DT_MIN", "MTTR (min)")),
        *((orders(f"Duration,{unit}", "60,MIN|2,H|180,MIN"), 1, 3) for unit in ("Un.", "Einh.", "MAUEH")),
        (orders("downtime", "60|120|180") + "\nNote: downtime in minutes", 1, 3),
        ("asset,date,downtime\n,yyyy-mm-dd,min\nP1,2021-01-15,60\nP1,2022-01-15,180", 1, 2),
        ("asset,date,downtime\nP1,2021-01-15,1\nP1 Total,,1\nP2,2022-03-15,3\nP2 Total,,3\nGrand Total,,4", 2, 2),
        (orders("Refinery,Downtime", "North,1|South,2|North,3"), 2, 3),
        ("Site,Engine,date,downtime\nN,E1,2021-01-15,1\nN,E2,2022-01-15,3", 2, 2),
        *((stops(pair), 1, 2) for pair in ("Time Off,Time On", "Time On,Time Off", "Date out,Date in", "Von,Bis")),
        (stops("Failed,Fixed"), 1, 2),
        (stops("Start,End") + "\nK1,2023-01-14 10:00,2099-12-31 00:00", 1, 3),
        ("Tag,Start,End\nK1,2021-01-13 23:00,2021-01-13 23:59\nK1,2021-01-14 00:00,2021-01-14 01:01\n"
         "K1,2022-01-14 05:00,2022-01-14 07:00", 1, 2),
        (events("Value", "Stopped", "Running"), 1, 2),
        (events("Event type", "Trip", "Restart"), 1, 2),
        (events("State", "ALM", "RTN"), 1, 2),
    ],
)  # fmt: skip
def test_logs_with_an_mttr_of_two_hours(log, text, assets, failures):
    result = log(text)
    assert (len(result.assets), result.pooled.failures, result.pooled.mttr) == (assets, failures, approx(2))


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        *((orders(header, "2|3|4"), "is read as hours") for header in ("Duration m", "duration_ms", "Downtime shifts")),
        (orders("duration", "2|3|4", "Stoppages 2021-2023 - minutes"), "mentions 'minutes'"),
        (orders("duration,Basis", "2,min|3,min|4,min"), "'Basis' holds units"),
        (orders("AUSZT", "2|3|4"), "in seconds"),
        (orders("Type,Category", "Repair,Unplanned|Repair,Planned|Repair,Unplanned"), "'Planned' counts as a failure"),
        (orders("Description", "seal|CANCELLED - raised in error|bearing"), "row 4: 'CANCELLED"),
        (orders("Type", "Forced outage|Forced derate|Forced outage"), "'Forced derate' counts as a failure"),
        (orders("Waiting (h),Repair (h)", "10,1|10,2|10,3"), "left 'Waiting (h)'"),
        *((orders(header, "5|7|6"), f"left {header!r}") for header in ("Odometer", "No. of times", "PARENT")),
        (orders("Capacity loss %", "100|20|100"), "a partial outage?"),
        (events("Value", 0, 1), "left 'Value' (a status?)"),
        (orders("Customer", "North|South|North"), "is taken as one asset"),
        ("Line,Item,date\nL1,Filler,2021-01-15\nL1,Capper,2022-01-15", "each 'Line' is one asset"),
        ("Tag,date\nP-101A,2021-01-15\nP101A,2022-01-15", "are read as two assets"),
        (stops("Run start,Run end"), "periods of running"),
        (orders("Downtime", "0|0|3"), "a day without a stop"),
        ("Tag,date,Downtime\nK1,2021-01-14,24\nK1,2021-01-15,7", "a row for each day of a stop"),
    ],
)
def test_doubts_about_a_log(log, text, doubt):
    assert doubt in "\n".join(log(text).warnings)


def test_a_plain_log_raises_no_doubt(log):
    text = orders("Type,Downtime,Description", "CM,1,seal|PM,2,Planned overhaul|CM,3,bearing", "Last 3 years")
    assert not [warning for warning in log(text).warnings if "log.csv" in warning]


@pytest.mark.parametrize(
    "text",
    [
        *(ages("time", "", "", "", mark) for mark in (" S", "s", " (S)")),
        ages("time", " F", " F", " F", " S"),
        ages("time,status", ",Leaking", ",Leaking", ",Leaking", ",No leak"),
        ages("time,censored", ",0", ",0", ",0", ",1") + "\nTotal,2",
    ],
)
def test_survivors_however_they_are_marked(write, text):
    result = optdesign.replacement(write(text, "lives.csv"))
    twin = optdesign.replacement(write(ages("time", "", "", "", "+"), "twin.csv"))
    assert (result.failures, result.scale) == (6, approx(twin.scale))


@pytest.mark.parametrize(
    ("text", "factor"),
    [
        ("Bearing lives in days\n" + ages("time"), 24),
        (ages("time") + "\nTimes in days", 24),
        (ages("time", " s"), 1 / 3600),
    ],
)
def test_the_unit_of_a_history(write, text, factor):
    assert optdesign.replacement(write(text, "ages.csv")).end == approx(3000 * factor)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("All values in months\n" + ages("age"), "is read as hours"),
        (ages("life", "", "*"), "a star is not read as marking a survivor"),
        (ages("life") + "\n13880", "is the sum of the rows above"),
        (ages("time,Removal reason", ",Seal", ",Upgrade"), "each row counts as a failure, all of one machine"),
        (ages("running hours,work type", ",CM", ",PM", ",CM"), "if the hours are cumulative"),
        (ages("time,censored,failed", ",0,1", ",0,1", ",0,1", ",0,0"), "neither a failure nor a survivor"),
    ],
)
def test_doubts_about_lives_and_histories(write, text, doubt):
    assert doubt in "\n".join(optdesign.replacement(write(text, "ages.csv")).warnings)
