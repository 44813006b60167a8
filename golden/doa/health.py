"""Faulty sensors, as the covariance of the channels shows them."""

import numpy as np

DEAD_DB = 30  # below the median channel


def dead_channels(covariance: np.ndarray) -> np.ndarray:
    power = covariance.diagonal()
    return np.flatnonzero(power <= np.sort(power)[len(power) // 2] * 10 ** (-DEAD_DB / 10))


def copies(covariance: np.ndarray) -> np.ndarray:
    """For each pair of channels, whether one is a multiple of the other."""
    power = covariance.diagonal()
    return covariance**2 > (1 - 1e-10) * np.outer(power, power)
