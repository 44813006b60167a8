"""The moving average is exact, in the model and in the gateware, and cheap."""

from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wavelock
from support import run_core
from wavelock.golden.dsp import fixed
from wavelock.golden.dsp.moving_average import BitTrueMovingAverage, MovingAverageConfig
from wavelock.golden.dsp.streams import rails_and_noise


@given(st.integers(1, 40), st.lists(st.sampled_from([-32768, -3, -1, 0, 2, 32767]), min_size=1))
def test_the_moving_average_is_the_exact_mean_rounded(length, samples):
    model = BitTrueMovingAverage(MovingAverageConfig(length))
    windows = (samples[max(0, n - length) : n] for n in range(1, len(samples) + 1))
    expected = [round(Fraction(sum(window), length)) for window in windows]
    assert model.process({"sample": np.array(samples)})["mean"].tolist() == expected


def test_the_narrow_reciprocal_leaves_a_remainder_in_range_for_every_length():
    changes = np.arange(-65535, 65536)
    for length in range(3, 1025):
        shift = 15 + fixed.guard_bits(length)
        remainder = changes - (changes * round(2**shift / length) >> shift) * length
        assert remainder.min() >= 0 and remainder.max() <= length


@settings(max_examples=12)
@given(st.integers(1, 70), st.integers(2, 18), st.integers(0, 99))
def test_the_gateware_divides_exactly(length, width, seed):
    core = wavelock.get_core("moving_average")
    config = core.configure(length=length, width=width)
    block = rails_and_noise(config.inputs, np.random.default_rng(seed), 2 * length + 40)
    expected = BitTrueMovingAverage(config).process(block)
    assert run_core(core, config, block)["mean"] == expected["mean"].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("length", [10, 63, 683, 1000, 1024])
def test_it_is_small_and_fast_at_any_length(length):
    core = wavelock.get_core("moving_average")
    result = wavelock.synthesize(core, core.configure(length=length), "ecp5")
    assert result.dsps <= 1 and result.luts <= 300 and result.fmax_mhz >= 200
    assert result.brams <= 1 + length // 1024
