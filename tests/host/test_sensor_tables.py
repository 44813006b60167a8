"""Tables of sensors and nodes: their `channel` column, and rows of totals."""

import warnings

import numpy as np
import pytest

from wavelock.golden.array.geometry import parse_geometry
from wavelock.golden.errors import WavelockError, WavelockWarning
from wavelock.host.array.channels import sensors_of
from wavelock.host.array.geometry import read_layout
from wavelock.host.recordings import Recording
from wavelock.host.sensornet.measurements import read_nodes, read_readings

NODES = "node,x_m,y_m", "A,0,0", "B,40,0", "C,10,30"


@pytest.fixture
def table(tmp_path):
    def write(*lines, name="table.csv"):
        (tmp_path / name).write_text("\n".join(lines))
        return tmp_path / name

    return write


def wired(table, numbers, count, channels=None):
    """The channel of the sensors at x = 0, 1 and 2, which have these `numbers`."""
    rows = (f"{x},{x * x},{number}" for x, number in enumerate(numbers.split()))
    layout = read_layout(table("x,y,Channel", *rows))
    sound = Recording.from_array(np.random.default_rng(1).normal(0, 0.1, (99, count)), 16_000)
    used = sensors_of(sound, layout, channels, radio=False).channels
    return [used[n] for n in np.argsort(np.real(parse_geometry(layout.text).places_m))]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("numbers", "count", "channels", "expected"),
    [
        ("2 0 1", 3, None, [2, 0, 1]),
        ("3 1 2", 3, None, [2, 0, 1]),
        ("ch2 ch0 1.0", 3, None, [2, 0, 1]),
        ("4 0 2", 6, None, [4, 0, 2]),
        ("6 1 2", 6, None, [5, 0, 1]),
        ("2 0 1", 3, [2, 0, 1], [2, 0, 1]),
        ("2 0 1", 6, [3, 4, 5], [5, 3, 4]),
        ("0 1 2", 3, [2, 1, 0], [2, 1, 0]),
    ],
)
def test_the_channel_column_is_followed(table, numbers, count, channels, expected):
    assert wired(table, numbers, count, channels) == expected


def test_numbers_that_could_count_from_1_get_a_warning(table):
    with pytest.warns(WavelockWarning, match="counted from 0"):
        assert wired(table, "3 1 2", 6) == [3, 1, 2]


@pytest.mark.parametrize(
    ("numbers", "channels", "cause"),
    [
        ("0 1 1", None, "row 4: another row has this channel"),
        ("0 -1 2", None, "row 3: channel must be a whole number"),
        ("0 1 9", None, "no channel 9"),
        ("2 0 1", [1, 0, 2], "different orders"),
    ],
)
def test_channels_that_cannot_be_followed_are_refused(table, numbers, channels, cause):
    with pytest.raises(WavelockError, match=cause):
        wired(table, numbers, 4, channels)


@pytest.mark.parametrize(
    "foot",
    [
        ["Total,50,30"],
        ["GRAND TOTAL:,1,2"],
        ["Average,16.67,10"],
        ["Total of 3 nodes,50,30"],
        [",50,30"],
        ["Sum,50,30", "Min,0,0", "Max,40,30"],
    ],
)
def test_a_row_of_totals_is_no_sensor(table, foot):
    with warnings.catch_warnings(action="ignore"):
        assert read_nodes(table(*NODES, *foot)).names == ["A", "B", "C"]
        assert read_layout(table(*NODES, *foot)).text == "points:0,0;40,0;10,30"


def test_totals_may_stand_first(table):
    assert read_nodes(table(NODES[0], "Total,50,30", *NODES[1:])).names == ["A", "B", "C"]


@pytest.mark.parametrize("name", ["Max", "Total station", "Summerhouse"])
def test_a_node_may_have_a_name_like_a_total(table, name):
    assert read_nodes(table(*NODES, f"{name},40,30")).names[-1] == name


def test_readings_may_name_their_nodes_by_channel(table):
    nodes = read_nodes(table("node,channel,x,y", "A,2,0,0", "B,1,9,0", name="nodes.csv"))
    readings = read_readings(table("step,channel,level", "0,1,41", "0,2,42"), nodes)
    assert readings.levels_db.tolist() == [[42, 41]]
