"""Signals on an array: the reference scenario, the bound, and the regression stimuli."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.core import Block, Stimulus, Write
from wavelock.golden.doa.config import DRIFT_ADDRESS, DoaConfig
from wavelock.golden.doa.tuning import window
from wavelock.golden.dsp.fixed import quantise

SNAPSHOTS = 1024  # of the reference scenario
TONE_HZ = 1700.0  # its narrowband signal
_OVERSAMPLING = 32


def reference_config(**changes: Any) -> DoaConfig:
    """Eight hydrophones, half a wavelength apart at 2 kHz, and a source that is still."""
    array = {"sensors": 8, "rate_hz": 8000, "spacing_m": 0.375, "speed_m_s": 1500}
    return DoaConfig(**{**array, "low_hz": 1000, "high_hz": 2000, "drift_deg": 0, **changes})


def plane_wave(
    config: DoaConfig,
    angles_deg: ArrayLike,
    snapshots: int,
    rng: np.random.Generator,
    tone_hz: float | None = None,
) -> np.ndarray:
    """A source of unit power by [snapshot, sensor]: a tone, or Gaussian and flat over the band.

    `angles_deg` is one angle, or one for each snapshot.
    """
    sines = np.broadcast_to(np.sin(np.radians(angles_deg)), snapshots)
    delays = np.outer(sines * config.max_delay, np.arange(config.sensors))
    times = np.arange(snapshots)[:, None] - delays
    low, high = np.array(config.band_hz) / config.rate_hz
    length = 1 << (snapshots + config.history).bit_length()
    bins = np.arange(math.ceil(low * length), math.floor(high * length) + 1)
    if tone_hz or len(bins) < 2:
        cycles = tone_hz / config.rate_hz if tone_hz else high
        return math.sqrt(2) * np.cos(2 * np.pi * (cycles * times + rng.random()))
    fine = length * _OVERSAMPLING
    spectrum = np.zeros(fine // 2 + 1, complex)
    spectrum[bins] = rng.normal(size=(len(bins), 2)) @ [1, 1j]
    source = np.fft.irfft(spectrum) * fine / (2 * math.sqrt(len(bins)))
    whole, part = np.divmod(times * _OVERSAMPLING, 1)
    before = whole.astype(int)
    return source[before % fine] * (1 - part) + source[(before + 1) % fine] * part


def with_noise(
    wave: np.ndarray, snr_db: float, rng: np.random.Generator, level_dbfs: float = -20
) -> np.ndarray:
    """A wave of unit power plus white noise, scaled so that together they have `level_dbfs`."""
    noise = 10 ** (-snr_db / 10)
    gain = 10 ** (level_dbfs / 20) / math.sqrt(1 + noise)
    return gain * (wave + math.sqrt(noise) * rng.normal(size=wave.shape))


def bound_deg(
    config: DoaConfig, angle_deg: float, snr_db: float, snapshots: int, tone_hz: float | None = None
) -> float:
    """The Cramer-Rao bound on the angle's standard deviation, for a known waveform."""
    n = config.sensors
    frequency = 2 * math.pi * tone_hz / config.rate_hz if tone_hz else config.frequency_rad
    variance = 12 / (10 ** (snr_db / 10) * snapshots * frequency**2 * n * (n**2 - 1))
    slope = config.max_delay * math.cos(math.radians(angle_deg))
    return math.degrees(math.sqrt(variance) / slope)


def beats_of(signal: np.ndarray) -> Block:
    """Floats by [snapshot, sensor], with full scale 1, as input beats."""
    return {"sample": quantise(signal).ravel()}


def scenario(config: DoaConfig, rng: np.random.Generator) -> Block:
    """A source at 10 dB that moves from 20 to 22 degrees, and then jumps to -40."""
    angles = np.concatenate([np.linspace(20, 22, 6000), np.full(6000, -40)])
    return beats_of(with_noise(plane_wave(config, angles, len(angles), rng), 10, rng))


def stimuli(config: DoaConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    """Just long enough to lock, since a snapshot takes hundreds of clocks."""
    to_lock = max(100, round(window(config) / 5))

    def source(angle_deg: float, snapshots: int, level_dbfs: float) -> Block:
        wave = plane_wave(config, angle_deg, snapshots, rng)
        return beats_of(with_noise(wave, 20, rng, level_dbfs))

    steps: list[Block | Write] = [
        source(35, to_lock, -12),
        Write(DRIFT_ADDRESS, 0),
        source(35, 10, -60),
    ]
    steps += [Write(DRIFT_ADDRESS, -1), Write(DRIFT_ADDRESS + 1, 0), source(-90, 50, 6)]
    yield Stimulus("a source that jumps, and changes of drift", steps)
    levels = np.repeat([0, -32768, 32767, 1], np.array([4, 4, 4, 20]) * config.sensors)
    rails = rng.choice([-32768, 32767], 16 * config.sensors + 1)
    yield Stimulus("silence and both rails", [{"sample": np.concatenate([levels, rails])}])


def long_stimuli(config: DoaConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    """A source that goes from end to end, at every level and with drifts of every size."""
    (register,), snapshots = config.registers, 160
    sizes = rng.permutation(range(1, register.field.width + 1))
    levels = rng.permutation(np.linspace(-85, 10, len(sizes)))
    angles = np.linspace(-90, 90, snapshots * len(sizes)).reshape(len(sizes), -1)
    steps: list[Block | Write] = []
    for bits, level_dbfs, angles_deg in zip(sizes.tolist(), levels, angles, strict=True):
        wave = plane_wave(config, angles_deg, snapshots, rng)
        steps.append(Write(DRIFT_ADDRESS, int(rng.integers(1 << bits - 1, 1 << bits))))
        steps.append(beats_of(with_noise(wave, rng.uniform(-5, 60), rng, level_dbfs)))
    yield Stimulus("every angle, level and drift", steps)

    low_hz, high_hz = config.band_hz
    steps = [Write(DRIFT_ADDRESS, 0)]
    for angle_deg, tone_hz in (0, high_hz), (80, low_hz), (-40, math.sqrt(low_hz * high_hz)):
        wave = plane_wave(config, angle_deg, 4 * snapshots, rng, tone_hz)
        steps += [beats_of(2.0**-15 * wave[:snapshots]), beats_of(np.sign(wave))]
    yield Stimulus("from the last bit to both rails, with no drift", steps)

    weak = with_noise(plane_wave(config, -20, 6 * snapshots, rng), -6, rng, -30)
    yield Stimulus("a weak source, on which the first state leaves its mark", [beats_of(weak)])
