"""Rounding, wrapping and saturation."""

from fractions import Fraction

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from wavelock.golden.dsp import fixed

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


@given(st.integers(1, 1 << 20))
def test_signed_digits_sum_to_the_number_and_none_are_neighbours(number):
    digits = fixed.signed_digits(number)
    assert sum(sign << place for place, sign in digits) == number
    assert np.all(np.diff([place for place, _ in digits]) > 1)
