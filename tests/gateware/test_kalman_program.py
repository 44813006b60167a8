import pytest

from wavelock.golden.kalman.config import KalmanConfig
from wavelock.golden.kalman.program import program


@pytest.mark.parametrize("fraction_bits", [16, 28, 29, 32])
def test_the_stated_clocks_are_the_longest_path(fraction_bits):
    config = KalmanConfig(fraction_bits=fraction_bits)
    assert program(config).longest_clocks() == config.clocks_per_sample
