"""The gains of a radio array's channels, from one transmitter at a known azimuth."""

import math
from collections.abc import Iterable

import numpy as np

from wavelock.golden.array.config import ArrayIqConfig
from wavelock.golden.array.fit import correlation
from wavelock.golden.array.scenarios import leads
from wavelock.golden.errors import WavelockError, warn

# Snapshots over which a tuner's DC offset counts as constant. Taking out their mean makes a notch
# about rate / 4096 wide: 250 Hz at 1 MS/s, less than the tuning error of a 1 ppm oscillator at UHF.
OFFSET_SNAPSHOTS = 4096
_ROUNDING = 1e-20  # of the offsets' power: what the mean leaves of a constant is below this


def _covariance(sensors: int, blocks: Iterable[np.ndarray]) -> tuple[np.ndarray, float, int]:
    """The summed covariance without the DC offsets, their energy, and the count of snapshots."""
    covariance, offset_energy, count = np.zeros((sensors, sensors), complex), 0.0, 0
    for block in blocks:
        for start in range(0, len(block), OFFSET_SNAPSHOTS):
            stretch = block[start : start + OFFSET_SNAPSHOTS]
            offsets = stretch.mean(axis=0)
            covariance += (stretch - offsets).T @ (stretch - offsets).conj()
            offset_energy += len(stretch) * np.sum(np.abs(offsets) ** 2)
        count += len(block)
    return covariance, offset_energy, count


def channel_gains(
    config: ArrayIqConfig, blocks: Iterable[np.ndarray], azimuth_deg: float
) -> tuple[np.ndarray, float]:
    """Each channel's gain over the first's, and the source's SNR in a channel, in dB.

    They are the correlation matrix's leading eigenvector, over the steering vector. The tuners'
    DC offsets are taken out first: they are coherent across the channels, as a transmitter is.
    """
    covariance, offset_energy, count = _covariance(config.sensors, blocks)
    energy = covariance.trace().real
    powers, vectors = np.linalg.eigh(correlation(covariance))
    noise = max(powers[:-1].mean(), 1e-12)
    is_short = count < 8 * config.sensors
    is_constant = energy <= _ROUNDING * offset_energy
    if is_short or is_constant or powers[-1] < noise * (1.6 + 8 / math.sqrt(count)):
        if not is_short and offset_energy > 0.1 * energy:
            raise WavelockError(
                "no transmitter stands out of the noise: the channels share only a constant, which"
                " is what the tuners' DC offsets give. Switch the transmitter on, and tune a few"
                " kHz beside it"
            )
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
