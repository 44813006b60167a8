"""The receiver's rate. The catalogue's tests hold the core to its model."""

import numpy as np
import pytest

from wavelock import Engine, get_core, verify
from wavelock.gateware.machines.floating.schedule import longest_clocks
from wavelock.golden.carrier.config import FRAME, FRAME_CLOCKS, SHORTEST_BLOCK
from wavelock.golden.carrier.program.receiver import program
from wavelock.golden.carrier.scenarios import dqpsk, input_block, keyed, long_stimulus, noise, tone
from wavelock.golden.dsp.streams import with_last
from wavelock.sim.compare import mismatches
from wavelock.sim.engines.rtl import RtlModel

CORE = get_core("carrier")


def test_the_longest_block_leaves_a_quarter_of_the_frame_for_the_decisions():
    clocks = longest_clocks(program(CORE.config), "block")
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
