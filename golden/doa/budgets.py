"""How far the bit-true model may lie from the float model."""

import math

import numpy as np

from wavelock.golden.core import Block, Budget
from wavelock.golden.doa.arithmetic import PHASES
from wavelock.golden.doa.config import ANGLE_FRACTION, DoaConfig


def budgets(config: DoaConfig) -> list[Budget]:
    """docs/doa.md derives these. Sines are compared, since the arcsine is steep at end-fire."""

    def both_locked(ours: Block, ideal: Block) -> np.ndarray:
        return (ours["locked"] > 0) & (ideal["locked"] > 0)

    def angle(ours: Block, ideal: Block) -> np.ndarray:
        sines = [np.sin(np.radians(b["angle"] / (1 << ANGLE_FRACTION))) for b in (ours, ideal)]
        return np.degrees(sines[0] - sines[1])[both_locked(ours, ideal)]

    def spread(ours: Block, ideal: Block) -> np.ndarray:
        return (ours["std"] / np.maximum(ideal["std"], 1) - 1)[both_locked(ours, ideal)]

    def locked(ours: Block, ideal: Block) -> np.ndarray:
        return ours["locked"] - ideal["locked"]

    wander = 0.02 * math.sqrt(max(1, config.drift_deg / DoaConfig.drift_deg))
    lever = config.max_delay * math.sqrt(config.leverage)
    offset = math.degrees(0.1 / config.sensors / (2 * PHASES) / lever)
    return [
        Budget("angle", "degree at broadside", wander + offset, angle, "mean"),
        Budget("std", "of its value", 0.01, spread, "mean"),
        Budget("locked", "of the snapshots", 0.005, locked, "mean"),
    ]
