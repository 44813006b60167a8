"""One parser reads every number on the command line."""

import re
from pathlib import Path

import numpy as np
import pytest
import typer
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.array.geometry import parse_geometry
from wavelock.golden.errors import WavelockError
from wavelock.golden.numbers import UNITS, parse_integer, parse_number
from wavelock.host.cli import application
from wavelock.host.common.quantities import parse_band, parse_clock_mhz, parse_settings


@pytest.mark.parametrize(
    ("unit", "value", "texts"),
    [
        ("", 11732, "0x2DD4, 0X2d_d4, 0b10110111010100, 0o26724, 11_732, 11.732k, 011732"),
        ("Hz", 2.4e6, "2.4MHz, 2.4 MHz, 2.4mhz, 2400kHz, 2.4Msps, 2.4MS/s, 2400000Hz, 2.4M"),
        ("Bd", 9600, "9600Bd, 9.6kbaud, 9600 bps"),
        ("s", 0.125, "1/8s, 125ms, 125000us, 125000µs"),
        ("s", 7200, "2h, 120min, 7.2k"),
        ("m", 0.035, "35mm, 3.5 cm, 0.035m"),
        ("m", 1e6, "1M"),
        ("NM", 10, "10NM, 18.52km"),
        ("kn", 1, "1kn, 1.852km/h"),
        ("deg", -60, "-60deg, -60°"),
    ],
)
def test_spellings_of_one_value(unit, value, texts):
    assert {parse_number(text, unit) for text in texts.split(", ")} == {value}


@pytest.mark.parametrize(
    ("text", "unit"),
    [("5s", "Hz"), ("5Hz", ""), ("5m", "s"), ("2.4m", "Hz"), ("5mHz", "Hz"), ("1,5", "m")],
)
def test_a_wrong_or_ambiguous_unit_is_refused(text, unit):
    with pytest.raises(WavelockError, match=re.escape(text)):
        parse_number(text, unit)


@given(st.integers(-(2**80), 2**80), st.sampled_from([str, hex, bin, oct, "{:_}".format]))
def test_whole_numbers_are_exact_in_every_base(value, spelt):
    assert parse_integer(spelt(value)) == value


@given(st.text("019._-eExbkM/ Hzsm", max_size=8), st.sampled_from(list(UNITS)))
def test_any_text_with_a_unit_is_finite_or_a_clear_error(text, unit):
    try:
        assert np.isfinite(parse_number(text, unit))
    except WavelockError as error:
        assert repr(text) in str(error)


def test_a_bare_clock_is_in_megahertz():
    texts = "100", "100M", "100MHz", "0.1GHz", "100e6", "100000k"
    assert {parse_clock_mhz(text) for text in texts} == {100}
    assert parse_clock_mhz("500k") == parse_clock_mhz("500kHz") == 0.5


def test_bands_settings_and_shapes_take_units():
    assert parse_band("-300Hz:2.7kHz") == (-300, 2700)
    defaults = {"rate_hz": 1.0, "spacing_m": 1.0, "speed_m_s": 1.0, "sync": 0}
    pairs = "rate_hz=48kHz", "spacing_m=4cm", "speed_m_s=1.5km/s", "sync=0b101"
    assert list(parse_settings(pairs, defaults).values()) == [48e3, 0.04, 1500, 5]
    assert parse_geometry("circle:4:32mm") == parse_geometry("circle:4:0.032")


def options(command):
    yield from command.params
    for child in getattr(command, "commands", {}).values():
        yield from options(child)


def test_every_option_with_a_numeric_default_takes_hexadecimal():
    root = typer.main.get_command(application())
    numeric = [option for option in options(root) if type(option.default) in (int, float)]
    assert len(numeric) > 20
    for option in numeric:
        assert option.process_value(typer.Context(root), "0x2") == 2, option.opts


def test_an_export_takes_a_clock_and_a_setting_as_typed(wavelock):
    flags = "--clock", "125MHz", "--set", "length=0x8", "--tuser", "0b11"
    assert wavelock("verilog", "moving_average", "-o", "out", *flags).status == 0
    assert "-period 8.000" in Path("out/wavelock_moving_average.xdc").read_text()
    assert "length = 8" in Path("out/wavelock_moving_average.v").read_text()


def test_whole_number_flags_take_prefixes_and_keep_their_limits(wavelock):
    np.save("in", np.random.default_rng(1).normal(0, 0.1, (8000, 6)).view(complex))
    command = "array", "in.npy", "--geometry", "circle:3:20cm", "--carrier", "434MHz"
    assert wavelock(*command, "--rate", "2.4MHz", "--block", "1k").status == 0
    assert wavelock(*command, "--sources", "0x3").refused("the most is 2")
    assert wavelock(*command, "--block", "0.5").refused("not a whole number")


@pytest.mark.parametrize(
    ("text", "unit"), [("1/8kHz", "Hz"), ("5Mm", "m"), ("1Ms", "s"), ("500nm", "m")]
)
def test_a_unit_that_can_be_read_in_two_ways_is_refused(text, unit):
    with pytest.raises(WavelockError, match="could be"):
        parse_number(text, unit)
