import numpy as np
import pytest

from wavelock.gateware.machines.mac.assemble import Assembly
from wavelock.gateware.speech.program import speech_program
from wavelock.golden.speech.config import MODES, SpeechConfig
from wavelock.golden.speech.enhancers import sample_beats
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines.rtl import RtlModel
from wavelock.sim.verify import verify


@pytest.mark.parametrize("mode", MODES)
def test_the_program_fits_the_stated_clocks_at_every_lag(mode):
    for lag in range(10 if mode == "framewise" else 5):
        config = SpeechConfig(mode, lag, track_q=lag % 2 == 0, fraction_bits=24 + 2 * lag)
        assembly = Assembly(speech_program(config))
        assert 0.99 * config.clocks_per_sample < assembly.clocks + 1 <= config.clocks_per_sample
        assert config.latency_clocks == config.clocks_per_sample + assembly.startup_clocks


def test_rtl_takes_the_stated_clocks():
    core = get_core("speech")
    model = RtlModel(core, core.config)
    model.process(sample_beats(np.zeros(10), core.config))
    assert model.clocks == core.config.latency_clocks + 9 * core.config.clocks_per_sample


@pytest.mark.slow
@pytest.mark.parametrize(
    ("mode", "lag", "fraction_bits"),
    [("framewise", 0, 24), ("framewise", 9, 42), ("trained", 3, 36), ("dual", 4, 29)],
)
def test_rtl_equals_bittrue_at_other_sizes(mode, lag, fraction_bits):
    config = SpeechConfig(mode, lag, fraction_bits=fraction_bits)
    assert verify(get_core("speech"), config).fault is None
