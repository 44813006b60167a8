"""Angles and magnitudes against their stated errors."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.dsp import coarse_angle, polar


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


@given(
    st.integers(-(1 << 31), (1 << 31) - 1),
    st.integers(-(1 << 31), (1 << 31) - 1),
    st.integers(0, 31),
)
def test_the_magnitude_is_within_half_a_percent_at_every_level(x, y, shift):
    x, y = x >> shift, y >> shift
    assert polar.magnitude(x, y) == pytest.approx(math.hypot(x, y), abs=2, rel=0.005)
