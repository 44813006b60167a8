"""Results that a processor reads over AXI4-Lite."""

import cocotb_tools.runner
import pytest
from awkward import AWKWARD

from exported import assert_portable, export, icarus, needs_icarus, run
from wavelock import get_core

RESULTS = {"axi_lite": True, "axi_results": True}
EVERY_OPTION = {"tlast": True, "tuser": 3, "register_ready": True, "reset_low": True}


@needs_icarus
@pytest.mark.parametrize(
    ("core", "options"),
    [(AWKWARD, {}), (get_core("power"), EVERY_OPTION)],
    ids=["three words and a memory", "no registers and every option"],
)
def test_the_linter_the_testbench_and_the_compiler_pass(tmp_path, core, options):
    files = export(tmp_path, core, **RESULTS, **options)
    assert_portable(tmp_path)
    status, said = icarus(tmp_path, "dut_tb.v", "dut.v")
    assert (status, "PASS" in said) == (0, True), said
    assert "| `irq` | out | 1 |" in files["dut.md"]
    (tmp_path / "use.c").write_text('#include "dut.h"\n')
    flags = "-std=c99", "-Wall", "-Wextra", "-Wconversion", "-pedantic", "-Werror", "-fsyntax-only"
    assert run("cc", *flags, "use.c", folder=tmp_path) == (0, "")


@needs_icarus
def test_the_testbench_notices_a_fifo_that_pops_on_its_own(tmp_path, monkeypatch):
    monkeypatch.setattr("wavelock.gateware.export.results.POP", 3)  # so CLEAR_OVERFLOW pops too
    export(tmp_path, get_core("power"), **RESULTS)
    status, said = icarus(tmp_path, "dut_tb.v", "dut.v")
    assert (status, "FAIL" in said) == (1, True), said


@needs_icarus
def test_a_slow_reader_never_gets_half_of_a_result(tmp_path):
    export(tmp_path, get_core("mixer"), get_core("mixer").configure(width=18), **RESULTS)
    runner = cocotb_tools.runner.get_runner("icarus")
    sources, timescale = [tmp_path / "dut.v"], ("1ns", "1ps")
    runner.build(sources=sources, hdl_toplevel="dut", build_dir=tmp_path, timescale=timescale)
    assert cocotb_tools.runner.get_results(runner.test("axi_results_bench", "dut")) == (1, 0)


def test_it_needs_axi_lite(wavelock, tmp_path):
    assert wavelock("verilog", "power", "--axi-results", "-o", "out").refused("--axi-lite")
    assert not list(tmp_path.iterdir())
