"""The supply and safety tables say what they read, and what they left."""

import pytest

from optdesign.io.document import Document
from optdesign.io.tables.reference import TableFile
from optdesign.risks.safety.tables import with_table
from optdesign.risks.supply.records import Records

DAYS = [1, 2, 3, 5, 8]


@pytest.mark.parametrize(
    ("head", "row"),
    [
        ("Days down", "{days}"),
        ("Outage hours", "{hours}"),
        ("Duration,Unit", "{hours},HR"),
        ("Duration (hh:mm)", "{hours}:00"),
        ("Durations in days\nduration", "{days}"),
    ],
)
def test_the_unit_of_a_shutdown(write, head, row):
    text = "\n".join([head, *(row.format(days=days, hours=24 * days) for days in DAYS)])
    assert Records(write(text, "t.csv"), TableFile(file=""), "durations", "own").durations()[0].tolist() == DAYS


def test_a_column_of_shutdowns_that_is_left_is_named_and_can_filter(write):
    file = write("days,Cause\n30,planned\n" + "".join(f"{days},leak\n" for days in DAYS), "t.csv")
    records = Records(file, TableFile(file=""), "durations", "own")
    records.durations()
    records.note_left()
    assert "read 'days' as duration [d]; left 'Cause'" in records.table.notices[0]
    filtered = Records(file, TableFile(file="", exclude={"Cause": "planned"}), "durations", "own")
    assert filtered.durations()[0].tolist() == DAYS


def test_a_table_of_streams(write):
    file = write("name,Pressure barg,Temperature °C,density [kg/m3],Qty\nfeed,12,40,500,2", "t.csv")
    document = with_table(Document({}), "streams", str(file))
    assert document.data["streams"] == [
        {"name": "feed", "pressure": "12.0 barg", "temperature": "40.0 °C", "density": "500.0 kg/m3"}
    ]
    assert "'Pressure' as pressure [barg]" in document.readings[0]
    assert "'Qty' is not used, so each entry counts once" in document.notices[-1]
