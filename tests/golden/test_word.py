from hypothesis import given, settings
from hypothesis import strategies as st

from wavelock.golden.dsp.word import divide, multiply


@st.composite
def cases(draw):
    width = draw(st.integers(8, 52))
    sizes = st.integers(0, width - 1).flatmap(
        lambda bits: st.integers(-(1 << bits), (1 << bits) - 1)
    )
    return draw(sizes), draw(sizes), draw(st.integers(1, width - 2)), width


@settings(max_examples=400)
@given(cases())
def test_products_and_quotients_match_unbounded_integers(case):
    a, b, fraction, width = case
    high = (1 << (width - 1)) - 1
    product = (a * b + (1 << (fraction - 1))) >> fraction
    assert multiply(*case) == max(-high - 1, min(high, product))
    assert divide(*case) == (0 if a < 0 else high if b <= 0 else min(high, (a << fraction) // b))
