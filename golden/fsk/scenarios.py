"""Signals for the receiver: the experiments' parts, the scenario and the stimuli."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter1d

from wavelock.golden.carrier.scenarios import noise, tone
from wavelock.golden.core import Block, Stimulus, Write, cut
from wavelock.golden.dsp.fixed import quantise
from wavelock.golden.dsp.streams import iq_block, with_last
from wavelock.golden.fsk.config import CENTRE, HIGH, LOW, PERIOD, SYNC_MASK, SYNC_WORD, FskConfig
from wavelock.golden.fsk.ports import PERIOD_FRACTION, STEP_BITS


def packet(rng: np.random.Generator, payload: int, preamble: int = 32) -> np.ndarray:
    return np.concatenate([np.arange(preamble) % 2, rng.integers(2, size=payload)])


def levels(symbols: np.ndarray, period: float, bt: float = 0.0) -> np.ndarray:
    """Each symbol for `period` samples, through a Gaussian filter if it has a `bt`."""
    edges = np.arange(math.floor(len(symbols) * period) + 1) / period
    sums = np.interp(edges, np.arange(len(symbols) + 1), np.cumsum([0, *symbols]))
    steps = np.diff(sums) * period
    return gaussian_filter1d(steps, period * math.log(2) ** 0.5 / math.tau / bt) if bt else steps


def modulated(bits: np.ndarray, period: float, index: float = 1.0, bt: float = 0.0) -> np.ndarray:
    """With a continuous phase, and tones `index` bauds apart about zero."""
    return np.exp(1j * np.pi * index / period * np.cumsum(levels(2 * bits - 1, period, bt)))


def input_block(config: FskConfig, samples: np.ndarray) -> Block:
    """Samples with full scale 1 as the core's fields, but for `last`."""
    return {"sample": quantise(samples.real)} if config.is_real else iq_block(samples)


def on_air(
    config: FskConfig, bits: np.ndarray, period: float, index: float, bt: float, gap: float
) -> np.ndarray:
    """A burst of amplitude 1 near the middle of the band, with `gap` symbols on each side."""
    if config.discriminator:
        wave = levels(2 * bits - 1, period, bt)
    else:
        wave = modulated(bits, period, index, bt)
        wave *= tone(sum(config.band) / 2 + 0.3 / period, len(wave))
    return np.pad(wave, round(gap * period))


def scenario(config: FskConfig, rng: np.random.Generator) -> Block:
    """Three packets in noise and beside DC: plain FSK, strong GMSK, and a fast clock."""
    period = config.samples_per_symbol
    kinds = [(0.1, period, 1.0, 0.0), (0.4, period, 0.5, 0.5), (0.2, period / 1.05, 1.0, 0.0)]
    signal = np.concatenate(
        [a * on_air(config, packet(rng, 200), n, h, bt, 40) for a, n, h, bt in kinds]
    )
    hiss = 0.01 * math.sqrt(period) * noise(rng, len(signal))
    return with_last(input_block(config, signal + hiss + 0.01))


def stimuli(config: FskConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    """Symbols are short, since a search costs the square of their length."""

    def burst(period: float, index: float, bt: float, amplitude: float, ends: bool) -> Block:
        bits = packet(rng, 36, 12)
        signal = amplitude * on_air(config, bits, period * config.decimation, index, bt, 4)
        return with_last(input_block(config, signal + 0.01 * noise(rng, len(signal))), ends)

    def set_period(period: float) -> Write:
        return Write(PERIOD, round(period * 2**PERIOD_FRACTION))

    sync = Write(SYNC_WORD, 0b10110), Write(SYNC_MASK, 0b11111)
    yield Stimulus(
        "GMSK and a sync word", [set_period(6.3), *sync, burst(6.4, 0.5, 0.5, 0.3, True)]
    )
    loud, edge = burst(8, 1.0, 0.0, 1.3, True), 1 << (STEP_BITS - 1)
    band = Write(LOW, round((config.band[0] - config.centre) * edge)), Write(HIGH, edge - 1)
    centre = Write(CENTRE, round(config.centre * 2**32) + 999)
    steps = [set_period(0), cut(loud, 0, 30), set_period(8), *band, centre, Write(9, 1)]
    yield Stimulus("rails and registers", [*steps, cut(loud, 30), cut(loud, -1)])  # type: ignore[list-item]


def long_stimuli(config: FskConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    """What takes thousands of symbols to reach, and the longest symbols."""

    def heard(*parts: np.ndarray, level: float = 0.01) -> Block:
        signal = np.concatenate(parts)
        return with_last(input_block(config, signal + level * noise(rng, len(signal)) + 0.02))

    def at(period: float) -> tuple[Write, Callable[..., np.ndarray]]:
        def burst(bits: np.ndarray, index: float = 1.0, bt: float = 0.0, fast: float = 1) -> Any:
            return 0.3 * on_air(config, bits, period * config.decimation / fast, index, bt, 20)

        return Write(PERIOD, round(period * 2**PERIOD_FRACTION)), burst

    write, burst = at(9.7)
    sync = Write(SYNC_WORD, 0x55555555), Write(SYNC_MASK, 0xFFFFFFFF)
    stuck = np.append(packet(rng, 60), np.ones(1100))
    shaped = burst(packet(rng, 200), 0.5, 0.25), burst(packet(rng, 100), 2, 0, 1.1), burst(stuck)
    yield Stimulus("shaping, a fast clock and an endless run", [write, *sync, heard(*shaped)])
    four = np.append(packet(rng, 40), rng.integers(4, size=150) * 0.4 - 0.1)
    halves = np.append(packet(rng, 40).repeat(2), packet(rng, 120, 0).repeat(3))
    faults = burst(four, 0.8), burst(halves, fast=2), np.zeros(4000), burst(packet(rng, 300)) / 6
    yield Stimulus("faults, and a weak burst", [write, heard(*faults, level=0.04)])
    write, burst = at(config.capacity)
    spur = burst(packet(rng, 300, 300))
    spur = 2 * spur + 0.3 * tone(config.centre + 0.2 / config.decimation, len(spur))
    yield Stimulus("the longest symbols, beside a spur", [write, heard(spur)])
