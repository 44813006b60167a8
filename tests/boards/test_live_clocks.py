"""The clocks that the parts get, and the counter of overruns, in simulation."""

import itertools
import re
import shutil
import subprocess
import warnings

import pytest
from amaranth.sim import Simulator
from listening import planned

from wavelock.boards.live.reporter import Pace, Recorder, Reporting
from wavelock.boards.live.stream import HEADER
from wavelock.boards.top import TOP
from wavelock.sim.catalogue import get_core
from wavelock.sim.simulated_board.live import live_sources

BENCH = """
module EHXPLLL #(parameter CLKI_DIV = 0, CLKFB_DIV = 0, FEEDBK_PATH = "", CLKOP_ENABLE = "",
    CLKOS_ENABLE = "", CLKOP_DIV = 0, CLKOP_CPHASE = 0, CLKOS_DIV = 0, CLKOS_CPHASE = 0) (
    input CLKI, CLKFB, RST, STDBY, output CLKOP, CLKOS, LOCK);
  assign {CLKOP, CLKOS, LOCK} = {CLKI, CLKI, 1'b1};
endmodule
module bench;
  reg clk = 0;
  wire pin;
  wavelock_top top(.clk(clk), .button(1'b0), .rx(1'b1), .PIN(pin));
  always #1 clk = !clk;
  always @(pin) if ($time > 1200) $display("%0d %b", $time, pin);
  initial #1400 $finish;
endmodule
"""


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
@pytest.mark.parametrize(
    ("source", "rate_hz", "clock_hz", "pin", "divider"),
    [("i2s:2:iq", 48e3, 36.84e6, "i2s_mclk", 3), ("adc:8", 5e6, 25e6, "adc_clk", 5)],
)
def test_an_odd_divider_is_high_for_half_the_time(
    tmp_path, source, rate_hz, clock_hz, pin, divider
):
    plan = planned("agc", "ulx3s", source, rate_hz=rate_hz, clock_hz=clock_hz)
    files = live_sources(get_core("agc"), plan)
    (tmp_path / "all.v").write_text("".join(files.values()) + BENCH.replace("PIN", pin))
    subprocess.run(["iverilog", "-s", "bench", "all.v"], cwd=tmp_path, check=True)
    said = subprocess.check_output(["vvp", "a.out"], cwd=tmp_path, text=True)
    times = [int(time) for time in re.findall(r"(?m)^(\d+) [01]$", said)]
    assert len(times) > 30
    assert {later - time for time, later in itertools.pairwise(times)} == {divider}
    if plan.clocks.board.pll:
        assert re.search(r'ICP_CURRENT = "12".*\*\)\s+EHXPLLL', files[f"{TOP}.v"])


@pytest.mark.parametrize(
    ("board", "source", "rate_hz", "unsuited"),
    [
        ("icebreaker", "pdm:1", 16_000, []),
        ("ulx3s", "pdm:1", 16_000, []),
        ("icebreaker", "pdm:1", 8_000, ["T3903"]),
        ("ulx3s", "i2s:1", 16_000, []),
        ("ulx3s", "i2s:3", 8_000, ["SPH0645"]),
        ("ulx3s", "i2s:1", 22_050, ["ICS-43434"]),
        ("ulx3s", "i2s:1", 78_125, ["INMP441", "ICS-43434", "SPH0645"]),
        ("ulx3s", "i2s:2:iq", 22_050, []),
    ],
)
def test_a_clock_suits_every_part_or_the_others_are_named(board, source, rate_hz, unsuited):
    core, flags = ("doa", {"spacing": 0.02}) if source == "i2s:3" else ("agc", {})
    with warnings.catch_warnings(record=True, action="always") as caught:
        plan = planned(core, board, source, rate_hz=rate_hz, flags=flags)
    assert re.findall(r"the (\S+) \(", "".join(str(w.message) for w in caught)) == unsuited
    if source.startswith("pdm") and not unsuited:
        assert 2e6 <= plan.clocks.board.clock_hz / plan.clocks.sampling.divider <= 3.25e6


@pytest.mark.slow
def test_the_board_counts_70000_overruns():
    recorder = Recorder(Reporting(pace=Pace(), every=1, number_bytes=5, result_bytes=1, load=0))
    record = bytearray()

    async def bench(ctx):
        ctx.set(recorder.lost_samples, 3)
        await ctx.tick().repeat(35_000)
        ctx.set(recorder.lost_samples, 0)
        await ctx.tick().repeat(3)
        ctx.set(recorder.report, 1)
        while len(record) < HEADER.size:
            *_, put, byte = await ctx.tick().sample(recorder.put, recorder.byte)
            record.extend([byte] * put)

    simulator = Simulator(recorder)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    assert HEADER.unpack(record)[2] == 70_000
