"""How far the bit-true model may lie from the float model."""

import numpy as np

from wavelock.golden.core import Block, Budget
from wavelock.golden.nice.config import NiceConfig


def budgets(config: NiceConfig) -> list[Budget]:
    def score(ours: Block, ideal: Block) -> np.ndarray:
        return (ours["score"] - ideal["score"]) / np.maximum(ideal["score"], 16)

    def place(ours: Block, ideal: Block) -> np.ndarray:
        found, exact = (out["index_sum"] / np.maximum(out["ties"], 1) for out in (ours, ideal))
        return found - exact

    return [
        Budget("score", "share of the score, or of 16", 0.02, score, "mean"),
        Budget("best path", "steps along the row", 0.25, place, "mean"),
    ]
