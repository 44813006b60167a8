"""How far the bit-true model may lie from the float model.

A burst's first and last bit can fall either way in the two, so their beats are paired by `place`.
"""

from wavelock.golden.core import Budget
from wavelock.golden.fsk.config import FskConfig


def budgets(config: FskConfig) -> list[Budget]:
    return []
