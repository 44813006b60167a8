"""The reference scene, and what the core is checked with."""

import math
from collections.abc import Iterator

import numpy as np

from wavelock.golden.core import Block, Stimulus, Write, join
from wavelock.golden.dsp.fixed import quantise
from wavelock.golden.tdoa.config import TdoaConfig

RATE_HZ, SPACING_M, SPEED_M_S, FRAME = 16000, 0.2, 340.0, 1024
BAND_HZ = 300, 3400
WIDEST_DEG = 60
LEVEL = 1 / 8  # the source's RMS, at which the default step is the thesis's 2^-11


def pair(
    rng: np.random.Generator, angle_deg: float, snr_db: float, size: int = FRAME
) -> np.ndarray:
    """A band of Gaussian noise from far away, a column for each microphone."""
    frequencies = np.fft.rfftfreq(2 * size, 1 / RATE_HZ)
    band = (frequencies >= BAND_HZ[0]) & (frequencies <= BAND_HZ[1])
    spectrum = np.fft.rfft(rng.standard_normal(2 * size)) * band / math.sqrt(band.mean())
    delay_s = SPACING_M * math.sin(math.radians(angle_deg)) / SPEED_M_S
    delayed = spectrum * np.exp(-2j * np.pi * frequencies * delay_s)
    clean = np.fft.irfft([spectrum, delayed]).T[:size]
    return LEVEL * (clean + rng.normal(0, 10 ** (-snr_db / 20), clean.shape))


def bound_deg(snr_db: float) -> float:
    """The Cramer-Rao bound for one frame, as an RMS over the angles."""
    low, high = BAND_HZ
    ratio = 10 ** (snr_db / 10) * RATE_HZ / 2 / (high - low)
    information = 2 * FRAME / RATE_HZ * ratio**2 / (1 + 2 * ratio)
    information *= (2 * math.pi) ** 2 * (high**3 - low**3) / 3
    widest = math.radians(WIDEST_DEG)
    return math.degrees(SPEED_M_S / SPACING_M * math.sqrt(math.tan(widest) / widest / information))


def beats_of(samples: np.ndarray, first: bool = True) -> Block:
    """One frame, from two columns at full scale 1."""
    (a, b), index = quantise(samples).T, np.arange(len(samples))
    return {"a": a, "b": b, "first": first & (index == 0), "last": index == len(samples) - 1}


def scenario(config: TdoaConfig, rng: np.random.Generator) -> Block:
    return join([beats_of(pair(rng, rng.uniform(-60, 60), 10)) for _ in range(8)])


def stimuli(config: TdoaConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    frames = [beats_of(pair(rng, 20, 10, 60), first) for first in (False, False, True)]
    yield Stimulus("frames by both methods", [*frames, Write(0, 1), *frames, Write(0, 0), *frames])

    rails = [np.zeros((5, 2)), rng.choice([-1.0, 1.0], (120, 2)), np.full((60, 2), [1 / 32, -1])]
    yield Stimulus("silence and rails", [Write(0, 1), *map(beats_of, rails)])
    if config.max_lag < 8:  # a sum fills in 2048 samples, which is quick with few lags
        full = [beats_of(np.full((2100, 2), [-1, sign])) for sign in (-1, 1)]
        yield Stimulus("sums that saturate", [Write(0, 0), *full])

    steps: list[Block | Write] = []
    for method in 1, 0, 1:
        flags = {"first": rng.random(80) < 0.03, "last": rng.random(80) < 0.1}
        steps += [Write(0, method), beats_of(rng.uniform(-1, 1, (80, 2))) | flags]
    yield Stimulus("random samples and flags", steps)
