"""The gain control holds its level, and its gain gives the input back."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wavelock
from wavelock.golden.dsp.streams import iq_block, with_last

AGC = wavelock.get_core("agc")


def controlled(samples, **settings):
    block = with_last(iq_block(samples))
    out = wavelock.Engine(AGC, AGC.configure(**settings)).process(block)
    gain = out["gain"] * AGC.config.outputs[2].step
    return (block["i"] + 1j * block["q"]) / 32768, (out["i"] + 1j * out["q"]) / 32768, gain


def level_db(samples):
    return 10 * np.log10(np.mean(abs(samples[-4000:]) ** 2))


@given(st.floats(-72, -1), st.floats(0.001, 0.5), st.booleans())
def test_the_level_holds_over_70_db_and_power_stays_true(input_db, frequency, is_noise):
    noise = np.random.default_rng(1).normal(size=(12_000, 2)) @ [0.5**0.5, 0.5**0.5 * 1j]
    signal = noise if is_noise else np.exp(2j * np.pi * frequency * np.arange(12_000))
    taken, given, gain = controlled(10 ** (input_db / 20) * signal)
    assert level_db(given) == pytest.approx(-12, abs=0.7)
    assert level_db(given / gain) == pytest.approx(level_db(taken), abs=0.01)


def test_the_gain_stops_at_its_limit_and_can_be_held():
    assert controlled(np.zeros(5000), max_gain_db=24)[2][-1] == pytest.approx(16, rel=0.01)
    assert set(controlled(np.full(500, 0.001), hold=True)[2]) == {1}


def test_a_sudden_loud_signal_clips_only_briefly():
    tone = np.exp(0.3j * np.arange(6000))
    _, given, _ = controlled(np.concatenate([0.001 * tone, 0.9 * tone]))
    assert np.count_nonzero(abs(given) > 0.99) < 200


@pytest.mark.slow
def test_it_is_small_and_fast():
    result = wavelock.synthesize(AGC, AGC.config, "ecp5")
    assert result.luts <= 350 and result.dsps <= 2 and result.fmax_mhz >= 200
