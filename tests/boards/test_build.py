"""Bitstreams for the boards that the open tools reach."""

import json
import os
import re

import pytest
from amaranth_boards.arty_a7 import ArtyA7_35Platform, ArtyA7_100Platform
from amaranth_boards.colorlight_5a75b_r7_0 import Colorlight_5A75B_R70Platform
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.tang_nano_9k import TangNano9kPlatform
from amaranth_boards.ulx3s import ULX3S_85F_Platform

from wavelock.boards import bitstream, tools
from wavelock.boards.constraints import constraints
from wavelock.boards.platforms import BOARDS
from wavelock.boards.protocol import BAUD_RATES
from wavelock.golden.errors import WavelockError
from wavelock.sim.catalogue import get_core
from wavelock.sim.simulated_board.toplevel import identity, sources

SYNC_WORDS = {
    "icebreaker": b"\x7e\xaa\x99\x7e",
    "ulx3s": b"\xff\xff\xbd\xb3",
    "ulx3s_12f": b"LFE5U-12F",
    "tang_nano_9k": b"1010010111000011",
}


@pytest.mark.parametrize(
    "board",
    [b if b == "icebreaker" else pytest.param(b, marks=pytest.mark.slow) for b in SYNC_WORDS],
)
def test_frequency_meets_timing_and_is_loaded(wavelock, tmp_path, monkeypatch, board):
    loader = tmp_path / "openFPGALoader"
    loader.write_text('#!/bin/sh\ncp "$3" ../loaded\n')
    loader.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    command = ("build", "frequency", "--board", board, "-o", "my build", "--program", "--json")
    result, core = wavelock(*command).json, get_core("frequency")
    assert result["fmax_mhz"] >= result["clock_mhz"]
    assert result["hash"] == identity(core, core.config).hash
    made = (tmp_path / result["bitstream"]).read_bytes()
    assert SYNC_WORDS[board] in made[:1000]
    assert (tmp_path / "loaded").read_bytes() == made

    loader.write_text('#!/bin/sh\necho "$3" > ../flag\n')
    assert wavelock(*command, "--flash").json["programmed"]
    assert (tmp_path / "flag").read_text() == "--write-flash\n"

    loader.write_text("#!/bin/sh\necho unable to open ftdi device; exit 1\n")
    assert wavelock(*command).refused("Is the board plugged in?\nunable to open ftdi device")


def test_a_core_that_does_not_fit_names_the_resource(wavelock, tmp_path):
    command = ("build", "moving_average", "--set", "width=40")
    outcome = wavelock(*command, "--board", "icebreaker", "-o", "out")
    assert outcome.refused("does not fit icebreaker")
    assert "multipliers (ICESTORM_DSP), and there are 8" in outcome.err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("board", "mhz"), [("icebreaker", 96), ("ulx3s_12f", 300), ("tang_nano_9k", 270)]
)
def test_too_fast_a_clock_is_refused(wavelock, tmp_path, board, mhz):
    outcome = wavelock("build", "nco", "--board", board, "--clock", mhz, "-o", "x")
    assert outcome.refused("timing is not met")
    assert f"clock is {mhz} MHz" in outcome.err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("board", ["icebreaker", "ulx3s_12f", "tang_nano_9k"])
def test_nextpnr_times_the_pll_and_the_converters_own_clock(wavelock, tmp_path, board):
    listen = ("--input", "adc:8:ext", "--input-rate", "10M", "--clock", "24")
    result = wavelock("build", "agc", "--board", board, *listen, "-o", "x", "--json").json
    assert result["fmax_mhz"] >= result["clock_mhz"] == 24
    log = (tmp_path / "x" / "nextpnr.log").read_text()
    assert re.search(r"(Derived frequency constraint of|constraining clock net \S+ to) 24.0", log)
    assert re.search(r"Max frequency for clock +'\S*adc_clk", log)


@pytest.mark.slow
def test_doa_listens_at_48_khz_on_the_icebreaker(wavelock, tmp_path):
    command = ("build", "doa", "--board", "icebreaker", "--input", "pdm:4", "--spacing", "0.035")
    result = wavelock(*command, "-o", "x", "--json").json
    assert result["rate_hz"] == 48_000
    assert result["fmax_mhz"] >= result["clock_mhz"] >= result["needed_mhz"] > 21
    assert "pdm_data[1],47,PMOD1A pin 3,in" in (tmp_path / "x" / "wiring.csv").read_text()
    assert "pdm_data[1]  47   PMOD1A pin 3" in wavelock(*command, "-o", "x").out


@pytest.mark.slow
def test_the_ecp5s_bitstream_has_the_loop_filter_and_the_esp32s_pins(wavelock, tmp_path):
    assert wavelock("build", "nco", "--board", "ulx3s_12f", "--clock", 75, "-o", ".", "--json").json
    tools.run("yowasp-ecpunpack", ["wavelock_top.bit", "unpacked"], tmp_path)
    unpacked = (tmp_path / "unpacked").read_text()
    words = {name: int(bits, 2) for name, bits in re.findall(r"word: (\w+) ([01]+)", unpacked)}
    names = "ICP_CURRENT", "LPF_RESISTOR", "MFG_ENABLE_FILTEROPAMP", "MFG_GMCREF_SEL"
    assert [words.get(name) for name in names] == [12, 8, 1, 2]
    log = (tmp_path / "nextpnr.log").read_text()
    assert "'wifi_gpio0_v316$tr_io' constrained to Bel 'X0/Y26/PIOB'" in log  # F1
    assert "'wifi_gpio0$tr_io' constrained to Bel 'X0/Y41/PIOD'" in log  # L2
    tiles = {tile.split(":")[0]: tile for tile in unpacked.split(".tile ")}
    assert re.search(r"PIOB.BASE_TYPE INPUT.*PIOB.PULLMODE UP", tiles["MIB_R27C0"], re.DOTALL)
    assert "PIOD.BASE_TYPE OUTPUT" in tiles["MIB_R42C0"]


