"""How far the bit-true model may lie from the float model."""

from collections.abc import Callable

import numpy as np

from wavelock.golden.core import Block, Budget
from wavelock.golden.sensornet.config import (
    STATE_FRACTION,
    SensornetConfig,
)


def budgets(config: SensornetConfig) -> list[Budget]:
    def distance(*names: str) -> Callable[[Block, Block], np.ndarray]:
        return lambda ours, ideal: (
            np.linalg.norm([ours[n] - ideal[n] for n in names], axis=0) * 2.0**-STATE_FRACTION
        )

    return [
        Budget("position", "m", 0.02, distance("x", "y")),
        Budget("velocity", "m per step", 0.0005, distance("vx", "vy")),
        Budget("source level", "dB", 0.005, distance("excess")),
    ]
