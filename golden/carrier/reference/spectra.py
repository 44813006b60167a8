"""Averaged power spectra of the signal at each order, and the lines that stand out of them."""

from typing import NamedTuple

import numpy as np
from scipy.signal import get_window
from scipy.special import fdtri

from wavelock.golden.carrier import tuning
from wavelock.golden.carrier.config import FRAME, MOST_FRAMES, ORDERS
from wavelock.golden.carrier.reference.frequencies import BIN, wrap

WINDOW = get_window("hann", FRAME)
# Without a least noise floor, rounding errors would be lines where the input has no noise. It is
# this share of the strongest bin, or this power in a bin, which is 27 dB under 16-bit rounding.
DYNAMIC_RANGE = 2.0**-24
LEAST_FLOOR = 2.0**-30 / 6 / FRAME / 512


def remove_modulation(samples: np.ndarray, order: int) -> np.ndarray:
    """Multiply each angle by `order`, which folds that many PSK symbols onto one.

    The magnitude is kept, up to full scale, so the lines of all orders compare directly.
    """
    return np.minimum(abs(samples), 1) * np.exp(1j * order * np.angle(samples))


def periodogram(samples: np.ndarray) -> np.ndarray:
    """The power in each bin. The bins add up to the signal's power."""
    return abs(np.fft.fft(samples * WINDOW)) ** 2 / (FRAME * np.sum(WINDOW**2))


class Average:
    """Welch's method, without overlap."""

    def __init__(self) -> None:
        self.sums = {order: np.zeros(FRAME) for order in ORDERS}
        self.powers: list[float] = []  # of each frame
        self.flatness: list[float] = []  # mean(r)^2 / mean(r^2) of each frame's envelope r

    def add(self, frame: np.ndarray) -> None:
        for order in ORDERS:
            self.sums[order] += periodogram(remove_modulation(frame, order))
        envelope = np.minimum(abs(frame), 1) + LEAST_FLOOR  # so that silence divides by no zero
        self.powers.append(np.average(envelope**2, weights=WINDOW**2))
        self.flatness.append(np.mean(envelope) ** 2 / np.mean(envelope**2))

    @property
    def frames(self) -> int:
        return len(self.powers)

    @property
    def is_full(self) -> bool:
        return self.frames >= MOST_FRAMES

    @property
    def is_keyed(self) -> bool:
        return bool(np.average(self.flatness, weights=self.powers) < tuning.KEYED_FLATNESS)

    def spectrum(self, order: int) -> np.ndarray:
        return self.sums[order] / self.frames

    def threshold(self) -> float:
        """The ratio of a bin to its noise floor that noise exceeds at the rate of false alarms.

        The ratio has an F distribution. Frames of unequal power count as fewer.
        """
        frames = np.sum(self.powers) ** 2 / np.sum(np.square(self.powers))
        freedom = 2 * frames
        return float(fdtri(freedom, freedom * tuning.REFERENCE_BINS, 1 - tuning.FALSE_ALARMS))


class Line(NamedTuple):
    """A peak in the spectrum of one order. It lies at `order` times the carrier's frequency."""

    order: int
    peak_bin: int
    frequency: float
    power: float  # of the peak and its two neighbours, above the noise
    peak: float  # the power in `peak_bin`
    floor: float  # the noise power in a bin, on the noisier side
    noise_power: float  # of white noise as dense as that on both sides


def noise_floors(spectrum: np.ndarray, guard_bins: int) -> tuple[np.ndarray, np.ndarray]:
    """For each bin, the mean of its reference bins on the quieter side and on the noisier side."""
    reach = guard_bins + tuning.REFERENCE_BINS
    weights = np.full(tuning.REFERENCE_BINS, 1 / tuning.REFERENCE_BINS)
    means = np.convolve(np.pad(spectrum, reach, "wrap"), weights, "valid")
    means += max(spectrum.max() * DYNAMIC_RANGE, LEAST_FLOOR)
    below, above = means[:FRAME], means[-FRAME:]
    return np.minimum(below, above), np.maximum(below, above)


def strongest_line(
    average: Average,
    order: int,
    threshold: float,
    searched: np.ndarray,
    guard_bins: int = tuning.GUARD_BINS,
) -> Line | None:
    """Greatest-of CFAR detection, in the bins where `searched` is true."""
    spectrum = average.spectrum(order)
    below, above = np.roll(spectrum, 1), np.roll(spectrum, -1)
    quieter, noisier = noise_floors(spectrum, guard_bins)
    is_peak = (spectrum >= below) & (spectrum > above)
    detected = searched & is_peak & (spectrum > threshold * noisier)
    if not detected.any():
        return None
    excess = np.maximum(np.array([below, spectrum, above]) - quieter, 0)
    powers = excess.sum(axis=0)
    k = int(np.argmax(powers * detected))
    centroid = k + (excess[2, k] - excess[0, k]) / powers[k]
    noise_power = FRAME * (quieter[k] + noisier[k]) / 2
    return Line(order, k, wrap(centroid * BIN), powers[k], spectrum[k], noisier[k], noise_power)
