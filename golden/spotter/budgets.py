"""How far the bit-true words may lie from the float model's."""

import numpy as np

from wavelock.golden.core import Block, Budget
from wavelock.golden.spotter.config import EXCESS_WEIGHT, LIMIT, STATES, SpotterConfig


def _pairs(ours: Block, ideal: Block, frames: int) -> np.ndarray:
    """[ours, ideal]: whether two beats are the same word, with both ends within `frames`."""

    def apart(name: str) -> np.ndarray:
        return ours[name][:, None] - ideal[name]

    ends_apart = np.maximum(abs(apart("start")), abs(apart("start") + apart("length")))
    return (apart("word") == 0) & (apart("last") == 0) & (ends_apart <= frames)


def _unmatched(ours: Block, ideal: Block) -> np.ndarray:
    pairs = _pairs(ours, ideal, STATES)
    return ~np.concatenate([pairs.any(axis=1), pairs.any(axis=0)])


def _cost_error(ours: Block, ideal: Block) -> np.ndarray:
    own, other = np.nonzero(_pairs(ours, ideal, 0) & (ideal["length"] > 0))
    return (ours["cost"][own] - ideal["cost"][other]) * LIMIT.step


def budgets(config: SpotterConfig) -> list[Budget]:
    """Rounding moves a frame's cost by about a step, so only near ties can change a word.

    A word's cost is a mean of those errors, with their weight, and is rounded down.
    """
    return [
        Budget("words that differ", "share", 0.05, _unmatched, "mean"),
        Budget("cost", "cost", (EXCESS_WEIGHT / STATES**0.5 + 1) * LIMIT.step, _cost_error),
    ]
