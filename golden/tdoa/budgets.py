"""How far the bit-true model may lie from the float model."""

import numpy as np

from wavelock.golden.core import Block, Budget
from wavelock.golden.tdoa.config import TdoaConfig


def budgets(config: TdoaConfig) -> list[Budget]:
    """Correlation is exact. LMS cuts its taps to 16 fraction bits and rounds its error."""

    def taps(ours: Block, ideal: Block) -> np.ndarray:
        return (ours["sum"] - ideal["sum"]) * 2.0 ** (-30 - config.step_shift)

    if config.method == "correlation":
        return [Budget.in_steps("sum", 0), Budget.in_steps("peak", 0)]
    return [Budget("taps", "of a gain of 1", 2.0**-15, taps)]
