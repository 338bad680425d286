"""Logs as they are kept. The figures are invented; the layouts follow SAP PM, Maximo and SCADA exports."""

import datetime

import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import optdesign
from tests.plants import ROOT

RECORDS = ROOT / "tests/data/records"
PERIOD = {"start": "2021-01-01", "end": "2023-12-31"}


@pytest.fixture
def log(write):
    return lambda text, **options: optdesign.estimate_log(write(text, "log.csv"), **(PERIOD | options))


def summary(result):
    return len(result.assets), result.pooled.failures, result.pooled.mttr and round(result.pooled.mttr, 4)


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("days-down", (1, 3, 72)),
        ("dd-hh-mm", (1, 3, 72)),
        ("unit-column", (1, 5, 12.05)),
        ("time-down-up", (1, 3, 1)),
        ("start-end", (1, 3, 14)),
        ("time-column", (1, 4, 4)),
        ("three-sites", (3, 9, 10.6667)),
        ("hour-meter", (2, 6, None)),
        ("types", (1, 1, 72)),
        ("cancelled", (1, 2, 72)),
        ("dash", (1, 3, 72)),
    ],
)
def test_small_logs(name, right):
    result = optdesign.estimate_log(RECORDS / f"{name}.csv", **PERIOD)
    assert (summary(result), result.account.left) == (right, ())


@pytest.mark.parametrize(
    ("headers", "first", "second"),
    [
        ("Date,Hours down", "2021-03-15,2", "2022-04-20,6"),
        ("Date,Minutes lost", "2021-03-15,120", "2022-04-20,360"),
        ("Date,DowntimeSeconds", "2021-03-15,7200", "2022-04-20,21600"),
        ("Date,Repair time in min", "2021-03-15,120", "2022-04-20,360"),
        ("Date,Downtime,Downtime UoM", "2021-03-15,120,MIN", "2022-04-20,0.25,TAG"),
        ("Date,Down time", "2021-03-15,02:00", "2022-04-20,06:00"),
        ("Date,Downtime hours,Downtime minutes", "2021-03-15,1,30", "2022-04-20,6,30"),
        ("Date,Down time,Up time", "2021-03-15,08:00,10:00", "2022-04-20,22:00,04:00"),
        ("Date,From,To", "2021-03-15,8:00 AM,10:00 AM", "2022-04-20,11:00 AM,5:00 PM"),
        ("Date,Start time,End time", "2021-03-15,0800,1000", "2022-04-20,1100,1700"),
        ("Date,Stop time,Start time", "2021-03-15,08:00,10:00", "2022-04-20,11:00,17:00"),
        ("Date,Start,Stop", "2021-03-15,08:00,10:00", "2022-04-20,11:00,17:00"),
        ("Tripped,Restored", "15/03/2021 08:00,15/03/2021 10:00", "02/04/2022 22:00,03/04/2022 04:00"),
        ("time_on,time_off", "1615795200,1615802400", "1650445200,1650466800"),
        ("Start,End", "2021-03-28T01:00+01:00,2021-03-28T04:00+02:00", "2022-04-20T01:00+02:00,2022-04-20T07:00+02:00"),
        ("Start,End,Duration", "2021-03-15 08:00,2021-03-15 10:00,120", "2022-04-20 08:00,2022-04-20 14:00,360"),
        ("Date,Down,Duration", "2021-03-15,1,2", "2022-04-20,1,6"),
        ("AUSVN,AUZTV,AUSBS,AUZTB", "20210315,080000,20210315,100000", "20220420,220000,20220421,040000"),
        (
            "ACTSTART,ACTFINISH",
            "2021-03-15-08.00.00.000,2021-03-15-10.00.00.000",
            "20-APR-22 11.00.00 AM,20220420170000",
        ),
        ("Störungsbeginn,Ausfalldauer,Einheit", "15.03.2021,2,STD", "20.04.2022,360,MIN"),
    ],
)
def test_two_stops_of_two_and_six_hours(log, headers, first, second):
    assert summary(log(f"Tag,Type,{headers}\nP1,CM,{first}\nP1,CM,{second}\n")) == (1, 2, 4)


@pytest.mark.parametrize(("header", "cells"), [("Downtime", "1 0"), ("DOWNTIME", "Y N"), ("Time down", "08:00 14:00")])
def test_a_flag_or_a_time_of_day_is_no_duration(log, header, cells):
    result = log("asset,type,date,{}\nP1,CM,2021-03-15,{}\nP1,CM,2022-04-20,{}\n".format(header, *cells.split()))
    assert summary(result) == (1, 2, None)
    assert warned(result, header)


