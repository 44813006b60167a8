"""The machine's arithmetic, its schedule and its rate. The catalogue's tests run the regression."""

import itertools
import json

import numpy as np
import pytest
from amaranth.sim import Simulator
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from support import ROOT
from wavelock.gateware.doa.estimator import Estimator
from wavelock.gateware.doa.machine import OVERHEAD_CLOCKS, Machine, assemble, half_bits
from wavelock.gateware.doa.statements import Post, Program
from wavelock.golden.doa import words
from wavelock.golden.doa.config import DoaConfig
from wavelock.golden.doa.scenarios import scenario
from wavelock.golden.errors import WavelockError
from wavelock.sim.catalogue import get_core
from wavelock.sim.compare import compare
from wavelock.sim.rtl import RtlModel
from wavelock.sim.synthesis import synthesize

CORE = get_core("doa")


def test_the_machine_equals_the_word_arithmetic_at_its_edges():
    p = Program(2)
    a, b = (p.let(cell) for cell in p.inputs)
    size_a, size_b = p.let(a, Post.MAGNITUDE), p.let(b, Post.MAGNITUDE)
    outputs = [p.let(a * b - b * b), p.let(p.divide(size_a, size_b)), p.let(p.root(size_a))]
    outputs += [p.let(a, post) for post in (Post.UNIT, Post.POSITIVE, Post.STEP, Post.SIGN)]
    outputs.append(p.let(a, Post.INDEX))
    machine = Machine(p, p.state(), outputs, len(assemble(p)) + OVERHEAD_CLOCKS)

    def expected(a, b):
        sizes = words.magnitude(a), words.magnitude(b)
        posts = words.unit(a), max(a, 0), words.ONE * (a > 0), words.ONE * np.sign(a)
        serial = words.quotient(*sizes), words.root(sizes[0])
        return [words.word(a * b - b * b), *serial, *posts, words.split_index(a)[2]]

    rng = np.random.default_rng(1)
    edges = [0, 1, -1, words.ONE, words.LARGEST, -words.LARGEST - 1]
    randoms = rng.integers(-words.LARGEST, words.LARGEST, (30, 2)) >> rng.integers(0, 16, (30, 2))

    async def bench(ctx):
        ctx.set(machine.o.ready, 1)
        for pair in [*itertools.product(edges, edges), (128, 1), (127, 1), *randoms.tolist()]:
            ctx.set(machine.i.valid, 1)
            for word in pair:
                ctx.set(machine.i.payload, word)
                await ctx.tick().until(machine.i.ready)
            ctx.set(machine.i.valid, 0)
            (results,) = await ctx.tick().sample(machine.o.payload).until(machine.o.valid)
            assert [results[n] for n in range(len(outputs))] == expected(*pair), pair

    simulator = Simulator(machine)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


def check_timing(config):
    program = Estimator(config).program  # which also fails if a constant does not fit a word
    assert len(assemble(program)) + OVERHEAD_CLOCKS <= config.program_clocks
    assert 2 << half_bits(program) < config.latency_clocks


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
