import numpy as np
import pytest

from wavelock.gateware.speech.code import LATENCY, Code
from wavelock.gateware.speech.core import HANDSHAKES
from wavelock.gateware.speech.datapath import FETCH_CLOCKS
from wavelock.gateware.speech.filters import filter_code
from wavelock.golden.dsp.word import Word
from wavelock.golden.speech.config import MODES, SpeechConfig
from wavelock.golden.speech.enhancers import sample_beats
from wavelock.sim.catalogue import get_core
from wavelock.sim.rtl import RtlModel
from wavelock.sim.verify import verify


@pytest.mark.parametrize("mode", MODES)
def test_the_code_fits_the_stated_clocks_at_every_lag(mode):
    for lag in range(10 if mode == "framewise" else 5):
        config = SpeechConfig(mode, lag, track_q=lag % 2 == 0, fraction_bits=24 + 2 * lag)
        code, _ = filter_code(config)
        needed = len(code.rows) - code.loop + FETCH_CLOCKS + HANDSHAKES
        assert 0.97 * config.clocks_per_sample < needed <= config.clocks_per_sample
        assert config.latency_clocks == config.clocks_per_sample + code.loop


def test_a_sum_waits_for_its_operands_and_for_the_readers_of_its_target():
    code = Code(Word(32, 16))
    old = code.cell()
    first = code.let(1)
    second = code.let(first * old)
    unrelated = code.let(2)
    code.set(old, 3)
    clocks = {row.target: clock for clock, row in enumerate(code.rows)}
    found = [clocks[cell.address] for cell in (first, unrelated, second, old)]
    assert found == [0, 1, LATENCY, LATENCY + 1]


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
