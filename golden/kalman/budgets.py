"""How far the bit-true model may lie from the float model."""

import numpy as np

from wavelock.golden.core import Block, Budget
from wavelock.golden.kalman.config import (
    POSITION_FRACTION,
    VELOCITY_FRACTION,
    KalmanConfig,
)
from wavelock.golden.kalman.scenarios import wrapped


def budgets(config: KalmanConfig) -> list[Budget]:
    """Means, because one flag that differs sends the two models apart for a while."""

    def distance(ours: Block, ideal: Block) -> np.ndarray:
        x, y = (wrapped(ours[name] - ideal[name], config.position_bits) for name in "xy")
        return np.hypot(x, y) * 2.0**-POSITION_FRACTION / config.sigma

    def speed(ours: Block, ideal: Block) -> np.ndarray:
        vx, vy = (ours[name] - ideal[name] for name in ("vx", "vy"))
        return np.hypot(vx, vy) * 2.0**-VELOCITY_FRACTION / config.sigma

    def flags(ours: Block, ideal: Block) -> np.ndarray:
        return (ours["manoeuvre"] != ideal["manoeuvre"]) | (ours["skipped"] != ideal["skipped"])

    rounding = 0.5 * 2.0**-POSITION_FRACTION / config.sigma
    return [
        Budget("position", "sigma", rounding + 0.003, distance, "mean"),
        Budget("velocity", "sigma per time unit", 0.001 + rounding / 256, speed, "mean"),
        Budget("flags", "share of fixes", 0.001, flags, "mean"),
    ]
