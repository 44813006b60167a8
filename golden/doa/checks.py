"""What the core is checked with: its scenario, its regression stimuli and its error budget."""

import math
from collections.abc import Iterator

import numpy as np

from wavelock.golden.core import Block, Budget, Stimulus, Write
from wavelock.golden.doa.config import ANGLE_FRACTION, DRIFT_ADDRESS, DoaConfig
from wavelock.golden.doa.scenarios import plane_wave, with_noise
from wavelock.golden.doa.tuning import window
from wavelock.golden.doa.words import PHASES
from wavelock.golden.dsp.fixed import quantise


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


def budgets(config: DoaConfig) -> list[Budget]:
    """docs/doa.md derives these. Sines are compared, since the arcsine is steep at end-fire."""

    def both_locked(ours: Block, ideal: Block) -> np.ndarray:
        return (ours["locked"] > 0) & (ideal["locked"] > 0)

    def angle(ours: Block, ideal: Block) -> np.ndarray:
        sines = [np.sin(np.radians(b["angle"] / (1 << ANGLE_FRACTION))) for b in (ours, ideal)]
        return np.degrees(sines[0] - sines[1])[both_locked(ours, ideal)]

    def spread(ours: Block, ideal: Block) -> np.ndarray:
        return (ours["std"] / np.maximum(ideal["std"], 1) - 1)[both_locked(ours, ideal)]

    def locked(ours: Block, ideal: Block) -> np.ndarray:
        return ours["locked"] - ideal["locked"]

    wander = 0.02 * math.sqrt(max(1, config.drift_deg / DoaConfig.drift_deg))
    lever = config.max_delay * math.sqrt(config.leverage)
    offset = math.degrees(0.1 / config.sensors / (2 * PHASES) / lever)
    return [
        Budget("angle", "degree at broadside", wander + offset, angle, "mean"),
        Budget("std", "of its value", 0.01, spread, "mean"),
        Budget("locked", "of the snapshots", 0.005, locked, "mean"),
    ]
