"""Plane waves on an array, and the cores' scenarios and stimuli."""

from collections.abc import Iterator, Sequence

import numpy as np

from wavelock.golden.array import config as registers
from wavelock.golden.array.config import (
    FFT,
    HOP,
    RATE_HZ,
    ArrayConfig,
    ArrayIqConfig,
    BearingConfig,
)
from wavelock.golden.core import Block, Stimulus, Write, cut
from wavelock.golden.dsp.fixed import quantise
from wavelock.golden.dsp.streams import iq_block, with_last


def leads(config: BearingConfig, azimuth_deg: float) -> np.ndarray:
    """By how much each sensor is ahead of the centre, in the config's `place_unit`."""
    return (config.places * np.exp(-1j * np.radians(azimuth_deg - config.shape.axis_deg))).real


def plane_wave(config: ArrayConfig, sound: np.ndarray, azimuth_deg: float) -> np.ndarray:
    """`sound` at each microphone, with no echo."""
    turns = np.outer(np.fft.rfftfreq(len(sound)), leads(config, azimuth_deg))
    return np.fft.irfft(
        np.fft.rfft(sound)[:, None] * np.exp(2j * np.pi * turns), len(sound), axis=0
    )


def syllables(rng: np.random.Generator, count: int, start: int = FFT.points + HOP) -> np.ndarray:
    """Bursts of noise that start at once and die away, about five a second."""
    envelope = np.zeros(count)
    while start < count:
        envelope[start:] += np.exp(-np.arange(count - start) / 400)
        start += int(rng.uniform(0.1, 0.3) * RATE_HZ)
    return envelope * rng.normal(size=count)


def complex_noise(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return np.asarray(rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2))


def transmitters(
    config: ArrayIqConfig,
    azimuths_deg: Sequence[float],
    snr_db: float,
    count: int,
    rng: np.random.Generator,
) -> np.ndarray:
    """Independent Gaussian sources, each `snr_db` over a channel's noise, at -20 dB in all."""
    steering = np.exp(2j * np.pi * np.array([leads(config, deg) for deg in azimuths_deg]))
    amplitude = 10 ** (snr_db / 20)
    waves = amplitude * complex_noise(rng, count, len(azimuths_deg)) @ steering
    mixed = (waves + complex_noise(rng, count, config.sensors)) * config.channel_gains
    return np.asarray(0.1 * mixed / np.hypot(1, amplitude * len(azimuths_deg) ** 0.5))


def audio_block(snapshots: np.ndarray, ends: bool = True) -> Block:
    return with_last({"sample": quantise(snapshots.ravel())}, ends)


def radio_block(snapshots: np.ndarray, ends: bool = True) -> Block:
    return with_last(iq_block(snapshots.ravel()), ends)


def scenario(config: ArrayConfig, rng: np.random.Generator) -> Block:
    """Two talkers for two seconds, a third of a turn apart."""
    count, first_deg = 2 * RATE_HZ, rng.uniform(20, 40)
    sound = plane_wave(config, syllables(rng, count), first_deg)
    sound += plane_wave(config, syllables(rng, count, 2000), first_deg + 120)
    return audio_block(0.1 * sound + 0.002 * rng.normal(size=sound.shape))


def radio_scenario(config: ArrayIqConfig, rng: np.random.Generator) -> Block:
    """Sixteen blocks of as many transmitters as the config follows, at 10 dB."""
    azimuths = rng.uniform(20, 80) + 60 * np.arange(config.sources)
    return radio_block(transmitters(config, azimuths.tolist(), 10, 16 * config.block, rng))


def least_beats(config: BearingConfig) -> int:
    """By which a track has started, and been corrected."""
    return config.sensors * config.snapshots_per_result * 6


def _loading(config: BearingConfig) -> list[Write]:
    return [write for register in config.registers for write in register.writes()]


def _claps(config: ArrayConfig, rng: np.random.Generator, azimuths: Sequence[float]) -> np.ndarray:
    """Quiet, and then a hop from each azimuth in turn, each louder than the one before."""
    count = FFT.points + HOP * (1 + len(azimuths))
    sound = 1e-4 * rng.normal(size=(count, config.sensors))
    for n, azimuth in enumerate(azimuths):
        clap = np.zeros(count)
        clap[FFT.points + HOP * n + HOP // 2 :][: HOP // 2] = rng.normal(size=HOP // 2) * 2.5**n
        sound += 0.002 * plane_wave(config, clap, azimuth)
    return sound


def stimuli(config: ArrayConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    sensors = config.sensors
    yield Stimulus("two talkers", [audio_block(_claps(config, rng, [358, 3, 130, 135]))])
    line = config.changed(geometry=f"points:{_slanted(sensors, 0.04)}", sources=1, static=True)
    claps = _claps(line, rng, [50, 52, 160])
    narrow = Write(registers.LOW_BIN, 50 << config.memory.fraction)
    yield Stimulus("a still line", [*_loading(line), narrow, audio_block(claps, False)])
    rails = np.zeros((FFT.points + 3 * HOP, sensors))
    rails[:HOP], rails[-2 * HOP :] = -1, rng.choice([-1, 1], (2 * HOP, sensors))
    ends_early = with_last(cut(audio_block(rails), 0, sensors + 1))
    yield Stimulus("rails and silence", [ends_early, narrow, audio_block(rails)])


def long_stimuli(config: ArrayConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    """Enough frames for an error in one bin's last bit to reach a track."""
    count = 40 * HOP
    bursts = np.exp(-(np.arange(count) % (3 * HOP)) / 60) * rng.normal(size=count)
    sound = plane_wave(config, bursts, 200) + plane_wave(config, np.roll(bursts[::-1], 190), 310)
    sound *= np.geomspace(1e-4, 0.3, count)[:, None]
    whistle = np.sin(0.6 * np.arange(count)) * np.geomspace(1e-6, 0.7, count)
    sound += plane_wave(config, whistle, 80) + 3e-5 * rng.normal(size=sound.shape)
    yield Stimulus("two talkers and a whistle, from faint to loud", [audio_block(sound)])


def radio_stimuli(config: ArrayIqConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    short = config.changed(block=8, rate_hz=1000.0, sources=2)
    pair = transmitters(short, [357, 70], 20, 8 * short.block + 3, rng)
    yield Stimulus("two transmitters", [*_loading(short), radio_block(pair)])
    gains = ";".join(f"{rng.uniform(0.7, 1)},{rng.uniform(0, 360)}" for _ in range(config.sensors))
    slanted = f"points:{_slanted(config.sensors, 0.4 * config.wavelength_m)}"
    line = short.changed(geometry=slanted, gains=gains, sources=1, static=True, block=24)
    rails = rng.choice([-1, 1], (line.block, config.sensors)) * (1 + 1j)
    signal = np.concatenate([0 * rails, transmitters(line, [60], 10, line.block, rng), rails])
    ends_early = with_last(cut(radio_block(rails), 0, line.block * config.sensors - 1))
    steps: list[Block | Write] = [*_loading(line), ends_early, radio_block(signal, False)]
    yield Stimulus("a still line, silence and rails", steps)


def _slanted(sensors: int, spacing_m: float) -> str:
    return ";".join(f"{0.8 * n * spacing_m},{0.6 * n * spacing_m}" for n in range(sensors))
