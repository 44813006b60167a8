"""How far the bit-true features may lie from the float model's."""

import math

import numpy as np

from wavelock.golden.core import Block, Budget
from wavelock.golden.mfcc.config import ACTIVITY, BANDS, FEATURE, LEVEL_FRACTION, MfccConfig


def budgets(config: MfccConfig) -> list[Budget]:
    """A level is within a step: half for its rounding, and half for the mantissa's last bit.

    The DCT is orthonormal, and a slope is a difference of two. Activity sums a level less a floor.
    """
    level = 2.0**-LEVEL_FRACTION

    def within(name: str, step: float, limit: float) -> Budget:
        def error(ours: Block, ideal: Block) -> np.ndarray:
            return (ours[name] - ideal[name]) * step

        return Budget(name, "log2", limit, error)

    return [
        within(FEATURE.name, FEATURE.step, math.sqrt(2) * level),
        within(ACTIVITY.name, ACTIVITY.step, BANDS * level),
    ]
