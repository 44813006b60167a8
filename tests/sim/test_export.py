"""The exported files, in the tools that they are for."""

import re
import sys
from pathlib import Path

import pytest
from awkward import AWKWARD, BIAS, TABLE, AwkwardConfig
from cocotb_tools.runner import get_results, get_runner

from exported import assert_portable, export, icarus, needs_icarus, run
from support import ROOT
from wavelock.boards import tools
from wavelock.gateware.export.datasheet import datasheet
from wavelock.gateware.export.interface import Interface
from wavelock.sim.catalogue import core_names, get_core


def every_config():
    for core in map(get_core, core_names()):
        long = pytest.mark.slow if core.least_beats(core.config) else ()
        yield pytest.param(core, core.config, id=core.name, marks=long)
        for name, config in core.regression.items():
            if config != core.config:
                yield pytest.param(core, config, id=f"{core.name}-{name}", marks=pytest.mark.slow)


@needs_icarus
@pytest.mark.parametrize(("core", "config"), list(every_config()))
def test_every_core_passes_its_testbench_and_lint(core, config, tmp_path):
    export(tmp_path, core, config)
    assert_portable(tmp_path)
    status, said = icarus(tmp_path, "dut_tb.v", "dut.v")
    assert status == 0, said
    assert int(re.fullmatch(r"PASS: (\d+) outputs.*\n", said)[1]) > 0


@needs_icarus
@pytest.mark.parametrize("axi_lite", [False, True])
def test_testbench_writes_registers_and_restores_memories(axi_lite, tmp_path):
    files = export(tmp_path, AWKWARD, AwkwardConfig(wait=40), axi_lite=axi_lite)
    assert files["dut_tb.v"].count(f"write({TABLE + 1}, ") == 2
    assert_portable(tmp_path)
    status, said = icarus(tmp_path, "dut_tb.v", "dut.v")
    assert (status, said[:4]) == (0, "PASS")


@needs_icarus
@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ("#900 force m_axis_tdata = 32'h1234;", "differs from the model"),
        ("#900 force m_axis_tvalid = 0;", "quiet for longer|fell during a stall"),
        ("force m_axis_tvalid = 1;", "differs|more output"),
        ("#20 force s_axis_tready = 1'bx;", "X or Z after reset"),
    ],
)
def test_testbench_fails_on_a_faulty_core(fault, reason, tmp_path):
    source = export(tmp_path, get_core("nco"))["dut.v"]
    (tmp_path / "dut.v").write_text(source.replace("endmodule", f"initial {fault}\nendmodule", 1))
    status, said = icarus(tmp_path, "dut_tb.v", "dut.v")
    assert status == 1
    assert re.search(f"FAIL.*({reason})", said)
    assert "PASS" not in said


@needs_icarus
def test_two_configs_live_in_one_design(wavelock, tmp_path):
    for name, length in ("short", 3), ("long", 20):
        flags = ["--name", name, "--set", f"length={length}", "-o", "."]
        assert wavelock("verilog", "moving_average", *flags).status == 0
    assert sorted(path.name for path in tmp_path.glob("long*")) == [
        f"long{end}" for end in (".core", ".md", ".v", ".xdc", "_tb.v")
    ]
    for name in "short", "long":
        assert (
            "PASS" in icarus(tmp_path, "-s", f"{name}_tb", f"{name}_tb.v", "short.v", "long.v")[1]
        )


@pytest.mark.parametrize("name", ["", "9a", "a-b", "../up", "a\n", "é", "a" * 65, "wire", "clk"])
def test_bad_module_names_are_refused(wavelock, tmp_path, name):
    assert wavelock("verilog", "nco", "--name", name, "-o", "out").refused("module")
    assert not list(tmp_path.iterdir())


def test_every_run_gives_the_same_text(tmp_path):
    texts = []
    for seed in "1", "2":
        command = [Path(sys.executable).with_name("wavelock"), "verilog", "frequency", "--axi-lite"]
        fresh = {"PYTHONHASHSEED": seed, "WAVELOCK_CACHE": str(tmp_path / f"cache{seed}")}
        assert run(*command, "-o", seed, folder=tmp_path, **fresh)[0] == 0
        texts.append({path.name: path.read_text() for path in (tmp_path / seed).iterdir()})
    assert len(texts[0]) == 6
    assert texts[0] == texts[1]
    assert not any(str(ROOT) in text for text in texts[0].values())


