"""The shift-and-add division of the compact core."""

import numpy as np
import pytest

from wavelock.golden.frequency.compact import divided, reciprocal


@pytest.mark.parametrize("width", [12, 16, 17, 33])
def test_the_mean_is_within_its_stated_error_at_every_length(width):
    rng = np.random.default_rng(width)
    for length in range(2, 65):
        plan = reciprocal(length, width)
        levels = rng.integers(-(1 << (width - 1)), 1 << width, 3000)
        levels >>= rng.integers(width, size=3000)
        assert np.array_equal(divided(levels * length, plan), levels), length
        sums = levels * length + rng.integers(length, size=3000)
        errors = divided(sums, plan) - sums / length
        assert errors.min() > -0.5 and errors.max() < 1, length


def test_ten_takes_four_adders():
    assert reciprocal(10, 17).factors.tolist() == [-2, 4, 8, 16]
