"""Talkers in a rectangular room, by the image method."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.signal import butter, fftconvolve, resample_poly, sosfilt

from wavelock.golden.array.config import RATE_HZ
from wavelock.golden.dsp.fixed import kernel

SPEED_M_S = 343.0
TABLE_M, MOUTH_M = 1.0, 1.4  # heights
_OVERSAMPLING = 8
_STEP = 640  # samples for which a moving talker stands still, before fading to the next place


@kernel
def _arrivals(
    size: np.ndarray, source: np.ndarray, sensors: np.ndarray, reflection: float, length: int
) -> np.ndarray:
    out = np.zeros((len(sensors), length + 2))
    per_metre = RATE_HZ * _OVERSAMPLING / SPEED_M_S
    reach = length / per_metre
    most = (reach / size).astype(np.int64) + 1
    losses = reflection ** np.arange(most.sum() + 1)
    for a in range(-most[0], most[0] + 1):
        x = a * size[0] + (size[0] - source[0] if a % 2 else source[0])
        for b in range(-most[1], most[1] + 1):
            y = b * size[1] + (size[1] - source[1] if b % 2 else source[1])
            for c in range(-most[2], most[2] + 1):
                z = c * size[2] + (size[2] - source[2] if c % 2 else source[2]) - TABLE_M
                for m in range(len(sensors)):
                    metres = math.sqrt(
                        (x - sensors[m].real) ** 2 + (y - sensors[m].imag) ** 2 + z * z
                    )
                    if metres >= reach:
                        break
                    whole, part = divmod(metres * per_metre, 1.0)
                    gain = losses[abs(a) + abs(b) + abs(c)] / metres
                    out[m, int(whole)] += gain * (1 - part)
                    out[m, int(whole) + 1] += gain * part
    return out


@dataclass(frozen=True)
class Room:
    size_m: tuple[float, float, float]
    centre_m: complex  # of the array
    rt60_s: float  # by Sabine's formula

    @classmethod
    def random(cls, rng: np.random.Generator, rt60_s: float) -> "Room":
        length, width = rng.uniform(5.5, 8), rng.uniform(5, 6.5)
        centre = complex(length / 2, width / 2) + complex(*rng.uniform(-0.3, 0.3, 2))
        return cls((length, width, rng.uniform(2.6, 3.2)), centre, rt60_s)

    def response(self, places_m: np.ndarray, talker_m: complex) -> np.ndarray:
        """As [sample, sensor]. Both places are from the array's centre."""
        size, at = np.array(self.size_m), self.centre_m + talker_m
        absorption = 0.161 / (2 * (1 / size).sum() * self.rt60_s)
        source, length = (
            np.array([at.real, at.imag, MOUTH_M]),
            self.rt60_s * RATE_HZ * _OVERSAMPLING,
        )
        sensors, reflection = self.centre_m + places_m, math.sqrt(1 - absorption)
        fine = _arrivals(size, source, sensors, reflection, round(length))
        # All images are positive, which piles up a rumble that no room has.
        high_pass = butter(2, 60, "highpass", fs=RATE_HZ, output="sos")
        return np.asarray(sosfilt(high_pass, resample_poly(fine, 1, _OVERSAMPLING, axis=1)).T)

    def hear(self, places_m: np.ndarray, voice: np.ndarray, talker_m: np.ndarray) -> np.ndarray:
        """`talker_m` is the talker's place at each sample of `voice`."""
        count = len(voice)
        if (talker_m == talker_m[0]).all():
            response = self.response(places_m, talker_m[0])
            return np.asarray(fftconvolve(voice[:, None], response, axes=0)[:count])
        heard = np.zeros((count, len(places_m)))
        for middle in range(0, count + _STEP, _STEP):
            span = np.arange(max(middle - _STEP, 0), min(middle + _STEP, count))
            piece = voice[span] * np.cos(np.pi / 2 * (span - middle) / _STEP) ** 2
            response = self.response(places_m, talker_m[min(middle, count - 1)])
            echoed = fftconvolve(piece[:, None], response, axes=0)[: count - span[0]]
            heard[span[0] : span[0] + len(echoed)] += echoed
        return heard
