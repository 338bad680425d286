"""Units wherever a table states them, and the reader's account of its columns."""

import pytest

from optdesign.core.errors import InstanceError
from optdesign.core.quantities import DURATION, MONEY, RATE
from optdesign.io.tables import read_table


def table_from(tmp_path, text):
    path = tmp_path / "table.csv"
    path.write_text(text, encoding="utf-8")
    return read_table(path, expect=["asset"])


@pytest.mark.parametrize(
    "text",
    [
        "asset,Days down\nP,3",
        "asset,DowntimeDays\nP,3",
        "asset,downtime_in_minutes\nP,4320",
        "asset,Days down (total)\nP,3",
        "asset,Downtime (dd:hh:mm)\nP,03:00:00",
        "asset,Downtime hh:mm\nP,72:00",
        "asset,Downtime [h]\nP,72:00:00",
        "asset,Downtime\nP,2 days 24:00:00",
        "asset,Downtime\nP,2d 23h 60m",
        "asset,Downtime\nP,P2DT24H",
        "asset,Downtime,Unit\nP,3,DAY",
        "asset,Downtime,Type,Downtime UoM\nP,4320,x,MIN",
        "asset,Downtime,Unit\nP,72,Crude",
        "asset,Downtime\n,Tage\nP,3",
        ",days\nasset,Downtime\nP,3",
        "All times in days\nasset,Downtime\nP,3",
        "Times in hours; downtime in days\nasset,Downtime\nP,3",
        "Downtime over 3 years\nasset,Downtime\nP,72",
        "MTBF in years\nasset,Downtime\nP,72",
    ],
)
def test_three_days(tmp_path, text):
    (column,) = table_from(tmp_path, text).matching("down", "downtime", quantity=DURATION)
    assert column.numbers(DURATION) == pytest.approx([72])


@pytest.mark.parametrize(
    "unit",
    [
        *("FPMH", "per 10^6 h", "/10⁶ h", "10⁶ h", "per 10E6 h", "per 106 hours", "per million hours", "/Mh"),
        *("x10^-6/h", "×10⁻⁶ h⁻¹", "E-6/hr", "failures per 1,000,000 operating hours", "/1e6 h"),
    ],
)
def test_a_rate_per_million_hours(unit):
    assert RATE.read(f"50 {unit}") == pytest.approx(50e-6 * 8760)


@pytest.mark.parametrize(
    "text", ["$30 million", "30 MUSD", "€30m", "30 Mio. €", "USD 30 mn", "30000 kUSD", "30000 TEUR", "3 crore"]
)
def test_thirty_million(text):
    assert MONEY.read(text) == 30e6


@pytest.mark.parametrize(
    ("quantity", "text"),
    [
        (MONEY, "$30M"),
        (MONEY, "1 000"),
        (DURATION, "1 000 h"),
        (DURATION, "1:75"),
        (DURATION, "2:30 min"),
        (DURATION, "3 hh:mm"),
        (RATE, "5 x10^6/h"),
        (RATE, "5 h"),
    ],
)
def test_what_has_two_readings_or_none_is_refused(quantity, text):
    with pytest.raises(ValueError, match=r"\w"):
        quantity.read(text)


def test_a_gap_in_a_unit_column_is_refused(tmp_path):
    table = table_from(tmp_path, "asset,Duration,Unit\nP,90,MIN\nP,4,")
    with pytest.raises(InstanceError, match=r"row 3.*has no unit"):
        table.require("duration").numbers(DURATION)


def test_the_account_names_every_column(tmp_path):
    table = table_from(tmp_path, "asset,Days down,Site\nP,3,North")
    table.take(table.require("asset"), "the asset")
    table.take(table.require("days down"), "downtime").numbers(DURATION)
    assert str(table.account) == "read 'asset' as the asset, 'Days down' as downtime [Days]; left 'Site'"