@pytest.mark.slow
def test_the_colorlight_builds_with_no_button_and_no_led(wavelock, tmp_path):
    command = ("build", "agc", "--board", "colorlight_5a_75b", "--input", "i2s:1", "-o", ".")
    outcome = wavelock(*command, "--clock", 36.84, "--json")
    assert outcome.json["fmax_mhz"] >= outcome.json["clock_mhz"]
    assert "buffers that drive them at 5 V" in outcome.err
    assert b"LFE5U-25F-6CABGA256" in (tmp_path / "wavelock_top.bit").read_bytes()[:100]


def test_a_hold_violation_is_refused(tmp_path, monkeypatch):
    """A stand-in for nextpnr, whose report shows timing met."""

    def run(tool, arguments, folder):
        assert "pack" not in tool
        (folder / "report.json").write_text(json.dumps({"fmax": {"clk": {"achieved": 99}}}))
        (folder / "nextpnr.log").write_text(
            "Info: 1 Hold/min time violations (showing 10 worst paths):\n"
            "Warning: Hold/min time violation for clock 'posedge clk':\n"
        )
        return ""

    monkeypatch.setattr(tools, "run", run)
    with pytest.raises(WavelockError, match=r"hold time is not met.*for clock 'posedge clk'"):
        bitstream.make_bitstream(BOARDS["tang_nano_9k"], [], tmp_path)


def test_the_esp32_is_held_off_and_the_tang_has_its_bank_at_1v8():
    core, ulx3s = get_core("nco"), BOARDS["ulx3s"]
    assert 'LOCATE COMP "wifi_gpio0" SITE "L2";' in constraints(ulx3s, "lpf")
    assert "assign wifi_gpio0 = 1'h1;" in sources(core, core.config, ulx3s)["wavelock_top.v"]
    low = {pin.site for pin in BOARDS["tang_nano_9k"].pins.values() if pin.standard == "LVCMOS18"}
    assert low == {"4", "10", "11", "13"}


def test_mistakes_are_refused_before_the_build(wavelock, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    command = ("build", "nco", "-o", "out", "--board")
    assert wavelock(*command, "arty").refused("the boards are icebreaker, ulx3s")
    assert wavelock(*command, "ulx3s", "--baud", "9600").refused("1000000 or 115200")
    assert wavelock(*command, "spartan3adsp_1800a", "--flash").refused("iMPACT")
    assert wavelock(*command, "ulx3s", "--program").refused("needs openFPGALoader")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("board", BOARDS.values(), ids=BOARDS)
def test_every_clock_divides_into_the_baud_rates(board):
    for baud in BAUD_RATES:
        assert board.clock_hz / round(board.clock_hz / baud) == pytest.approx(baud, rel=0.005)


@pytest.mark.parametrize(
    ("board", "theirs", "button"),
    [
        (BOARDS["icebreaker"], ICEBreakerPlatform, 0),
        (BOARDS["ulx3s"], ULX3S_85F_Platform, 0),
        (BOARDS["tang_nano_9k"], TangNano9kPlatform, 1),
        (BOARDS["arty_a7_35"], ArtyA7_35Platform, 0),
        (BOARDS["arty_a7_100"], ArtyA7_100Platform, 0),
        (BOARDS["colorlight_5a_75b"], Colorlight_5A75B_R70Platform, None),
    ],
)
def test_pins_agree_with_amaranth_boards(board, theirs, button):
    platform = theirs()

    def pin(resource):
        return resource.ios[0].names[0], resource.ios[0].invert

    uart = {signal.name: pin(signal)[0] for signal in platform.lookup("uart").ios}
    assert (board.rx.site, board.tx.site) == (uart["rx"], uart["tx"])
    assert board.clk.site == pin(platform.lookup(platform.default_clk))[0]
    assert board.oscillator_hz == platform.default_clk_frequency
    if board.button:
        assert (board.button.site, board.button_low) == pin(platform.lookup("button", button))
    for n, led in enumerate(board.leds):
        assert (led.site, board.leds_low) == pin(platform.lookup("led", n))


def test_headers_agree_with_amaranth_boards():
    pmods, gpio = ICEBreakerPlatform().connectors, ULX3S_85F_Platform().connectors["gpio", 0]
    for site, place in BOARDS["icebreaker"].header.items():
        name, _, number = place.split()
        assert pmods["pmod", ["PMOD1A", "PMOD1B", "PMOD2"].index(name)].mapping[number] == site
    for site, place in BOARDS["ulx3s"].header.items():
        assert gpio.mapping[place[5:] + {"P": "+", "N": "-"}[place[4]]] == site
    for site, place in BOARDS["arty_a7_35"].header.items():
        pmod = ArtyA7_35Platform().connectors["pmod", "ABCD".index(place[1])]
        assert pmod.mapping[place.split()[-1]] == site
    for site, place in BOARDS["colorlight_5a_75b"].header.items():
        header = Colorlight_5A75B_R70Platform().connectors["j", int(place[1])]
        assert header.mapping[place.split()[-1]] == site
