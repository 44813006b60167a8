"""The integer blocks under the cores: rounding, NCO, moving average and angles."""

import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.dsp import coarse_angle, fixed, polar
from wavelock.golden.dsp.moving_average import BitTrueMovingAverage, MovingAverageConfig
from wavelock.golden.dsp.nco import BitTrueNco, FloatNco, NcoConfig, budgets, scenario
from wavelock.golden.frequency.experiments import worst_spur_db

WORDS = st.integers(-(1 << 40), 1 << 40)


@given(WORDS, st.integers(0, 20), st.integers(1, 1000))
def test_rounding_is_half_to_even(value, shift, divisor):
    assert fixed.round_shift(value, shift) == round(Fraction(value, 1 << shift))
    assert fixed.round_divide(value, divisor) == round(Fraction(value, divisor))


@given(WORDS, st.integers(2, 32))
def test_wrap_keeps_the_low_bits_and_saturate_the_order(value, width):
    half = 1 << (width - 1)
    assert fixed.wrap(value, width) == (value + half) % (2 * half) - half
    assert fixed.saturate(value, width) == sorted([-half, value, half - 1])[1]


def test_the_nco_keeps_its_spurs_90_db_down_with_18_kbit():
    default, table_only = NcoConfig(), NcoConfig(interpolate=False)
    assert worst_spur_db(default, np.random.default_rng(1)) <= -90
    assert table_only.rom_bits < default.rom_bits <= 18 * 1024


@given(st.integers(4, 12), st.booleans())
def test_every_nco_table_meets_its_budget(table_bits, interpolate):
    config = NcoConfig(table_bits=table_bits, interpolate=interpolate)
    block = scenario(config, np.random.default_rng(table_bits))
    ours, ideal = BitTrueNco(config).process(block), FloatNco(config).process(block)
    for budget in budgets(config):
        assert np.abs(budget.error(ours, ideal)).max() <= budget.limit


@given(st.integers(1, 40), st.lists(st.sampled_from([-32768, -3, -1, 0, 2, 32767]), min_size=1))
def test_the_moving_average_is_the_exact_mean_rounded(length, samples):
    model = BitTrueMovingAverage(MovingAverageConfig(length))
    windows = (samples[max(0, n - length) : n] for n in range(1, len(samples) + 1))
    expected = [round(Fraction(sum(window), length)) for window in windows]
    assert model.process({"sample": np.array(samples)})["mean"].tolist() == expected


@pytest.mark.parametrize("size", [30, 1000, 400_000])
@pytest.mark.parametrize("module", [polar, coarse_angle])
def test_angles_have_their_stated_error_and_no_bias(module, size):
    rng = np.random.default_rng(size)
    points = size * rng.uniform(1, 2, 5000) * np.exp(2j * np.pi * rng.random(5000))
    errors = []
    for x, y in zip(points.real.astype(int), points.imag.astype(int), strict=True):
        angle = polar.polar(x, y)[0] if module is polar else coarse_angle.coarse_angle(x, y)
        truth = math.atan2(y + 0.5, x + 0.5) / (2 * math.pi)
        errors.append(((angle + 0.5) / 2**polar.ANGLE_BITS - truth + 0.5) % 1 - 0.5)
    assert np.sqrt(np.mean(np.square(errors))) <= module.ANGLE_ERROR
    assert abs(np.mean(errors)) <= module.ANGLE_ERROR / 10
