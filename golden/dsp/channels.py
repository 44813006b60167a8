"""How the real channels of a signal are related."""

from collections.abc import Iterable

import numpy as np


def moments(blocks: Iterable[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """The mean of each column, and the columns' covariance."""
    origin, sums, products, count = None, 0.0, 0.0, 0
    for block in blocks:
        origin = block[0] if origin is None else origin  # so that a constant comes to exactly 0
        block = block - origin
        sums, products = sums + block.sum(axis=0), products + block.T @ block
        count += len(block)
    assert origin is not None
    return origin + sums / count, (products - np.outer(sums, sums) / count) / count
