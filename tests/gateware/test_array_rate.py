"""The cores keep to their clocks in the worst case, for each count of sensors."""

import itertools

import numpy as np
import pytest

from wavelock.golden.array.config import FFT, HOP
from wavelock.golden.array.scenarios import audio_block, plane_wave, radio_block, transmitters
from wavelock.golden.core import beats, cut
from wavelock.sim.catalogue import get_core
from wavelock.sim.compare import mismatches
from wavelock.sim.engines import Engine
from wavelock.sim.engines.rtl import RtlModel


def clocks_of_each_result(core, config, block, first, step):
    model, rtl, clocks = Engine(core, config), RtlModel(core, config), [0]
    edges = [0, *range(first * config.sensors, beats(block) + 1, step * config.sensors)]
    for span in itertools.pairwise(edges):
        expected = model.process(cut(block, *span))
        assert mismatches(expected, rtl.process(cut(block, *span))) == 0
        clocks.append(rtl.clocks)
    assert expected["alive"].any()
    return np.diff(clocks)


def counts(default):
    return [n if n == default else pytest.param(n, marks=pytest.mark.slow) for n in (3, default, 8)]


@pytest.mark.parametrize("sensors", counts(4))
def test_an_onset_in_every_bin_of_every_frame(sensors):
    core, rng = get_core("array"), np.random.default_rng(0)
    config = core.configure(geometry=f"circle:{sensors}:0.032")
    swell = 1.2e-4 * 2.2 ** np.maximum(np.arange(8 * HOP) / HOP - 2, 0)
    sound = sum(plane_wave(config, swell * rng.normal(size=len(swell)), deg) for deg in (20, 150))
    clocks = clocks_of_each_result(core, config, audio_block(sound, False), FFT.points, HOP)
    assert 0.75 * config.frame_clocks < clocks.max() <= config.frame_clocks


@pytest.mark.parametrize("sensors", counts(5))
def test_two_young_tracks_and_a_scan_beside_one(sensors):
    core, rng = get_core("array_iq"), np.random.default_rng(0)
    config = core.configure(geometry=f"circle:{sensors}:0.2", block=16, sources=2)
    block = radio_block(transmitters(config, [10, 100], 10, 7 * 16, rng), False)
    clocks = clocks_of_each_result(core, config, block, 16, 16)
    assert 0.75 * config.tracker_clocks < clocks.max() <= config.tracker_clocks
