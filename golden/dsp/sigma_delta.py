"""The one-bit modulator of a PDM microphone, for tests and for simulated boards."""

from functools import cache

import numpy as np

from wavelock.golden.dsp.fixed import kernel

ORDER = 4
MOST_LEVEL = 0.5  # up to which the loop is stable
NOISE_RMS = 1e-4  # white, at the input: no two microphones give the same bits
_CORNER = 0.1  # of half the bit rate; it gives the noise a gain of 1.5 up there, by Lee's rule
_MOST_ERROR = 1.5  # an overloaded loop is held here, so that it recovers


@cache
def _noise_transfer() -> tuple[np.ndarray, np.ndarray]:
    """A Butterworth high-pass whose impulse response begins with 1."""
    angles = np.pi * (2 * np.arange(ORDER) + ORDER + 1) / (2 * ORDER)
    analog = np.tan(np.pi * _CORNER / 2) * np.exp(1j * angles)
    return np.poly(np.ones(ORDER)), np.poly((1 + analog) / (1 - analog)).real


@kernel
def _modulated(x: np.ndarray, b: np.ndarray, a: np.ndarray, states: np.ndarray) -> np.ndarray:
    words = np.zeros(len(x), np.int64)
    for n in range(len(x)):
        for channel in range(len(states)):
            state = states[channel]
            wanted = x[n, channel] + state[0]
            error = (1.0 if wanted >= 0 else -1.0) - wanted
            error = min(max(error, -_MOST_ERROR), _MOST_ERROR)
            shaped = error + state[0]
            for k in range(ORDER):
                state[k] = state[k + 1] + b[k + 1] * error - a[k + 1] * shaped
            if abs(state[0]) > 4 * _MOST_ERROR:
                state[:] = 0
            words[n] |= (wanted >= 0) << channel
    return words


class Modulators:
    """Turns samples at the bit rate, by [time, channel], into words with a bit for each channel."""

    def __init__(self, channels: int, rng: np.random.Generator) -> None:
        self._states, self._rng = np.zeros((channels, ORDER + 1)), rng

    def __call__(self, samples: np.ndarray) -> np.ndarray:
        noise = (self._rng.random(samples.shape) - 0.5) * (NOISE_RMS * 12**0.5)
        return _modulated(samples + noise, *_noise_transfer(), self._states)
