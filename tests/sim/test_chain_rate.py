"""Chains behind a converter that never waits, at the rate that their datasheets give."""

import re

import pytest

from exported import assert_portable, export, icarus, needs_icarus, run
from support import ROOT
from wavelock import get_core, verilog
from wavelock.gateware.export.datasheet import datasheet
from wavelock.gateware.export.interface import Interface
from wavelock.golden.join import data_fields
from wavelock.sim.tools.verilator import Harness, build_simulation

SMALL = {"fft.points": 64}


def sheet_of(core, config):
    return datasheet("dut", core.summary, config, Interface(), core.datasheet_notes(config))


def steady(core, config, samples, period):
    """The samples that were refused, and the results that came."""
    harness = Harness(ROOT / "tests" / "steady_source.cpp", compile_flags=("-O0",))
    program = build_simulation(verilog(core, config), core.module, harness)
    mask = (1 << sum(field.width for field in data_fields(config.inputs))) - 1
    status, said = run(program, str(samples), str(period), str(mask), folder=ROOT)
    assert status == 0, said
    return tuple(map(int, said.split()))


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


@pytest.mark.parametrize(
    ("name", "settings", "samples", "clocks"),
    [
        ("ddc+fft", {"ddc.decimation": 16}, 20_000, 1),
        slow("ddc+fft", {"ddc.decimation": 10}, 20_000, 1),
        slow("ddc+fft", {"ddc.decimation": 4}, 20_000, 3),
        slow("fft+power", SMALL, 2000, 9),
        slow("fft+frequency", SMALL | {"frequency.mode": "paper"}, 2000, 38),
        slow("power+moving_average", {}, 2000, 1),
        slow("ddc+agc+frequency", {"ddc.decimation": 16}, 20_000, 1),
        slow("pdm+doa", {}, 20_000, 5),
        slow("mfcc+spotter", {}, 4000, 239),
    ],
)
def test_a_chain_takes_every_sample_at_its_stated_rate(name, settings, samples, clocks):
    core = get_core(name)
    config = core.configure(**settings)
    assert int(re.search(r"Clocks per sample: (\d+)", sheet_of(core, config))[1]) == clocks
    refused, results = steady(core, config, samples, clocks)
    assert refused == 0
    if name != "mfcc+spotter":  # which hears no word in noise
        assert results > 0.7 * samples * config.output_ratio
    if clocks > 1:
        assert steady(core, config, samples, clocks // 2)[0] > 0


def test_a_register_never_changes_a_fifo():
    core = get_core("ddc+fft")
    depths = [core.configure(**{"ddc.decimation": n}).fifo_depths for n in (1, 16, 1024)]
    assert depths == [[0, 256]] * 3


def test_the_datasheet_of_a_core_that_pauses_asks_for_a_fifo():
    core = get_core("fft")
    assert "needs a FIFO of 256 beats" in sheet_of(core, core.config)


@needs_icarus
def test_a_chain_with_fifos_passes_the_linter_and_its_testbench(tmp_path):
    core = get_core("fft+power")
    export(tmp_path, core, core.configure(**SMALL))
    assert_portable(tmp_path)
    status, said = icarus(tmp_path, "dut_tb.v", "dut.v")
    assert (status, "PASS" in said) == (0, True), said