SAP = """Notification;Notifictn type;Description;Functional Loc.;Description;Equipment;MaintPlant;System status;\
Breakdown;Malfunct. start;Start Malfn (T);Malfunct.end;Malfunction end;Breakdown dur.;Unit;Created On
1001;M2;seal;A-P1;Feed;100045;1000;NOCO ORAS;X;15.03.2021;08:00:00;15.03.2021;20:30:00;{};H;16.03.2021
1002;M1;paint;A-P1;Feed;100045;1000;NOCO;;02.06.2021;09:00:00;00.00.0000;00:00:00;0,00;H;02.06.2021
1003;M2;twice;A-P1;Feed;100045;1000;DLFL NOCO;X;;00:00:00;;00:00:00;0,00;H;03.06.2021
1004;M2;shaft;A-P2;Spare;;1000;NOCO;X;01.02.2022;22:00:00;02.02.2022;05:30:00;{};H;02.02.2022
1005;M2;bearing;A-P1;Feed;100045;1000;OSNO;X;20.12.2023;10:00:00;;00:00:00;0,00;H;20.12.2023
"""


@pytest.mark.parametrize("durations", [("12,50", "7,50"), ("0,00", "0,00")])
def test_sap_notifications(log, durations):
    result = log(SAP.format(*durations))
    assert [(it.asset, it.failures, it.mttr) for it in result.assets] == [("100045", 2, 12.5), ("A-P2", 1, 7.5)]
    assert all(warned(result, words) for words in ("row 4: left out as cancelled", "row 6: still open"))


def test_sap_orders_have_planned_dates_and_a_total(log):
    result = log(
        "Order,Order Type,Equipment,Bas. start date,Basic fin. date,System status,Total act.costs\n"
        "41,PM01,P1,15.03.2021,30.03.2021,TECO CNF,100\n42,PM02,P1,15.04.2022,30.04.2022,REL PRT,50\n,,,,,,150\n",
        failure_types="PM01",
    )
    assert summary(result) == (1, 1, None)
    assert warned(result, "give it as --end-column")


MAXIMO = """\
WONUM,SITEID,ASSETNUM,LOCATION,WORKTYPE,STATUS,REPORTDATE,ACTSTART,ACTFINISH,ESTDUR,DOWNTIME,ISTASK,PROBLEMCODE
1,BEDFORD,11430,BR430,EM,CLOSE,2021-03-15 06:00,2021-03-15 08:00,2021-03-15 12:00,1,1,0,LEAK
2,BEDFORD,11430,BR430,EM,CLOSE,2021-03-15 06:00,2021-03-17 08:00,2021-03-17 09:00,1,0,1,
3,NASHUA,11430,N1,CM,COMP,2022-01-10 08:00,2022-01-10 12:00,2022-01-10 20:00,2,1,0,NOISE
4,NASHUA,11430,N1,CM,CAN,2022-02-10 08:00,,,2,0,0,
5,NASHUA,11430,N2,CM,COMP,2022-05-10 08:00,2022-05-10 09:00,2022-05-10 10:00,2,0,0,NFF
6,BEDFORD,11430,BR430,PM,WSCH,2023-05-10 08:00,,,2,0,0,
7,BEDFORD,11430,BR430,CM,WAPPR,2023-12-10 08:00,,,2,0,0,
"""


def test_maximo_work_orders(log):
    result = log(MAXIMO)
    found = [(it.asset, it.failures, it.mttr) for it in result.assets]
    assert found == [("BEDFORD / 11430", 2, 4), ("NASHUA / 11430", 1, 8)]
    assert warned(result, "mttr runs from the start of work")
    assert summary(log(MAXIMO, date_column="REPORTDATE")) == (2, 3, 9)
    assert summary(log(MAXIMO, assets="11430")) == summary(log(MAXIMO, asset_column=["SITEID", "ASSETNUM"]))
    assert summary(log(MAXIMO, ignore_columns=["SITEID", "LOCATION", "PROBLEMCODE"])) == (1, 4, 4.3333)
    assert warned(log(MAXIMO, asset_column="ASSETNUM"), "but is taken as one asset")


def test_one_turbines_status_log(log):
    result = log(
        "# Turbine: Hill 1\n#\nTimestamp start,Timestamp end,Duration,Status,Code,Message,IEC category\n"
        "2021-01-14 19:00:00,2021-01-16 01:00:00,30:00:00,Stop,111,Emergency stop,Forced outage\n"
        "2021-01-14 19:00:03,2021-01-24 19:00:03,240:00:00,Warning,57,Brake,\n"
        "2021-02-01 00:00:00,-,-,Informational,0,System OK,Full Performance\n"
        "2021-03-01 08:00:00,2021-03-01 12:00:00,04:00:00,Stop,20,Manual stop,Scheduled Maintenance\n"
        "2021-04-01 08:00:00,2021-04-01 10:00:00,02:00:00,Stop,31,Converter,Forced outage\n"
    )
    assert (summary(result), result.pooled.downtime, result.assets[0].asset) == ((1, 2, 16), 36, "log")
    assert warned(result, "one machine's")


def test_a_log_of_changes_of_state(log):
    rows = ["01 00:00,Running", "05 08:00,Fault", "05 10:00,Running", "09 06:00,Standby", "09 07:00,Running"]
    rows += ["20 08:00,Tripped", "20 14:00,Running"]
    result = log("Tag,Timestamp,State\n" + "".join(f"K1,2021-03-{row}\n" for row in rows))
    assert (summary(result), result.pooled.downtime) == ((1, 2, 4), 9)


