"""The Vivado project. Vivado is not here: tclsh runs its script and its XDC, with stand-ins."""

import os
import re
import shutil
import subprocess

import pytest
from listening import planned

from wavelock.boards import vivado
from wavelock.boards.platforms import BOARDS
from wavelock.boards.plls import plls
from wavelock.boards.top import TOP
from wavelock.sim.catalogue import get_core
from wavelock.sim.simulated_board.live import live_sources

pytestmark = pytest.mark.skipif(not shutil.which("tclsh"), reason="needs tclsh")

# Each command prints itself. Any other is an error, as it would be in Vivado.
STAND_INS = """\
foreach name {
    read_verilog synth_design opt_design place_design phys_opt_design route_design
    report_utilization report_timing_summary set_property create_clock set_false_path
    set_input_delay set_output_delay set_max_delay
} { proc $name args "puts \\"$name \\[join \\$args\\]\\"" }
foreach name {get_ports get_pins get_nets get_cells get_clocks current_design} {
    proc $name args "return ${name}(\\[join \\[join \\$args\\] ,\\])"
}
proc read_xdc file { source $file }
proc get_timing_paths {check args} { return $check }
proc get_property {name check} { return $::env(SLACK_[string range $check 1 end]) }
proc write_bitstream {force file} { close [open $file w] }
source [lindex $argv end]
"""


def run_script(folder, plan, setup="0.2", hold="0.01"):
    for name, text in vivado.project(plan.clocks.board, [f"{TOP}.v"]).items():
        (folder / name).write_text(text)
    (folder / "stand_ins.tcl").write_text(STAND_INS)
    return subprocess.run(
        ["tclsh", folder / "stand_ins.tcl", folder / vivado.SCRIPT],
        env=os.environ | {"SLACK_setup": setup, "SLACK_hold": hold},
        capture_output=True,
        text=True,
    )


@pytest.fixture(scope="module")
def radio():
    return planned("agc", "arty_a7_100", "adc:8:ext-falling", rate_hz=40e6, clock_hz=50e6)


@pytest.mark.parametrize(("setup", "hold"), [("-0.001", "0.1"), ("0.1", "-0.02"), ("", "")])
def test_the_script_stops_on_failed_timing(tmp_path, radio, setup, hold):
    assert run_script(tmp_path, radio).returncode == 0
    assert (tmp_path / f"{TOP}.bit").exists()
    done = run_script(tmp_path, radio, setup, hold)
    assert (done.returncode, "Timing is not met" in done.stderr) == (1, True)
    assert not (tmp_path / f"{TOP}.bit").exists()


def test_the_xdc_times_a_converters_pins_and_the_crossing(tmp_path, radio):
    said = run_script(tmp_path, radio).stdout
    core, own = "get_clocks(-of_objects,get_pins(mmcm/CLKOUT0))", "get_clocks(adc_clk)"
    for line in [
        f"synth_design -top {TOP} -part xc7a100ticsg324-1L",
        "create_clock -name adc_clk -period 25.000 get_ports(adc_clk)",
        # The data changes 3 to 7.5 ns after the rising edge, which is 12.5 ns after the falling.
        f"set_input_delay -clock {own} -clock_fall -max 20.000 get_ports(adc_data[0],adc_data[1],",
        f"set_input_delay -clock {own} -clock_fall -min 15.500 get_ports(adc_data[0],",
        f"set_max_delay -datapath_only -from {own} -to {core} 20.000",
        f"set_max_delay -datapath_only -from {core} -to {own} 20.000",
    ]:
        assert line in said


def test_the_xdc_places_each_port_of_the_verilog_and_leaves_the_part_its_time(tmp_path):
    plan = planned("agc", "arty_a7_35", "adc:8", rate_hz=40e6)
    said = run_script(tmp_path, plan).stdout
    verilog = live_sources(get_core("agc"), plan)[f"{TOP}.v"]
    top = re.search(rf"(?ms)^module {TOP}\b.*?^endmodule", verilog)[0]
    ports = re.findall(r"(?m)^ *(?:in|out)put +(?:wire +)?(?:\[(\d+):0\] +)?(\w+)", top)
    bits = {
        f"{name}[{n}]" if high else name for high, name in ports for n in range(int(high or 0) + 1)
    }
    assert set(re.findall(r"PACKAGE_PIN .* get_ports\((.*)\)", said)) == bits
    assert re.search(r"(?s)MMCME2_BASE #\(.*?\) mmcm ?\(", top)
    assert "ODDR" in top
    assert re.search(r"reg\b.* stage0\b", verilog)
    out, back = (
        float(re.search(rf"set_{way}put_delay .*-max (\S+)", said)[1]) for way in ("out", "in")
    )
    assert (25 - out) + 10 + (25 - back) == pytest.approx(25)


def test_every_mmcm_setting_is_within_its_limits():
    for pll in plls("xc7", BOARDS["arty_a7_35"].oscillator_hz):
        compared_mhz = 100 / pll.dividers["DIVCLK_DIVIDE"]
        assert compared_mhz >= 10
        assert 600 <= round(compared_mhz * pll.dividers["CLKFBOUT_MULT_F"], 6) <= 1200


@pytest.mark.slow
def test_the_project_is_written_and_is_run_where_vivado_is(wavelock, tmp_path, monkeypatch):
    command = ("build", "nco", "--board", "arty_a7_35", "-o", "my project")
    with monkeypatch.context() as patch:
        patch.setattr(vivado, "is_installed", lambda: False)
        assert "-source 'my project/build.tcl'" in wavelock(*command).out
    (tmp_path / "stand_ins.tcl").write_text(STAND_INS)
    (tmp_path / "vivado").write_text('#!/bin/sh\nexec tclsh ../stand_ins.tcl "$@"\n')
    (tmp_path / "vivado").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("SLACK_setup", "1")
    monkeypatch.setenv("SLACK_hold", "1")
    result = wavelock(*command, "--json").json
    assert (result["bitstream"], result["clock_mhz"]) == (f"my project/{TOP}.bit", 50)
    assert result["luts"] > 0
    monkeypatch.setenv("SLACK_hold", "-1")
    assert wavelock(*command).refused("the hold slack is -1 ns")
