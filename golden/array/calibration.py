"""The gains of a radio array's channels, from one transmitter at a known azimuth."""

import math
from collections.abc import Iterable

import numpy as np

from wavelock.golden.array.config import ArrayIqConfig
from wavelock.golden.array.fit import correlation
from wavelock.golden.array.scenarios import leads
from wavelock.golden.errors import WavelockError, warn


def channel_gains(
    config: ArrayIqConfig, blocks: Iterable[np.ndarray], azimuth_deg: float
) -> tuple[np.ndarray, float]:
    """Each channel's gain over the first's, and the source's SNR in a channel, in dB.

    They are the correlation matrix's leading eigenvector, over the steering vector.
    """
    covariance, count = np.zeros((config.sensors,) * 2, complex), 0
    for block in blocks:
        covariance, count = covariance + block.T @ block.conj(), count + len(block)
    powers, vectors = np.linalg.eigh(correlation(covariance))
    noise = max(powers[:-1].mean(), 1e-12)
    if count < 8 * config.sensors or powers[-1] < noise * (1.6 + 8 / math.sqrt(count)):
        raise WavelockError(
            "no transmitter stands out of the noise, so there is nothing to calibrate on;"
            " record a stronger one, or for longer"
        )
    shares = np.abs(vectors[:, -1])
    if shares.min() < 0.3 * shares.max():
        raise WavelockError(f"sensor {shares.argmin()} hardly hears the transmitter")
    if powers[-2] - powers[:-2].mean() > (0.1 + 3 / math.sqrt(count)) * powers[-1]:
        warn("there seems to be a second transmitter, which makes the gains wrong")
    heard = vectors[:, -1] * np.sqrt(covariance.diagonal().real)
    gains = heard * np.exp(-2j * np.pi * leads(config, azimuth_deg))
    return gains / gains[0], 10 * math.log10((powers[-1] / noise - 1) / config.sensors)
