"""The reference tracks, and what the core is checked with."""

from collections.abc import Iterator

import numpy as np

from wavelock.golden.core import Block, Stimulus, Write
from wavelock.golden.kalman.config import (
    MODES,
    POSITION_FRACTION,
    REGISTERS,
    STEP_FRACTION,
    KalmanConfig,
)

COURSES = ("straight", "corners", "turns", "outliers")
SAMPLES, SETTLED = 200, 20  # errors count from SETTLED on
CORNERS = 60, 125
SPEED_M_S, SIGMA_M, ACCEL_M_S2 = 8.0, 10.0, 0.01


def true_track(course: str) -> np.ndarray:
    """Positions in metres, a second apart, as a row of x and y each."""
    k = np.arange(SAMPLES - 1)
    first, second = CORNERS
    corners = np.where((first <= k) & (k < second), 90, 0)
    turns = 3 * (np.clip(k - first + 1, 0, 30) - np.clip(k - second + 1, 0, 30))
    degrees = {"straight": 30 + 0 * k, "corners": corners, "turns": turns, "outliers": corners}
    heading = np.radians(degrees[course])
    moves = SPEED_M_S * np.stack([np.cos(heading), np.sin(heading)], axis=1)
    return np.concatenate([[[0, 0]], np.cumsum(moves, axis=0)])


def noisy_fixes(course: str, runs: int, rng: np.random.Generator) -> np.ndarray:
    """Fixes of `true_track`, by run, sample and axis."""
    noise = rng.normal(0, SIGMA_M, (runs, SAMPLES, 2))
    if course == "outliers":
        noise *= np.where(rng.random((runs, SAMPLES, 1)) < 0.02, 10, 1)
    return true_track(course) + noise


def wrapped(values: np.ndarray, bits: int) -> np.ndarray:
    half = 1 << (bits - 1)
    return (values + half) % (2 * half) - half


def as_block(
    config: KalmanConfig, fixes: np.ndarray, steps: np.ndarray, firsts: np.ndarray
) -> Block:
    """Rows of x and y, and their steps, in the core's units, as input for track 0."""
    x, y = wrapped(np.rint(fixes.T * 2**POSITION_FRACTION).astype(np.int64), config.position_bits)
    step = np.rint(steps * 2**STEP_FRACTION).astype(np.int64)
    return {"x": x, "y": y, "step": step, "track": 0 * step, "first": firsts.astype(np.int64)}


def _interleaved(config: KalmanConfig, rng: np.random.Generator, first: int, last: int) -> Block:
    """The courses as tracks that take turns, each from somewhere else, with uneven steps."""
    courses = COURSES[: 1 << config.track_bits]
    kept = first + np.flatnonzero(rng.random(last - first) < 0.9)
    fixes = np.stack([noisy_fixes(course, 1, rng)[0, kept] for course in courses], axis=1)
    fixes = fixes * config.sigma / SIGMA_M + config.period * rng.choice(
        [0, 0.4999], fixes.shape[1:]
    )
    steps = np.repeat(np.diff(kept, prepend=first), len(courses))
    steps = steps * rng.uniform(0.99, 1.01, len(steps))
    block = as_block(config, fixes.reshape(-1, 2), steps, np.zeros(len(steps)))
    numbers = np.linspace(0, (1 << config.track_bits) - 1, len(courses)).astype(np.int64)
    return block | {"track": np.tile(numbers, len(kept))}


def scenario(config: KalmanConfig, rng: np.random.Generator) -> Block:
    return _interleaved(config, rng, 0, SAMPLES)


def _noise(config: KalmanConfig, rng: np.random.Generator, count: int) -> Block:
    """Fixes and steps of every size, on two tracks."""
    block = {
        field.name: rng.integers(field.low, field.high + 1, count)
        >> rng.integers(0, field.width, count)
        for field in config.inputs
    }
    return block | {"track": rng.integers(0, 2, count), "first": rng.random(count) < 0.05}


def stimuli(config: KalmanConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    steps: list[Block | Write] = [_interleaved(config, rng, 45, 70)]
    for mode in range(len(MODES)):
        steps += [Write(0, mode), _interleaved(config, rng, 56, 64)]
    yield Stimulus("courses in every mode", steps)

    x, _, step, _, _ = config.inputs
    rails = np.array([0, 0, 0, 0, x.high, x.low, 0, x.low, 0, x.high, -1, x.low] * 3)
    times = np.repeat([1 << STEP_FRACTION, 1 << 10, step.high, 0, 1, 1 << STEP_FRACTION], 6)
    block = {"x": rails, "y": rails[::-1], "step": times, "track": 0 * rails, "first": 0 * rails}
    yield Stimulus("silence and rails", [block])

    steps = [_noise(config, rng, 12)]
    for _ in range(10):
        for address, field in enumerate(REGISTERS):
            shift = rng.integers(0, field.width - 1)
            steps.append(Write(address, int(rng.integers(0, field.high + 1) >> shift)))
        steps.append(_noise(config, rng, 14))
    yield Stimulus("random fixes and registers", steps)
