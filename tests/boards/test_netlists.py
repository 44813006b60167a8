"""Yosys can lose a product or a bit of a ROM as it maps, which no RTL simulation shows."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from ecp5_cells import block_ram, multiplier
from wavelock.boards import tools
from wavelock.boards.families import ECP5, ICE40, XC3SDA
from wavelock.golden.core import beats, cut
from wavelock.golden.errors import WavelockError
from wavelock.sim.catalogue import core_names, get_core
from wavelock.sim.compare import mismatches
from wavelock.sim.engines import Engine, rtl
from wavelock.sim.verilog import verilog

# These are plain flows, as a user would run them. A bit that they leave undefined is then set to 0.
# Yosys has no model of the Xilinx block RAM, so that flow stops after the multipliers.
FLOWS = {
    "ice40": ["synth_ice40 -dsp -top {top}", "setundef -params -zero", "splitnets"],
    "xilinx": [XC3SDA.script("{top}") + " -run :coarse"],
    "lattice": [ECP5.script("{top}"), "setundef -params -zero", "splitnets"],
}
LIBRARIES = {"lattice": ["common_sim.vh", "ccu2c_sim.vh"]}
# Each flow, and whether m_axis_tready is tied high. That makes the pipelines' enables constant.
VARIANTS = [("ice40", True), ("ice40", False), ("xilinx", False), ("lattice", False)]
QUICK = [("nco", "ice40", True), ("power", "ice40", True)]
CASES = [
    pytest.param(name, *variant, marks=() if (name, *variant) in QUICK else pytest.mark.slow)
    for name, variant in product(core_names(), VARIANTS)
]


def netlist(core, library, tmp_path, always_ready=False):
    """The mapped Verilog, with models of its cells."""
    source = tools.quick_to_read(verilog(core, core.config))
    if always_ready:
        source, count = re.subn(r"(\.\w+)\(m_axis_tready\)", r"\1(1'b1)", source)
        assert count == 1
    (tmp_path / "core.v").write_text(source)
    script = [
        "read_verilog core.v",
        *(step.format(top=core.module) for step in FLOWS[library]),
        "write_verilog -noattr netlist.v",
        *(
            f"write_file -a cells.v +/{library}/{n}"
            for n in LIBRARIES.get(library, ["cells_sim.v"])
        ),
    ]
    tools.yosys(script, tmp_path)
    text = "".join((tmp_path / name).read_text() for name in ("netlist.v", "cells.v"))
    ours = multiplier() + block_ram() if library == "lattice" else ""
    return "`define NO_ICE40_DEFAULT_ASSIGNMENTS\n`define NO_INCLUDES\n" + text + ours


def differences(core, text, monkeypatch):
    monkeypatch.setattr(rtl, "verilog", lambda *_: text)
    harness = replace(rtl._HARNESS, verilator_flags=("--no-timing",), compile_flags=("-O0",))
    monkeypatch.setattr(rtl, "_HARNESS", harness)

    scenario = core.scenario(core.config, np.random.default_rng(1))
    length = min(4000, 1_000_000 // core.config.clocks_per_sample)
    block = cut(scenario, 0, max(length, core.least_beats(core.config)))
    expected = Engine(core, core.config).process(block)
    assert beats(expected) > 0
    return mismatches(expected, Engine(core, core.config, "rtl").process(block))


@pytest.mark.parametrize(("name", "library", "always_ready"), CASES)
def test_the_netlist_equals_bittrue(name, library, always_ready, tmp_path, monkeypatch):
    core = get_core(name)
    assert differences(core, netlist(core, library, tmp_path, always_ready), monkeypatch) == 0


@pytest.mark.slow
def test_a_flipped_bit_in_an_ecp5_rom_shows(tmp_path, monkeypatch):
    core = get_core("nco")
    text = netlist(core, "lattice", tmp_path)
    flipped = re.sub(r"\.INITVAL_00\((\S+)\)", r".INITVAL_00(\1 ^ 320'h100)", text, count=1)
    assert differences(core, flipped, monkeypatch) > 0


def test_a_product_that_yosys_drops_stops_the_flow(tmp_path):
    (tmp_path / "core.v").write_text(
        "module top(input clk, input [15:0] a, b, output reg [31:0] y); reg [31:0] product;"
        " always @(posedge clk) begin product <= a * b; y <= product; end endmodule\n"
    )
    with pytest.raises(WavelockError, match="Driver-driver conflict"):
        tools.yosys(["read_verilog core.v", ICE40.script("top")], tmp_path)
