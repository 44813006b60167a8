"""What `wavelock build --input` decides, and refuses, before any tool runs."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from listening import planned

from wavelock.boards import ise
from wavelock.boards.constraints import constraints
from wavelock.boards.live.inputs import parse_source
from wavelock.boards.live.stream import Description
from wavelock.boards.platforms import BOARDS
from wavelock.boards.plls import plls
from wavelock.golden.errors import WavelockError, WavelockWarning
from wavelock.host.common.outputs import Outputs
from wavelock.host.monitor.design import read_pins, write_papers

LINE = {"spacing": 0.02}
DOA = "doa --board icebreaker --spacing 0.035 --input"
RADIO = "frequency --board ulx3s --input-rate 1M --input"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"{DOA} pdm:9", "1 to 8 microphones"),
        (f"{DOA} pdm", "--input takes pdm:N"),
        (f"{DOA} pdm:4:iq", "--input takes pdm:N"),
        (f"{DOA} pdm:1", "2 or more real sensors"),
        (f"{DOA} pdm:4 --clock 18", "needs a clock of 21.696 MHz"),
        (f"{DOA} i2s:8 --input-rate 96k", "icebreaker reaches 50 at most"),
        (f"{DOA} pdm:4 --input-rate 1M", "PDM input runs at"),
        (f"{DOA} pdm:4 --every 2", "the least that fits is 13"),
        (f"{DOA} pdm:4 --every 0", "1 or more"),
        (f"{DOA} pdm:4 --mode fast", "--mode is not for doa"),
        (f"{DOA} pdm:4 --set sensors=3", "follows from --input"),
        (f"{DOA} pdm:4 --set bits=3", "no setting 'bits'"),
        (f"{DOA} pdm:4 --pins absent", "No such file"),
        (f"{RADIO} adc:16", "8 to 14 bits"),
        (f"{RADIO} adc:8 --band=-1k:1k", "within 0 to 500000 Hz"),
        ("frequency --board ulx3s --input adc:8", "needs --input-rate"),
        ("frequency --board ulx3s --input pdm:2", "one signal"),
        ("frequency --board ulx3s --input adc:8 --input-rate 25M --clock 37", "it can make"),
        ("frequency --board icebreaker --input adc:12:iq --input-rate 1M", "needs 25 pins"),
        ("doa --board ulx3s --input pdm:4", "needs --spacing"),
        ("nco --board ulx3s --input pdm:1", "which pdm:1 does not give"),
        ("nco --board icebreaker --clock 14", "it can make 12 or 16.125 MHz"),
        ("doa --board ulx3s --spacing 0.1", "--spacing goes with --input"),
    ],
)
def test_mistakes_are_refused_before_the_build(wavelock, tmp_path, command, cause):
    outcome = wavelock("build", *command.split(), "-o", "out")
    assert outcome.refused(cause), outcome.err
    assert not list(tmp_path.iterdir())


@pytest.mark.filterwarnings("ignore:the Spartan")
@given(
    st.sampled_from(["icebreaker", "ulx3s", "tang_nano_9k", "spartan3adsp_1800a"]),
    st.sampled_from(["pdm", "i2s"]),
    st.integers(2, 8),
    st.sampled_from([16_000, 32_000, 44_100, 48_000]),
)
def test_the_clock_keeps_up_and_the_parts_are_within_their_limits(board, kind, count, rate_hz):
    plan = planned("doa", board, f"{kind}:{count}", rate_hz=rate_hz, flags=LINE)
    clocked, sampling = plan.clocks.board, plan.clocks.sampling
    assert plan.config.rate_hz == sampling.rate_hz == pytest.approx(rate_hz, rel=0.01)
    assert clocked.clock_hz >= plan.config.clocks_per_sample * sampling.rate_hz * (1 - 1e-12)
    assert plan.clocks.needed_hz <= clocked.clock_hz < 2 * plan.clocks.needed_hz + 4e6
    assert clocked.clock_hz / clocked.clocks_per_bit == pytest.approx(clocked.baud, rel=0.02)
    pin_hz, high = clocked.clock_hz / sampling.divider, sampling.divider // 2 / sampling.divider
    assert (1.2e6 <= pin_hz <= 3.25e6) if kind == "pdm" else (0.5e6 <= pin_hz <= 3.2e6)
    assert 0.4 <= high <= 0.6
    frame_bytes = plan.reporting.record_bytes + 6
    assert 0.7 < frame_bytes * sampling.rate_hz / plan.reporting.every / (
        clocked.baud / 10
    ) < 1 or (plan.reporting.every < 6)
    assert len({pin.site for pin in clocked.pins.values()}) == len(clocked.pins)


def test_each_pll_setting_gives_its_clock():
    formulas = {
        "ice40": lambda d: (d["DIVF"] + 1) / 2 ** d["DIVQ"],
        "ecp5": lambda d: d["CLKOP_DIV"] / d["CLKOS_DIV"],
        "gowin": lambda d: (d["FBDIV_SEL"] + 1) / (d["IDIV_SEL"] + 1),
        "xc7": lambda d: d["CLKFBOUT_MULT_F"] / d["DIVCLK_DIVIDE"] / d["CLKOUT0_DIVIDE_F"],
        "xc3sda": lambda d: d["CLKFX_MULTIPLY"] / d["CLKFX_DIVIDE"],
    }
    for family, input_hz in {
        board.family: board.oscillator_hz for board in BOARDS.values()
    }.items():
        settings = plls(family, input_hz)
        made = [input_hz * formulas[family](pll.dividers) for pll in settings]
        assert len(made) > 100
        assert made == pytest.approx([pll.output_hz for pll in settings])


def test_a_band_sets_up_the_ddc_and_the_loop_behind_it():
    flags = {"band": (10.6e6, 10.8e6)}
    plan = planned("ddc+agc+frequency", "ulx3s", "adc:12", rate_hz=25e6, flags=flags)
    ddc, _, loop = plan.config.configs
    assert (ddc.real, ddc.decimation, ddc.centre * 25e6) == (True, 100, pytest.approx(10.7e6))
    assert (loop.low, loop.high) == pytest.approx((-0.4, 0.4), abs=1e-6)
    assert plan.clocks.board.clock_hz == plan.clocks.needed_hz == 25e6


def test_a_wiring_table_that_is_edited_serves_as_pins(tmp_path):
    with Outputs() as outputs:
        write_papers(planned("doa", "icebreaker", "pdm:4", flags=LINE), tmp_path, outputs)
    table = tmp_path / "wiring.csv"
    table.write_text(table.read_text().replace("pdm_clk,4,", "pdm_clk,43,"))
    with pytest.warns(WavelockWarning, match="on pin 43, and not at PMOD1A pin 1"):
        plan = planned("doa", "icebreaker", "pdm:4", flags=LINE, pins=read_pins(table))
    assert "set_io pdm_clk 43\nset_io pdm_data[0] 2\n" in constraints(plan.clocks.board, "pcf")
    table.write_text("# only one, on the pin of another\npdm_data[1] = 4\n")
    with pytest.warns(WavelockWarning, match="from pdm_clk, which moves to PMOD1A pin 3"):
        plan = planned("doa", "icebreaker", "pdm:4", flags=LINE, pins=read_pins(table))
    assert [pin.site for pin in plan.clocks.board.wiring.values()] == ["47", "2", "4"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("pdm_clk 35", "which clk has"),
        ("pdm_clk 2\npdm_data[0] 2", "which pdm_clk has"),
        ("pdm_clk 2\npdm_clk 3", "has a pin already"),
        ("pdm_clock 2", "no signal 'pdm_clock'"),
        ("pdm_clk B11", "not a pin of the FPGA"),
        ("pdm_clk 999", "not a pin of the FPGA"),
        ("pdm_clk 7", "not a pin of the FPGA"),
        ("pdm_clk 43 please", "'43 please' is not a pin"),
        ("pdm_clk PMOD1A pin 5", "or a label of icebreaker"),
        ("pdm_clk", "line 1"),
        ("", "names no pins"),
    ],
)
def test_bad_pins_are_refused(wavelock, tmp_path, text, cause):
    (tmp_path / "pins").write_text(text)
    assert wavelock("build", *DOA.split(), "pdm:4", "--pins", "pins", "-o", "out").refused(cause)


@pytest.mark.parametrize("place", ["J1 GP5", "gp5", "j1.GP5", "C8", "C8, J1 GP5, out, the clock"])
def test_a_pin_may_be_given_by_its_label(tmp_path, place):
    (tmp_path / "pins").write_text(f"pdm_clk {place}")
    plan = planned("agc", "ulx3s", "pdm:1", pins=read_pins(tmp_path / "pins"))
    assert 'LOCATE COMP "pdm_clk" SITE "C8";' in constraints(plan.clocks.board, "lpf")
    with pytest.raises(WavelockError, match="'J2 GP5' is not a pin"):
        planned("agc", "ulx3s", "pdm:1", pins={"pdm_clk": "J2 GP5"})


def test_the_spartans_offsets_leave_a_converter_its_10_ns():
    with pytest.warns(WavelockWarning, match="UG454"):
        plan = planned("agc", "spartan3adsp_1800a", "adc:8", rate_hz=25e6)
    project = ise.project(plan.clocks.board, [])
    ucf = project["wavelock_top.ucf"]
    assert 'NET "adc_clk" OFFSET = OUT 18.00 ns AFTER "clk" RISING;' in ucf
    assert ucf.count('OFFSET = IN 12.00 ns VALID 14.00 ns BEFORE "clk" RISING;') == 8
    assert " -pr b " in project["build.sh"]


def test_the_spartan_has_pins_and_a_period_for_a_converters_clock():
    with pytest.warns(WavelockWarning, match="UG454"):
        plan = planned("frequency", "spartan3adsp_1800a", "adc:14:ext", rate_hz=40e6)
    ucf = constraints(plan.clocks.board, "ucf")
    assert 'NET "adc_data<13>" LOC' in ucf
    assert 'PERIOD "adc_clk" 25 ns' in ucf
    assert 'NET "adc_data<13>" OFFSET = IN 17.50 ns VALID 20.50 ns BEFORE "adc_clk" RISING;' in ucf
    assert plan.clocks.board.clock_hz > 40.4e6


@pytest.mark.parametrize("text", ["pdm:3", "i2s:2:iq", "adc:9", "adc:14:iq:offset:ext-falling"])
def test_an_input_names_itself(text):
    assert parse_source(text).text == text


def test_a_description_carries_its_version():
    description = planned("doa", "ulx3s", "i2s:3", flags=LINE).description
    frame, text = description.to_frame(), description.to_json().encode()
    assert Description.from_frame(frame, "it") == Description.from_json(text, "it") == description
    with pytest.raises(WavelockError, match="version 3"):
        Description.from_frame(b"\x03" + frame[1:], "it")
    with pytest.raises(WavelockError, match="version 3"):
        Description.from_json(text.replace(b'"version": 2', b'"version": 3'), "it")
    with pytest.raises(WavelockError, match="no valid every"):
        Description.from_json(text.replace(b'"every"', b'"each"'), "it")
