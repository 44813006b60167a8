"""`mfcc` and `spotter` keep to their clocks in the worst case."""

import numpy as np
import pytest

from wavelock.golden.mfcc.config import FEATURES, HOP
from wavelock.golden.mfcc.scenarios import sound_block
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines.rtl import RtlModel


@pytest.mark.parametrize("level", [0, 3e-5, 1])
def test_mfcc_at_any_level(level):
    core, sound = get_core("mfcc"), np.random.default_rng(0).normal(0, level, 100 * HOP)
    rtl = RtlModel(core, core.config)
    rtl.process(sound_block(sound, ends=False))
    assert 0.7 < rtl.clocks / len(sound) / core.config.clocks_per_sample <= 1


def test_spotter_in_a_long_pause_where_it_traces_back_furthest():
    core, frames = get_core("spotter"), 50
    rtl, silence = RtlModel(core, core.config), np.zeros(frames * FEATURES, np.int64)
    block, clocks = {"feature": silence, "activity": silence, "last": silence}, []
    for _ in range(7):
        rtl.process(block)
        clocks.append(rtl.clocks)
    assert 0.95 < np.diff(clocks).max() / len(silence) / core.config.clocks_per_sample <= 1