def test_datasheet_and_header_give_the_register_map(tmp_path):
    sheet = export(tmp_path, AWKWARD, axi_lite=True)["dut.md"]
    assert "| 0x000c | `bias` | 1 | signed 8 | -5 | added to \\| each */ entry |" in sheet
    assert "| 80:18 | `tag` | signed 63 |" in sheet
    assert "| `s_axil_awaddr` | in | 13 |" in sheet
    assert "Latency: 6 clocks" in sheet
    claims = f"DUT_BIAS_OFFSET == {4 * BIAS} && DUT_TABLE_OFFSET == {4 * TABLE}"
    claims += " && DUT_BIAS_RESET == -5 && DUT_TABLE_WORDS == 128"
    (tmp_path / "use.c").write_text(f'#include "dut.h"\nchar holds[{claims} ? 1 : -1];\n')
    flags = ["-x", "c", "-std=c89", "-Wall", "-Werror", "-fsyntax-only"]
    assert run("c++", *flags, "use.c", folder=tmp_path) == (0, "")


@needs_icarus
def test_fusesoc_runs_the_testbench(tmp_path):
    export(tmp_path, AWKWARD, name="on")
    command = [Path(sys.executable).with_name("fusesoc"), "--cores-root", ".", "run"]
    status, said = run(
        *command, "--target", "sim", "wavelock:cores:on", folder=tmp_path, HOME=str(tmp_path)
    )
    assert status == 0, said
    assert "PASS" in said


@needs_icarus
def test_axi_lite_under_cocotbext_axi(tmp_path):
    export(tmp_path, AWKWARD, axi_lite=True)
    runner = get_runner("icarus")
    runner.build(
        sources=[tmp_path / "dut.v"],
        hdl_toplevel="dut",
        build_dir=tmp_path,
        timescale=("1ns", "1ps"),
    )
    assert get_results(runner.test("axi_lite_bench", "dut")) == (1, 0)


@needs_icarus
def test_example_drives_frequency_with_cocotbext_axi(tmp_path):
    status, said = run(sys.executable, ROOT / "examples" / "axi_bench.py", folder=tmp_path)
    assert status == 0, said
    assert "frequency: 1 passed, 0 failed" in said


@pytest.mark.parametrize(
    ("name", "settings", "step"),
    [
        ("speech", {}, "125 times a second"),
        ("speech", {"mode": "trained"}, "enhance-train"),
        ("speech_dual", {}, "learns its weights"),
        ("nice", {}, "Levenberg-Marquardt"),
        ("tdoa", {}, "coherence"),
        ("words", {}, "mel filters"),
    ],
)
def test_a_core_that_leans_on_the_host_says_so_first(name, settings, step):
    core = get_core(name)
    config = core.configure(**settings)
    sheet = datasheet(core.module, core.summary, config, Interface(), core.datasheet_notes(config))
    opening = sheet.partition("## Ports")[0]
    assert "host" in opening
    assert step in opening


@needs_icarus
def test_a_netlist_may_leave_data_undefined_while_it_is_not_valid(tmp_path):
    export(tmp_path, get_core("power"))
    script = ["read_verilog dut.v", "synth_ice40 -dsp -top dut", "write_verilog -noattr netlist.v"]
    tools.yosys([*script, "write_file cells.v +/ice40/cells_sim.v"], tmp_path)

    def verdict(*defines):
        flags = [f"-D{name}" for name in ("NO_ICE40_DEFAULT_ASSIGNMENTS", *defines)]
        files = "dut_tb.v", "netlist.v", "cells.v"
        assert run("iverilog", *flags, "-s", "dut_tb", "-o", "sim", *files, folder=tmp_path)[0] == 0
        return run("vvp", "sim", folder=tmp_path)[1].splitlines()[-1]

    assert "X or Z" in verdict()
    assert verdict("NETLIST").startswith("PASS")
    assert verdict("NETLIST", "ALWAYS_READY").startswith("PASS")
