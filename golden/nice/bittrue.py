"""The bit-true model: sines and cosines from the NCO's table, and rounded factors."""

import numpy as np

from wavelock.golden.dsp.nco import phasor
from wavelock.golden.nice.config import (
    BEARING_BITS,
    NORMAL_FRACTION,
    PHASOR,
)
from wavelock.golden.nice.model import Voter


class BitTrueNice(Voter):
    _number = np.int64

    def _factors(self, bearing: int, sigma: int, weight: int) -> list[float]:
        def scaled(value: int, factor: int) -> int:
            return (value * factor + (1 << (NORMAL_FRACTION - 1))) >> NORMAL_FRACTION

        cos, sin = phasor(
            bearing << (PHASOR.lookup_bits - BEARING_BITS), PHASOR.lookup_bits, PHASOR.table
        )
        factors: list[float] = []
        for normal in (cos, -sin), (scaled(sin, sigma), scaled(cos, sigma)):
            start = [scaled(n, weight) for n in normal]
            factors += [*start, normal[0] - start[0], normal[1] - start[1]]
        return factors
