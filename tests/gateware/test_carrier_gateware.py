"""The receiver's arithmetic and its rate. The catalogue's tests hold the core to its model."""

import numpy as np
import pytest

from support import run_pipeline
from wavelock import Engine, get_core, verify
from wavelock.gateware.machines.floating.arithmetic import calculate
from wavelock.gateware.machines.floating.schedule import longest_clocks, scheduled
from wavelock.golden.carrier.config import FRAME, FRAME_CLOCKS, SHORTEST_BLOCK
from wavelock.golden.carrier.ports import Event
from wavelock.golden.carrier.program import program
from wavelock.golden.carrier.scenarios import dqpsk, input_block, keyed, long_stimulus, noise, tone
from wavelock.golden.dsp.streams import with_last
from wavelock.golden.machines.language import Op
from wavelock.golden.machines.processor import execute
from wavelock.sim.compare import mismatches
from wavelock.sim.engines.rtl import RtlModel

CORE = get_core("carrier")


def test_arithmetic_equals_the_model_at_every_exponent():
    rng, size = np.random.default_rng(1), 700
    ops, whole = rng.integers(Op.ADD, Op.READ + 1, size), rng.integers(1 << 32, size=size)
    exponents = rng.integers(1, 255, size) + rng.integers(-14, 15, (2, size)) * rng.integers(
        2, size=size
    )
    fractions = rng.integers(1 << 23, size=(2, size)) & -1 << rng.integers(24, size=(2, size))
    words = rng.integers(2, size=(2, size)) << 31 | exponents.clip(1, 253) << 23 | fractions
    words[rng.random((2, size)) < 0.05] = 0
    expected = []
    for op, operands, number in zip(ops, words.T.astype("u4"), whole, strict=True):
        code = np.array([[op, 2, 0, 1], [Op.WAIT, 0, 0, Event.FRAME]], np.uint16)
        registers = np.append(operands.view("f4"), 0.0)
        execute(
            code, 0, registers, np.full(2, float(number)), np.zeros(1), 0, 1 << Event.FRAME, True
        )
        expected.append(int(np.float32(registers[2]).view("u4")))
    inputs = {"op": (4, ops), "a": (32, words[0]), "b": (32, words[1]), "whole": (32, whole)}
    results = run_pipeline(lambda m, **timed: {"y": calculate(m, **timed)[0]}, **inputs)
    assert results["y"] == expected


def test_the_longest_block_leaves_a_quarter_of_the_frame_for_the_decisions():
    code = program(CORE.config)
    clocks = longest_clocks(code, scheduled(code), "block", "predicted")
    assert clocks * FRAME // SHORTEST_BLOCK < 0.75 * FRAME_CLOCKS


@pytest.mark.slow
def test_the_rate_holds_at_the_shortest_block_with_every_alias_tried():
    rng, size, rtl = np.random.default_rng(1), 40 * FRAME, RtlModel(CORE, CORE.config)
    for signal in dqpsk(rng, size), keyed(rng, size, 32, 0.6):
        clocks, samples = [], 0.3 * signal * tone(0.1, size, 1e-7) + 0.01 * noise(rng, size)
        for length in size // 2, size:  # the difference leaves out the pipeline's filling
            before = rtl.clocks
            rtl.process(with_last(input_block(CORE.config, samples[:length])))
            clocks.append(rtl.clocks - before)
        assert (clocks[1] - clocks[0]) / (size // 2) <= CORE.config.clocks_per_sample


@pytest.mark.slow
def test_rtl_equals_bittrue_through_every_order_and_a_full_average():
    block = long_stimulus(CORE.config, np.random.default_rng(1))
    ours, rtl = (Engine(CORE, CORE.config, name).process(block) for name in ("bittrue", "rtl"))
    assert mismatches(ours, rtl) == 0


@pytest.mark.slow
def test_rtl_equals_bittrue_behind_a_ddc():
    assert verify(CORE, CORE.configure(low=0.1, high=0.25), quick=True).fault is None
