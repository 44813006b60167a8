"""Bitstreams for the boards that the open tools reach."""

import os
import re

import pytest
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.tang_nano_9k import TangNano9kPlatform
from amaranth_boards.ulx3s import ULX3S_85F_Platform

from wavelock.boards import platforms
from wavelock.boards.constraints import constraints
from wavelock.boards.platforms import BOARDS
from wavelock.boards.protocol import BAUD_RATES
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
    bitstream = (tmp_path / result["bitstream"]).read_bytes()
    assert SYNC_WORDS[board] in bitstream[:1000]
    assert (tmp_path / "loaded").read_bytes() == bitstream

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


def test_the_esp32_is_held_off_and_the_tang_has_its_bank_at_1v8():
    core, ulx3s = get_core("nco"), platforms.ULX3S
    assert 'LOCATE COMP "wifi_gpio0" SITE "L2";' in constraints(ulx3s, "lpf")
    assert "assign wifi_gpio0 = 1'h1;" in sources(core, core.config, ulx3s)["wavelock_top.v"]
    low = {pin.site for pin in platforms.TANG_NANO_9K.pins.values() if pin.standard == "LVCMOS18"}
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
        (platforms.ICEBREAKER, ICEBreakerPlatform, 0),
        (platforms.ULX3S, ULX3S_85F_Platform, 0),
        (platforms.TANG_NANO_9K, TangNano9kPlatform, 1),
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
    assert (board.button.site, board.button_low) == pin(platform.lookup("button", button))
    for n, led in enumerate(board.leds):
        assert (led.site, board.leds_low) == pin(platform.lookup("led", n))


def test_headers_agree_with_amaranth_boards():
    pmods, gpio = ICEBreakerPlatform().connectors, ULX3S_85F_Platform().connectors["gpio", 0]
    for site, place in platforms.ICEBREAKER.header.items():
        name, _, number = place.split()
        assert pmods["pmod", ["PMOD1A", "PMOD1B", "PMOD2"].index(name)].mapping[number] == site
    for site, place in platforms.ULX3S.header.items():
        assert gpio.mapping[place[5:] + {"P": "+", "N": "-"}[place[4]]] == site
