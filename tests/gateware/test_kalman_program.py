from collections import defaultdict

import pytest
from amaranth import Signal

from wavelock.gateware.kalman.program import KalmanProgram
from wavelock.golden.kalman.config import KalmanConfig


@pytest.mark.parametrize("fraction_bits", [16, 28, 29, 32])
def test_the_stated_clocks_are_the_longest_path(fraction_bits):
    config = KalmanConfig(fraction_bits=fraction_bits)
    assert (
        KalmanProgram(config, defaultdict(Signal)).program.longest_clocks()
        == config.clocks_per_sample
    )
