"""The two PLLs that the paper measures its estimator against. They are float models only."""

import math
from dataclasses import dataclass

import numpy as np
import scipy.signal

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.errors import WavelockError


@kernel
def _loop(x: np.ndarray, b: np.ndarray, a: np.ndarray, centre: float, gain: float) -> np.ndarray:
    frequency = np.empty(len(x))
    turns = first = second = 0.0
    for n in range(len(x)):
        product = -x[n] * math.sin(2 * math.pi * turns)
        smooth = b[0] * product + first
        first, second = b[1] * product - a[1] * smooth + second, b[2] * product - a[2] * smooth
        frequency[n] = centre + gain * smooth
        turns = (turns + frequency[n]) % 1
    return frequency


@dataclass(frozen=True)
class Pll:
    """A multiplier, a Butterworth low-pass of order `order - 1`, and an oscillator.

    The paper gives the oscillator's gain as 1024, with no unit. Its lock range of about 1 kHz
    each way results if that is the hertz by which the multiplier's full output, 0.5, pulls it.
    """

    order: int = 2
    rate_hz: float = 100e3
    centre_hz: float = 10e3
    cutoff_hz: float = 1e3
    pull_hz: float = 1024.0

    def __post_init__(self) -> None:
        if self.order not in (2, 3):
            raise WavelockError(f"the PLL's order must be 2 or 3, not {self.order}")
        if not 0 < self.cutoff_hz < self.rate_hz / 2:
            raise WavelockError("the PLL's cutoff must lie between 0 and half the rate")

    def frequency_hz(self, signal: np.ndarray) -> np.ndarray:
        """The oscillator's frequency at each sample of a real `signal` of amplitude 1."""
        design = scipy.signal.butter(self.order - 1, self.cutoff_hz, fs=self.rate_hz)
        b, a = (np.pad(taps, (0, 3 - self.order)) for taps in design)
        centre, gain = self.centre_hz / self.rate_hz, self.pull_hz / 0.5 / self.rate_hz
        return self.rate_hz * _loop(np.asarray(signal, float), b, a, centre, gain)
