"""Boards as files: ours, and a user's own."""

import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from listening import bittrue_trace, wav, written

from wavelock.boards.board_file import COPY, parse_board
from wavelock.boards.constraints import constraints
from wavelock.boards.devices import get_device
from wavelock.boards.platforms import BOARDS
from wavelock.golden.errors import WavelockError
from wavelock.host.common.board_files import open_board
from wavelock.host.monitor import design
from wavelock.sim.catalogue import get_core

# No button and no LEDs, and a clock that is not on the PLL's own pad.
BARE = """\
version = 1
fpga.part = "iCE40UP5K-SG48"
clock = { pin = 20, frequency = "24 MHz" }
uart = { rx = 6, tx = 9, baud = "1M" }
ties.flash_cs = { pin = 16, drive = "high" }
[header.pins]
A = 4
B = 2
"""


def test_each_board_is_listed_and_prints_a_file_that_reads_back(wavelock, tmp_path):
    assert [line.split()[0] for line in wavelock("board").out.splitlines()[1:]] == list(BOARDS)
    for name, board in BOARDS.items():
        (tmp_path / f"{name}.toml").write_text(wavelock("board", name).out)
        assert open_board(f"{name}.toml") == board
    assert wavelock("board", "absent.toml").refused("no such file; the boards are icebreaker")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_is_read(tmp_path, encoding):
    path = tmp_path / "ulx3s.toml"
    path.write_text(BOARDS["ulx3s"].text.replace(" = ", " =\xa0"), encoding, newline="\r\n")
    assert open_board(str(path)) == BOARDS["ulx3s"]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version = 1", "version = 2", "version is 2, and this Wavelock reads version 1"),
        ("version = 1", "", "version is missing"),
        ("[uart]", "[serial]", "serial: there is no such key"),
        ("frequency =", "freq =", "clock.freq: there is no such key"),
        ('"12 MHz"', "12", "clock.frequency: 12 Hz is not"),
        ('"12 MHz"', '"12 m"', "clock.frequency: '12 m' is not a number"),
        ('"12 MHz"', "12 MHz", "frequency = 12 MHz"),
        ('"12 MHz"', '"12.288 MHz"', "clock.default: a clock of 12.288 MHz does not divide"),
        ('"12 MHz"', '"12M"\ndefault = "14M"', "clock.default: my cannot make a clock of 14"),
        ("UP5K-SG48", "HX8K-CT256", "fpga.part: 'iCE40HX8K-CT256' is not"),
        ("UP5K-SG48", "UP5K-SG48; exec ls", "fpga.part"),
        ("rx = 6", "rx = 7", "uart.rx: 7 is not a pin of the iCE40 UP5K in SG48"),
        ("rx = 6", "", "uart.rx is missing"),
        ("tx = 9", "tx = 35", "uart.tx: pin 35 is taken by clock.pin"),
        ("tx = 9", 'tx = 9\nstandard = "LVCMOS33} ; x"', "uart.standard: it must be"),
        ("baud = 1000000", "baud = 9600", "uart.baud: it must be 1000000 or 115200"),
        ('active = "low"', "active = false", "button.active: it must be one line of text"),
        ("pin = 10", 'pin = 10\npull = "down"', "button.pull: an iCE40 has no pull-down"),
        ("[11, 37]", "11", "leds.pins: it must be a list"),
        ("[11, 37]", "[11, 37, 39, 40]", "leds.pins: 3 at most"),
        ('"ice40_generic"', '"--bulk-erase"', "programmer.board"),
        ('"PMOD1A pin 1"', '"=1+1"', "header.pins.'=1+1': a label is"),
        ('pin 1" = 4', 'pin 1" = 11', "header.pins.'PMOD1A pin 1': pin 11 is taken by leds.pins"),
        ("[programmer]", '[ties]\nwire = {pin=16, drive="high"}\n[programmer]', "ties.wire: name"),
        ("[programmer]", "[ties]\nflash_cs = {pin=16}\n[programmer]", "either drive or pull"),
    ],
)
def test_a_wrong_file_is_refused_by_its_key(wavelock, tmp_path, old, new, cause):
    (tmp_path / "my.toml").write_text(BOARDS["icebreaker"].text.replace(old, new, 1))
    outcome = wavelock("build", "nco", "--board", "my.toml", "-o", "out")
    assert outcome.refused(cause), outcome.err
    assert not (tmp_path / "out").exists()


