"""The program's schedule, its rate and its modules. The catalogue's tests run the regression."""

import json
import re

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from support import ROOT
from wavelock.gateware.doa.program import doa_program
from wavelock.gateware.machines.mac.assemble import Assembly
from wavelock.golden.doa.config import DoaConfig
from wavelock.golden.doa.scenarios import scenario
from wavelock.golden.errors import WavelockError
from wavelock.sim.catalogue import get_core
from wavelock.sim.compare import compare
from wavelock.sim.engines.rtl import RtlModel
from wavelock.sim.synthesis import synthesize
from wavelock.sim.verilog import verilog

CORE = get_core("doa")


def test_no_module_holds_more_than_a_third_of_the_verilog():
    text = verilog(CORE, CORE.config)
    modules = re.findall(r"^module (\S+?)\s*\((.*?)^endmodule", text, re.DOTALL | re.MULTILINE)
    lines = {name: body.count("\n") for name, body in modules}
    for part in "control", "program", "left_ram", "multiplier", "accumulator", "divider":
        assert any(name.endswith(part) for name in lines), part
    assert max(lines.values()) <= sum(lines.values()) / 3, lines


def check_timing(config):
    assembly = Assembly(doa_program(config))  # which also fails if a constant does not fit a word
    assert assembly.clocks <= config.program_clocks
    assert assembly.memory.clear_clocks < config.latency_clocks


@settings(max_examples=15)
@given(
    sensors=st.integers(2, 16),
    log_delay=st.floats(-2, 2.7),
    log_high=st.floats(-3, -0.302),
    low_share=st.floats(0, 1),
    variant=st.sampled_from([{}, {"method": "paper"}, {"method": "paper", "debias": True}]),
    whitening=st.integers(0, 4),
    prefilter=st.booleans(),
    scan=st.booleans(),
)
def test_any_valid_config_fits_its_words_and_clocks(
    log_delay, log_high, low_share, variant, **rest
):
    high_hz = 48_000 * 10**log_high
    band = {"low_hz": low_share * high_hz, "high_hz": high_hz}
    try:
        config = DoaConfig(spacing_m=10**log_delay * 343 / 48_000, **band, **variant, **rest)
    except WavelockError:
        assume(False)
    check_timing(config)


@pytest.mark.slow
@pytest.mark.parametrize("sensors", range(2, 17))
def test_every_shape_of_program_fits_its_clocks(sensors):
    filters = [{"whitening": n} for n in range(5)] + [{"prefilter": False}]
    filters += [{"method": "paper"}, {"method": "paper", "prefilter": False}]
    for beams in 0, *range(16, 33, 2):
        shape = type("Shape", (DoaConfig,), {"beams": beams})
        for filtering in filters:
            check_timing(shape(sensors=sensors, scan=beams > 0, **filtering))


@pytest.mark.parametrize("key", CORE.regression)
def test_the_regression_reaches_a_lock_on_its_source(key):
    config = CORE.regression[key]
    first = next(iter(CORE.stimuli(config, np.random.default_rng(1)))).steps[0]
    out = CORE.bittrue_model(config).process(first)
    assert out["locked"][-1]
    assert out["angle"][-1] / 65536 == pytest.approx(35, abs=10)


def test_a_snapshot_takes_the_stated_clocks():
    config = CORE.config
    model, block = RtlModel(CORE, config), {"sample": np.arange(10 * config.sensors)}
    model.process(block)
    model.clocks = 0
    model.process(block)
    assert model.clocks == 10 * config.clocks_per_sample


def test_the_budget_has_48_khz_on_an_ice40():
    figures = json.loads((ROOT / "tests/budgets/doa.json").read_text())["families"]["ice40"]
    assert CORE.config.clocks_per_sample * 48_000 <= 24e6 <= 0.9e6 * figures["fmax_mhz"]


@pytest.mark.slow
def test_eight_sensors_run_at_48_khz_on_an_ecp5():
    result = synthesize(CORE, CORE.configure(sensors=8), "ecp5", route=True, seed=1)
    assert result.fmax_mhz * 1e6 >= 48_000 * result.clocks_per_sample


@pytest.mark.slow
@pytest.mark.parametrize(
    "changes",
    [
        {"sensors": 2, "rate_hz": 8000, "whitening": 4},
        {"sensors": 16, "spacing_m": 0.2, "drift_deg": 0},
        {"sensors": 5, "method": "paper", "debias": True},
        {"rate_hz": 8000, "low_hz": 0, "high_hz": 4000, "drift_deg": 90},
    ],
    ids=str,
)
def test_the_three_models_agree_on_other_arrays(changes):
    config = CORE.configure(**changes)
    result = compare(CORE, config, [scenario(config, np.random.default_rng(1))])
    assert result.ok
    assert all(tally.count for tally in result.tallies)
