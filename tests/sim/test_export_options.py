"""The options of `wavelock verilog`, each in the tool that it is for."""

import os
import re
import shutil
import sys

import pytest
from awkward import AWKWARD, BIAS

import wavelock as package
from exported import assert_portable, export, icarus, needs_icarus, run
from support import ROOT
from wavelock.sim.tools.verilator import installation

EVERYTHING = {"tlast": True, "tuser": 5, "register_ready": True, "reset_low": True}
CASES = [
    ("moving_average", {}, EVERYTHING | {"axi_lite": False}),
    ("fft", {"points": 64}, {"tlast": True}),
    ("doa", {"sensors": 2, "scan": False}, {"tlast": True, "tuser": 1}),
    *(
        pytest.param(*case, marks=pytest.mark.slow)
        for case in [
            ("frequency", {}, EVERYTHING | {"axi_lite": True}),
            ("frequency", {"mode": "paper"}, EVERYTHING),
            ("kalman", {}, EVERYTHING),
            ("speech_dual", {}, EVERYTHING),
            ("agc", {}, EVERYTHING),
            ("ddc+agc", {}, {"tlast": True, "register_ready": True}),
            ("power+moving_average", {}, EVERYTHING),
        ]
    ),
]


@needs_icarus
@pytest.mark.parametrize(("name", "settings", "options"), CASES)
def test_the_testbench_passes_with_each_option(name, settings, options, tmp_path):
    core = package.get_core(name)
    export(tmp_path, core, core.configure(**settings), **options)
    assert_portable(tmp_path)
    status, said = icarus(tmp_path, "dut_tb.v", "dut.v")
    assert (status, said[:4]) == (0, "PASS"), said


@needs_icarus
def test_the_testbench_sees_a_wrong_tuser(tmp_path):
    source = export(tmp_path, package.get_core("power"), tuser=3)["dut.v"]
    fault = "initial #900 force m_axis_tuser = 0;\nendmodule"
    (tmp_path / "dut.v").write_text(source.replace("endmodule", fault, 1))
    assert icarus(tmp_path, "dut_tb.v", "dut.v")[0] == 1


@pytest.mark.parametrize("name", ["frequency", "ddc"])
def test_the_testbench_resets_in_mid_stream_and_writes_every_register(name, tmp_path):
    core = package.get_core(name)
    bench = export(tmp_path, core)["dut_tb.v"]
    assert re.search(r"send\(\S+\);\n.*\n +reset;", bench)
    written = set(map(int, re.findall(r"write\((\d+),", bench)))
    assert written == {register.address for register in core.config.registers}


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["fft", "--tuser", "4"], "fft cannot carry tuser"),
        (["nice", "--tlast"], "nice cannot carry tlast"),
        (["power", "--tuser", "-1"], "1 to 256 bits"),
        (["power", "--clock", "5000"], "in MHz"),
        (["power", "--vhdl", "--name", "entity"], "no name in VHDL"),
        (["power", "--litex", "--axi-lite"], "CSRs"),
        (["power", "--reset-low", "--name", "rst_n"], "one of its ports"),
    ],
)
def test_options_that_cannot_be_met_are_refused(wavelock, tmp_path, arguments, cause):
    assert wavelock("verilog", *arguments, "-o", "out").refused(cause)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("low", "port", "level"), [(False, "rst", "HIGH"), (True, "rst_n", "LOW")])
def test_vivado_is_told_the_reset_the_buses_and_the_clock(tmp_path, low, port, level):
    files = export(tmp_path, AWKWARD, axi_lite=True, reset_low=low, clock_mhz=250)
    assert f'POLARITY ACTIVE_{level}" *)\n  input {port};' in files["dut.v"]
    assert f"ASSOCIATED_BUSIF s_axis:m_axis:s_axil, ASSOCIATED_RESET {port}" in files["dut.v"]
    assert 'aximm:1.0 s_axil RDATA" *)\n  output [31:0] s_axil_rdata;' in files["dut.v"]
    assert "create_clock -name clk -period 4.000 [get_ports clk]" in files["dut.xdc"]


@pytest.mark.skipif(not shutil.which("ghdl") and not os.environ.get("CI"), reason="needs ghdl")
@pytest.mark.parametrize("standard", ["93", "08"])
def test_ghdl_takes_the_package_and_a_design_that_uses_it(tmp_path, standard):
    export(tmp_path, AWKWARD, vhdl=True)
    (tmp_path / "user.vhd").write_text(f"""
        library ieee; use ieee.std_logic_1164.all; use work.dut_pkg.all;
        entity user is end;
        architecture test of user is
          signal result : std_logic_vector(87 downto 0);
          signal tag : std_logic_vector(62 downto 0);
        begin
          core : dut port map (clk => '0', rst => '1', s_axis_tdata => (others => '0'),
            s_axis_tvalid => '0', m_axis_tdata => result, m_axis_tready => '1', cfg_we => '0',
            cfg_addr => (others => '0'), cfg_data => (others => '0'));
          tag <= result(dut_out_tag);
          assert dut_out_tag'low = 18 and dut_bias_address = {BIAS} severity failure;
        end;""")
    for step in ("-a", "dut_pkg.vhd", "user.vhd"), ("--elab-run", "user"):
        status, said = run("ghdl", step[0], f"--std={standard}", *step[1:], folder=tmp_path)
        assert status == 0, said


def test_litex_elaborates_the_module_with_its_csrs(tmp_path):
    export(tmp_path, AWKWARD, litex=True)
    status, said = run(sys.executable, ROOT / "tests/litex_bench.py", "elaborate", folder=tmp_path)
    assert (status, said.split()[-3:]) == (0, ["bias", "table", "table_index"]), said


@pytest.mark.slow
def test_a_litex_simulation_writes_csrs_and_streams_samples(tmp_path):
    """It needs Debian's libevent-dev and libjson-c-dev."""
    export(tmp_path, AWKWARD, litex=True)
    root = installation().root
    tools = {"VERILATOR_ROOT": str(root), "MAKEFLAGS": "CFG_CXXFLAGS_PCH_I=-include"}
    tools["PATH"] = os.pathsep.join([str(root / "bin"), os.environ["PATH"]])
    status, said = run(sys.executable, ROOT / "tests/litex_bench.py", folder=tmp_path, **tools)
    assert status == 0, said
    # Entries 3 and 1 of the table as they were, and entry 2 as written, each with the new bias.
    assert re.findall(r"value +(-?\d+)", said) == ["-11", "980", "-17"]
