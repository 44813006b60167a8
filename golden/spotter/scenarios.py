"""Features for `spotter`, made from its own weights."""

from collections.abc import Iterator

import numpy as np

from wavelock.golden.core import Block, Stimulus, Write, cut, join
from wavelock.golden.dsp.streams import with_last
from wavelock.golden.mfcc.config import ACTIVITY, FEATURE, FEATURES
from wavelock.golden.spotter.config import (
    DELAY_FRAMES,
    GAIN_SHIFT,
    HISTORY,
    LONGEST,
    OFFSET_SHIFT,
    SCALE_BITS,
    STATES,
    SpotterConfig,
    centres,
)

_LOUD = 2500  # activity
_FEW_WEIGHTS = 1000  # up to these, frames are so short that the regression can take hundreds


def _frames(features: np.ndarray, activity: np.ndarray) -> Block:
    values = np.rint(features).clip(FEATURE.low, FEATURE.high).astype(np.int64)
    return {"feature": values.ravel(), "activity": np.repeat(activity, FEATURES)}


def _word(config: SpotterConfig, rng: np.random.Generator, frames: int, blur: float = 10) -> Block:
    """A walk through one word's states, `blur` eighths of a step from their units."""
    scales, weights = (np.array(register.initial) for register in config.registers[-2:])
    units = centres(weights).reshape(config.words, STATES, config.units, FEATURES)
    states = np.arange(frames) * STATES // frames
    vectors = units[rng.integers(config.words), states, rng.integers(config.units, size=frames)]
    vectors = rng.normal(vectors, blur) * 2**GAIN_SHIFT / np.maximum(scales >> SCALE_BITS, 1)
    offsets = scales.astype(np.int8).astype(int) << OFFSET_SHIFT
    return _frames(vectors + offsets, rng.integers(_LOUD // 2, _LOUD, frames))


def _pause(rng: np.random.Generator, frames: int) -> Block:
    return _frames(rng.normal(0, 100, (frames, FEATURES)), rng.integers(0, 100, frames))


def _speech(config: SpotterConfig, rng: np.random.Generator, words: int) -> Block:
    parts = []
    for _ in range(words):
        length, gap = rng.integers([20, 0], [36, 10]).tolist()
        parts += [_word(config, rng, length), _pause(rng, gap)]
    return join(parts)


def scenario(config: SpotterConfig, rng: np.random.Generator) -> Block:
    """A word alone, and then six in a row."""
    return join([with_last(_speech(config, rng, words)) for words in (1, 6)])


def least_beats(config: SpotterConfig) -> int:
    """A word takes a frame for each state."""
    return (STATES + 2) * FEATURES


def _writes(config: SpotterConfig, rng: np.random.Generator) -> list[Write]:
    """A search that is quick to find a word, and both ends of each memory."""
    penalty, ceiling, limit, *memories = config.registers
    writes = [Write(penalty.address, 40), Write(ceiling.address, 400), Write(limit.address, 90)]
    for memory in memories:
        places = -1, 0, len(memory.initial) - 1, len(memory.initial)
        writes += [Write(memory.address + n, int(rng.integers(1 << 14))) for n in places]
    return writes


def stimuli(config: SpotterConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    word = with_last(_word(config, rng, STATES + 2, 4))
    yield Stimulus("registers", [cut(word, 0, FEATURES + 3), *_writes(config, rng), cut(word, 3)])
    rails = rng.choice([FEATURE.low, 0, FEATURE.high], (3, FEATURES))
    extremes = _frames(rails, np.array([0, ACTIVITY.high, ACTIVITY.high]))
    short = [with_last(cut(extremes, 0, size)) for size in (1, None, FEATURES + 1)]
    yield Stimulus("rails, and signals cut short", [join(short)])
    if config.weight_count <= _FEW_WEIGHTS:
        parts = [_speech(config, rng, 3), _pause(rng, DELAY_FRAMES), _word(config, rng, 20, 25)]
        parts += [_word(config, rng, LONGEST + 20), _pause(rng, HISTORY - LONGEST - 140)]
        parts += [_word(config, rng, STATES, 2) for _ in range(3)]
        yield Stimulus("words, one of them too long", [with_last(join(parts))])


def long_stimuli(config: SpotterConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    """Blurred words at every activity, so that a small change in a pause's cost shows."""
    if config.weight_count > _FEW_WEIGHTS:
        return
    penalty, ceiling, limit, *_ = config.registers
    steps: list[Block | Write] = []
    for most in rng.integers([60, 150, 250, 400], [150, 250, 400, 512]).tolist():
        parts = []
        for frames, blur in rng.integers([STATES, 2], [40, 40], (24, 2)).tolist():
            word = _word(config, rng, frames, blur)
            activity = rng.integers(0, _LOUD << rng.integers(2), frames)
            parts += [word | {"activity": np.repeat(activity, FEATURES)}, _pause(rng, frames % 4)]
        steps += [Write(penalty.address, int(rng.integers(most))), Write(ceiling.address, most)]
        steps += [Write(limit.address, int(rng.integers(most))), with_last(join(parts), ends=False)]
    yield Stimulus("close calls", [*steps, with_last(_pause(rng, 1))])
