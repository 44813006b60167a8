import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.errors import WavelockError
from wavelock.host.tables import METRES, TIME, Column, read_table

COLUMNS = [TIME, Column("east_m", ["east", "x"], METRES), Column("node", ["node"], kind="text")]
CLEAN = "t_s,east_m,node\n0,1.5,é\n2,-1234.25,b\n"


def read(text):
    return read_table("f.csv", COLUMNS, text)


@pytest.mark.parametrize(
    "data",
    [
        *(
            CLEAN.encode(e)
            for e in ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
        ),
        *(CLEAN.replace("\n", end).encode() for end in ["\r\n", "\r", "\r\r\n", ",\n\n,,\n"]),
        *(CLEAN.replace(",", separator).encode() for separator in [";", "\t", "|", "  ", " , "]),
        *(
            text.encode()
            for text in [
                "Time (s);East (m);NODE\n0;1,5;é\n2;-1.234,25;b",
                'time,x,node\n"0","1,5","é"\n"2","\u22121 234,25",b',
                'time,x,node\n0,1.5,é\n2,"-1,234.25",b',
                f"sep=,\nTime and east of each node, March\n\n# a note\n{CLEAN}",
                "node,time_ms,other,east_km\né,0,?,0.0015\nnode,time_ms,other,east_km\nb,2e3,,-1.23425",
                "time,t_s,x,east,node\n9,0,9,1.5,é\n9,2,9,-1234.25,b",
            ]
        ),
    ],
)
def test_every_way_to_save_a_table_gives_the_same_values(tmp_path, data):
    (tmp_path / "f.csv").write_bytes(data)
    table = read_table(tmp_path / "f.csv", COLUMNS)
    assert table.times().tolist() == [0, 2]
    assert table["east_m"] == pytest.approx([1.5, -1234.25])
    assert table["node"].tolist() == ["é", "b"]


@pytest.mark.parametrize(
    "text",
    [
        "time\n2024-03-21T09:30:00Z\n2024-03-21T10:30:02+01:00",
        "time\n2024-03-21 09:30:00\n2024-03-21 09:30:02.000",
        "time\n21/03/2024 09:30:00\n21/03/2024 09:30:02",
        "time\n3/21/24 9:30:00 AM\n3/21/24 9:30:02 AM",
        "time\n21 Mar 2024 09:30:00 UTC\n21 Mar 2024 09:30:02 UTC",
        "Date;Time\n21.03.2024;09:30:00,0\n21.03.2024;09:30:02,0",
    ],
)
def test_dates(text):
    table = read(text)
    assert table.dated
    assert table.times().tolist() == [1711013400, 1711013402]


def test_times_of_day_run_through_midnight():
    assert np.diff(read("time\n23:59:59\n00:00:01").times()).tolist() == [2]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("t,x\n0,1\n\n5,1\n3,1", "row 5: time runs backwards, by 2 s from row 4"),
        ("t,x\n03/04/2024 10:00,1", "row 2: .*day and month may be either way"),
        (
            "t,x\n2024-03-04 10:00Z,1\n2024-03-04 11:00,1",
            "row 3: .*only some times have a time zone",
        ),
        ("t,x\n2024-03-04 10:00 CET,1", "row 2: .*not a date"),
        ('t,x\n0,"1,234"', "row 2: x '1,234' is ambiguous"),
        ("t;x\n0;900\n1;1.100", "row 3: x '1.100' is ambiguous"),
        ("t,x\n0,1,5", "row 2: 3 cells under 2 names"),
        ("t,x\n0,1\n1,far", "row 3: x 'far' is not a number"),
        ("t,x\n0,1\n# a note\n#DIV/0!,1", "row 4: t .* is not a number"),
        ("t,x\n0,1e999", "not a number"),
        ("t,x\n0,1\n1,", "row 3: east_m is empty"),
        ('t,x,node\n0,1,"a\n1,1,b\n2,1,c\n', "row 2: a quote opens"),
        ("t,east_m,east_km\n0,1,1", "2 columns that could be east_m"),
        ("t,y\n0,1", "no column east_m; its header is 't', 'y'"),
        ("0,1\n1,2", "no header row"),
        ("t,x\n\n", "no rows"),
    ],
)
def test_doubtful_tables_are_refused_with_the_row_and_the_cause(text, message):
    with pytest.raises(WavelockError, match=message):
        table = read(text)
        table.times(), table.filled("east_m")


@pytest.mark.parametrize(
    ("data", "message"),
    [(b"", "empty"), (b"PK\3\4", "workbook"), (b"\1\2\0\0\0\0\0\7" * 9, "text")],
)
def test_files_that_are_no_text_are_named_as_such(tmp_path, data, message):
    (tmp_path / "f.csv").write_bytes(data)
    with pytest.raises(WavelockError, match=message):
        read_table(tmp_path / "f.csv", COLUMNS)


@given(st.lists(st.floats(-1e9, 1e9), min_size=1, max_size=8), st.sampled_from([",.", ";,"]))
def test_numbers_survive_being_written(values, marks):
    rows = [f"0.5|{value!r}" for value in values]
    text = "\n".join(["t|x", *rows]).translate(str.maketrans("|.", marks))
    assert read(text)["east_m"].tolist() == values


@given(st.integers(0, len(CLEAN)), st.integers(0, 4), st.text('0129,;.:/"-eT\n\0 ', max_size=12))
def test_a_damaged_table_is_read_or_refused(at, lost, junk):
    try:
        table = read(CLEAN[:at] + junk + CLEAN[at + lost :])
    except WavelockError as error:
        assert "f.csv" in str(error)
    else:
        assert all(len(values) == len(table.rows) for values in table.columns.values())


@pytest.mark.parametrize(
    "text",
    [
        "Time,East,Node\nms,[km],\n0,0.0015,#1\n2000,-1.23425,b\nTotal,-1.2,\nAverage,3,",
        "Node,Time,East\n#1,0 s,1.5 m\n# a note\n#b,1,1\nb,2000 ms,-1.23425km\nTotal,,7\nBy Ann,,",
        "t_s,x_m,node\ns,m,-\n0,1.5,#1\n2,-1234.25,b\n```",
        "time (microseconds),x (meters),node\n0,1.5,#1\n2000000,-1234.25,b",
    ],
)
def test_units_totals_and_numbered_names_of_spreadsheets(text):
    table = read(text)
    assert table.times().tolist() == [0, 2]
    assert table["east_m"] == pytest.approx([1.5, -1234.25])
    assert table["node"].tolist() == ["#1", "b"]


@pytest.mark.parametrize(
    "text", ["t,x\ns,miles\n0,1", "t,x_m\ns,km\n0,1", "t,x\n0,1 kg", "t,x\n0,1\nTotal,1\n1,1"]
)
def test_unknown_units_and_totals_among_the_rows_are_refused(text):
    with pytest.raises(WavelockError, match=r"row [23]"):
        read(text)


@given(st.integers(400_000_000, 4_000_000_000), st.sampled_from([1, 10**3, 10**6, 10**9]))
def test_an_epoch_shows_its_unit_by_its_size(second, ticks):
    table = read(f"timestamp\n{second * ticks}\n{(second + 2) * ticks}")
    assert table.times() == pytest.approx([second, second + 2], abs=1e-5, rel=0)
