import datetime

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from optdesign import InstanceError
from optdesign.io.tables import Table, read_table
from optdesign.io.tables.dates import read_dates, read_day


def read(cells, order=None):
    table = Table([("date", cells)], range(2, len(cells) + 2), "log.csv")
    hours, _ = read_dates(table, table.columns[0], order)
    return [datetime.datetime.min + datetime.timedelta(seconds=round(3600 * (h - 24))) for h in hours], table.notices


@pytest.mark.parametrize(
    "cell",
    [
        *("2021-03-25", "2021/3/25", "2021.03.25", "20210325", 20210325.0, "2021年3月25日", "2021-Mar-25"),
        *("25/03/2021", "3/25/2021", "25.3.2021", "25-03-21", "3/25/21", "25. März 2021", "25 de marzo de 2021"),
        *("25 Mar 2021", "25-MAR-21", "25MAR2021", "March 25th, 2021", "Thursday, 25 March 2021", "25 mars 2021"),
        *("44280", 44280.0, datetime.datetime(2021, 3, 25), "2021-03-25T00:00:00Z", "3/25/2021 12:00 AM"),
    ],
)
def test_a_day_as_people_write_it(cell):
    assert read([cell])[0] == [datetime.datetime(2021, 3, 25)]


@pytest.mark.parametrize(
    "cell",
    [
        "2021-03-25 14:30",
        "2021-03-25T14:30:00.000+01:00",
        "25.03.2021 14:30:00",
        "Mar 25, 2021 2:30 p.m.",
        "3/25/2021, 2:30\u202fPM",
    ],
)
def test_a_time_of_day(cell):
    assert read([cell])[0] == [datetime.datetime(2021, 3, 25, 14, 30)]


@given(
    st.lists(st.dates(datetime.date(1970, 1, 1), datetime.date(2060, 1, 1)), min_size=1, max_size=5),
    st.sampled_from([("%d/%m/%Y", "dmy"), ("%m/%d/%Y", "mdy"), ("%d.%m.%y", "dmy"), ("%m-%d-%y", "mdy")]),
)
def test_dates_are_read_rightly_or_refused(days, form):
    cells = [day.strftime(form[0]) for day in days]
    assert [moment.date() for moment in read(cells, form[1])[0]] == days
    try:
        found = read(cells)[0]
    except InstanceError as error:
        assert "--date-order" in str(error)
    else:
        assert [moment.date() for moment in found] == days


@pytest.mark.parametrize(
    ("cells", "order", "said"),
    [
        (["01/01/2021", "01/02/2021", "03/04/2021"], None, "row 3.*either way round.*--date-order"),
        (["01.02.2021"], None, "either way round"),
        (["13/01/2021", "01/02/2021", "01/13/2021"], None, "rows 2, 4.*some the month"),
        (["21-03-25", "21-06-02", "22-01-17"], None, "year could be first or last"),
        (["25/03/21", "31/04/21"], None, "row 3.*not a day of the calendar"),
        (["25/03/2021"], "mdy", "not a date in the order mdy"),
        (["2021-01-05", "2021-02-30"], None, "row 3.*not a day of the calendar"),
        (["9999-12-31"], None, "outside the years"),
        (["2021-01-05 25:00"], None, "time of day"),
        (["2021-01-05", None], None, "row 3.*has no date"),
        (["March 2021", "soon", 17.0, True], None, "rows 2-5.*not a date"),
    ],
)
def test_doubtful_dates_name_their_row(cells, order, said):
    with pytest.raises(InstanceError, match=said):
        read(cells, order)


def test_a_year_first_is_read_when_stated():
    assert read(["21-03-25", "98-01-02"], "ymd")[0] == [datetime.datetime(2021, 3, 25), datetime.datetime(1998, 1, 2)]


def test_dates_that_a_spreadsheet_half_converted_are_noticed():
    turned = [datetime.datetime(2021, day, 3) for day in (1, 5, 9)]
    assert "swapped" in read([*turned, "25/03/2021"])[1][0]


def test_a_frames_timestamps_keep_their_own_clock():
    table = read_table(pd.DataFrame({"date": pd.to_datetime(["2021-03-25 23:00"]).tz_localize("UTC")}))
    assert read_dates(table, table.columns[0])[0] == [read_day(datetime.date(2021, 3, 25), None, "start") + 23]


def test_an_argument_is_not_guessed_either():
    assert read_day("01/02/2021", "mdy", "start") == read_day("2 Jan 2021", None, "start")
    with pytest.raises(InstanceError, match="two ways"):
        read_day("01/02/2021", None, "start")
