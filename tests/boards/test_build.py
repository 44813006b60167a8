"""Bitstreams for the boards that the open tools reach."""

import os
from dataclasses import replace

import pytest
from amaranth_boards.icebreaker import ICEBreakerPlatform
from amaranth_boards.tang_nano_9k import TangNano9kPlatform
from amaranth_boards.ulx3s import ULX3S_85F_Platform

from wavelock.boards import platforms
from wavelock.boards.platforms import BOARDS
from wavelock.boards.protocol import BAUD_RATES
from wavelock.sim.catalogue import get_core
from wavelock.sim.toplevel import identity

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

    loader.write_text("#!/bin/sh\necho unable to open ftdi device; exit 1\n")
    assert wavelock(*command).refused("Is the board plugged in?\nunable to open ftdi device")


def test_a_core_that_does_not_fit_names_the_resource(wavelock, tmp_path):
    command = ("build", "moving_average", "--set", "width=40")
    outcome = wavelock(*command, "--board", "icebreaker", "-o", "out")
    assert outcome.refused("does not fit icebreaker")
    assert "multipliers (ICESTORM_DSP), and there are 8" in outcome.err
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
def test_missed_timing_leaves_no_bitstream(wavelock, tmp_path, monkeypatch):
    fast = replace(platforms.ICEBREAKER, oscillator_hz=200_000_000)
    monkeypatch.setitem(BOARDS, "icebreaker", fast)
    assert wavelock("build", "nco", "--board", "icebreaker", "-o", "x").refused("timing is not met")
    assert not list(tmp_path.iterdir())


def test_mistakes_are_refused_before_the_build(wavelock, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", str(tmp_path))
    command = ("build", "nco", "-o", "out", "--board")
    assert wavelock(*command, "arty").refused("the boards are icebreaker, ulx3s")
    assert wavelock(*command, "ulx3s", "--baud", "9600").refused("1000000 or 115200")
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
