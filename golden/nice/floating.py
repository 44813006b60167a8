"""The float model: exact sines, cosines and misses."""

import math

from wavelock.golden.nice.config import (
    BEARING_BITS,
    SIGMA_FRACTION,
    WEIGHT_FRACTION,
)
from wavelock.golden.nice.model import Voter


class FloatNice(Voter):
    _number = float

    def _factors(self, bearing: int, sigma: int, weight: int) -> list[float]:
        angle, share = 2 * math.pi * bearing / 2**BEARING_BITS, weight / 2**WEIGHT_FRACTION
        cos, sin, scale = math.cos(angle), math.sin(angle), sigma / 2**SIGMA_FRACTION
        normals = (cos, -sin), (scale * sin, scale * cos)
        return [part * n for normal in normals for part in (share, 1 - share) for n in normal]