def test_dates_and_times_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Equipment", "Date", "Time down", "Time up", "Type"])
    for day, down, up in ((15, 8, 10), (15, 12, 18)):
        book.active.append(["P1", datetime.date(2021, 3, day), datetime.time(down), datetime.time(up), "CM"])
    book.save(tmp_path / "log.xlsx")
    assert summary(optdesign.estimate_log(tmp_path / "log.xlsx", **PERIOD)) == (1, 2, 4)


@pytest.mark.parametrize(
    ("header", "places", "assets"),
    [
        ("Plant", "ABAB", 2),
        ("Unit", "1212", 2),
        ("Station Name", "AABB", 2),
        ("Location", "ABAB", 2),
        ("Location", "AABB", 1),
        ("Site", "AAAA", 1),
        ("Technician", "ABAB", 1),
    ],
)
def test_one_tag_at_several_places(log, header, places, assets):
    rows = "".join(f"{place},P1,2021-0{month}-15,CM\n" for month, place in enumerate(places, 1))
    result = log(f"{header},Tag,Date,Type\n{rows}")
    assert len(result.assets) == assets
    assert warned(result, "taken as one asset") == ((header, assets) == ("Location", 1))


@pytest.mark.parametrize(
    ("header", "row", "right", "said"),
    [
        ("Status", "2022-04-20,CM,9,Rejected", (1, 1, 3), "cancelled"),
        ("Status", "2022-04-20,CM,9,In progress", (1, 2, 3), "still open"),
        ("Status", "2022-04-20,CM,9,ZX9", (1, 2, 6), "'Status' (a status?)"),
        ("Cancelled", "2022-04-20,CM,9,Y", (1, 1, 3), "cancelled"),
        ("Cause", "2022-04-20,CM,9,No fault found", (1, 1, 3), "no fault"),
        ("Comment", "2022-04-20,CM,9,tripped but no fault found", (1, 2, 6), "mentions"),
        ("Note", "2099-04-20,CM,9,", (1, 1, 3), "future"),
        ("Qty", "2022-04-20,CM,9,4", (1, 2, 6), "'Qty' (a count?)"),
    ],
)
def test_an_order_that_may_be_no_finished_failure(log, header, row, right, said):
    result = log(f"asset,date,type,downtime,{header}\nP1,2021-03-15,CM,3,\nP1,{row}\n", end="2099-12-31")
    assert (summary(result), warned(result, said)) == (right, True)


def test_a_row_may_count_several_failures(log):
    assert summary(log("asset,date,No. of failures,downtime\nP1,2021-03-31,3,9\nP1,2021-04-30,0,0\n")) == (1, 3, 3)


@pytest.mark.parametrize(
    ("readings", "failures", "hours"),
    [
        ((1000, 5000, 9000), 3, 9000),
        ((41000, 45000, 49000), 2, 8000),  # older than the log
        ((1000, "", 9000), 3, 9000),
        ((41000, 45000, 3000), 2, 7000),  # a new meter
        ((1000, 50000, 90000), 3, 3 * 8760),  # faster than the calendar
    ],
)
def test_hour_meters(log, readings, failures, hours):
    rows = "".join(f"P1,{year}-04-01,CM,{reading}\n" for year, reading in enumerate(readings, 2021))
    result = log(f"asset,date,type,Hour meter\n{rows}")
    assert (result.pooled.failures, result.pooled.exposure * 8760) == (failures, approx(hours))
    assert warned(result, "calendar time is used") == (hours == 3 * 8760)


def test_a_duty_pump_and_its_spare_by_their_meters():
    assets = optdesign.estimate_log(RECORDS / "hour-meter.csv", **PERIOD).assets
    assert [(it.failures, round(it.exposure * 8760)) for it in assets] == [(4, 19200), (2, 2400)]


@settings(max_examples=20)
@given(st.lists(st.tuples(st.integers(5, 5000), st.integers(1, 5000)), min_size=2, max_size=8))
def test_every_layout_of_the_same_stops_gives_one_answer(minutes):
    edges = pd.Timestamp("2021-03-13 00:01") + pd.to_timedelta(pd.Series(sum(minutes, ())).cumsum(), unit="min")
    start, end = (edges[first::2].reset_index(drop=True) for first in (0, 1))
    layouts = [
        {"start": start, "end": end},
        {"Date": start.dt.strftime("%d %b %Y"), "Time": start.dt.strftime("%H:%M"), "Duration": end - start},
        {"Date": start.astype(str), "Minutes down": [down for _, down in minutes]},
    ]
    for layout in layouts:
        pooled = optdesign.estimate_log(pd.DataFrame(layout), **PERIOD).pooled
        assert (pooled.failures, pooled.downtime) == (len(minutes), approx(sum(down for _, down in minutes) / 60))


def test_the_state_after_a_repair_does_not_undo_the_failure(log):
    assert summary(log("asset,date,type,downtime,State\nP1,2021-03-15,CM,3,Running\nP1,2021-05-15,CM,5,Down\n")) == (
        1,
        2,
        4,
    )
