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


def mono_weights(mean: np.ndarray, covariance: np.ndarray) -> np.ndarray | None:
    """If two channels carry one real signal and not I and Q: the mix that gives it.

    I and Q fill a plane. One signal stays on a line, but for each channel's own noise.
    """
    (minor, major), axes = np.linalg.eigh(covariance)
    axis = axes[:, 1] / axes[np.abs(axes[:, 1]).argmax(), 1]
    alike = np.abs(axis).min() > 0.94  # within 0.5 dB
    # A carrier near 0 Hz draws a short arc, which is nearly a line, far from the origin.
    is_arc = major < 0.1 * (mean @ mean) and minor > 1e-12 * major
    if major <= 0 or is_arc or minor > major * (1e-2 if alike else 1e-4):
        return None
    return axis / (axis @ axis)
