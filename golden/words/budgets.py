"""How far the bit-true model may lie from the float model."""

import math

import numpy as np

from wavelock.golden.core import Block, Budget
from wavelock.golden.words.config import (
    RULES,
    SPIKING,
    TIME_STEPS,
    WordsConfig,
)


def budgets(config: WordsConfig) -> list[Budget]:
    step = config.inputs[0].step

    def root(ours: Block, ideal: Block) -> np.ndarray:
        return (np.sqrt(ours["distance"]) - np.sqrt(ideal["distance"])) / 2

    def winner(ours: Block, ideal: Block) -> np.ndarray:
        return (ours["winner"] != ideal["winner"]).astype(float)

    # A weight errs by half a bit and a kept difference by as much again, in each feature.
    distance = Budget("distance", "LSB of its root", math.sqrt(config.features), root, "max")
    if RULES[config.map] & SPIKING:
        distance = Budget.in_steps("distance", 2 + math.floor(math.sqrt(2) * TIME_STEPS * step))
    return [distance, Budget("winner", "share that differ", min(40 * step, 0.25), winner, "mean")]