@given(st.data(), st.sampled_from(["icebreaker", "ulx3s", "tang_nano_9k", "spartan3adsp_1800a"]))
def test_any_value_is_refused_or_stays_plain(data, name):
    text = BOARDS[name].text
    place = data.draw(st.sampled_from(list(re.finditer(r"(?m)^\w+ = (.*)$", text))))
    odd = ["0", "-1", "nan", "true", "[]", "[[1]]", "{}", '""', '"$(x)"', '"a\\nb"', "1979-05-27"]
    changed = text[: place.start(1)] + data.draw(st.sampled_from(odd)) + text[place.end(1) :]
    try:
        board = parse_board(changed, "a $name\n")
    except WavelockError:
        return
    assert board.name == "a__name_"
    assert "$" not in constraints(board, "xdc") + "".join(board.programmer)


@pytest.mark.parametrize(
    ("part", "flags"),
    [
        ("LFE5UM5G-85F-8BG381C", "--package CABGA381 --speed 8 --um5g-85k"),
        ("LFE5U-25F-8MG285C", "--package CSFBGA285 --speed 8 --25k"),
        ("iCE40UP3K-SG48I", "--up3k --package sg48"),
    ],
)
def test_the_tools_flags_follow_from_the_part(part, flags):
    assert get_device(part).nextpnr[1:] == tuple(flags.split())


def test_another_oscillator_gets_its_own_loop_filter():
    board = parse_board(BARE.replace('"24 MHz"', '"48 MHz", default = "18 MHz"'), "mine")
    assert board.pll.dividers == {"DIVR": 0, "DIVF": 11, "DIVQ": 5, "FILTER_RANGE": 4}


@pytest.mark.slow
def test_a_bare_board_is_monitored_without_its_file(wavelock, tmp_path):
    (tmp_path / "bare.toml").write_text(BARE)
    request = design.Request(input="pdm:1", clock_hz=18e6, rate_hz=50_000)
    plan = design.plan(get_core("agc"), open_board("bare.toml"), request)
    folder = written(tmp_path / "out", plan)
    (tmp_path / "bare.toml").unlink()
    recording = wav(tmp_path / "tone.wav", 0.3 * np.sin(np.arange(1000) / 5), 50_000)
    command = ("monitor", "--port", "sim", "--build", folder, "--play", recording)
    assert wavelock(*command, "-o", "trace.csv", "--json").json["board"] == "bare"
    assert (tmp_path / "trace.csv").read_text() == bittrue_trace(plan, folder, recording)
    (folder / COPY).unlink()
    assert wavelock(*command).refused(f"has no {COPY}")


def test_a_board_without_a_programmer_is_not_programmed(wavelock, tmp_path):
    (tmp_path / "bare.toml").write_text(BARE)
    command = ("build", "nco", "--board", "bare.toml", "-o", "out", "--program")
    assert wavelock(*command).refused("needs programmer.board or programmer.cable")


def test_an_output_cannot_replace_the_boards_file(wavelock, tmp_path):
    (tmp_path / "wavelock_top.description").write_text(BARE)
    command = ("build", "agc", "--input", "pdm:1", "--board", "wavelock_top.description")
    assert wavelock(*command, "-o", ".").refused("it is the input")


@pytest.mark.slow
def test_a_bare_board_builds_with_a_pll_off_its_pad(wavelock, tmp_path):
    (tmp_path / "bare.toml").write_text(BARE)
    command = ("build", "nco", "--board", "bare.toml", "--clock", 18, "-o", "out", "--json")
    assert wavelock(*command).json["fmax_mhz"] >= 18
    log = (tmp_path / "out" / "nextpnr.log").read_text()
    assert "Derived frequency constraint of 18.0 MHz" in log
