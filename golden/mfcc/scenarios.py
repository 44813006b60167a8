"""Signals for `mfcc`."""

from collections.abc import Iterator

import numpy as np

from wavelock.golden.core import Block, Stimulus, join
from wavelock.golden.dsp.fixed import quantise
from wavelock.golden.dsp.streams import with_last
from wavelock.golden.mfcc.config import FFT, FLOOR_FRAMES, HOP, MfccConfig
from wavelock.golden.words.voices import spoken_digits


def sound_block(samples: np.ndarray, ends: bool = True) -> Block:
    """Samples with full scale 1."""
    return with_last({"sample": quantise(samples)}, ends)


def _digits(rng: np.random.Generator, count: int) -> list[np.ndarray]:
    clips = spoken_digits(speakers=1, takes=1)
    return [clips[n].samples for n in rng.permutation(len(clips))[:count]]


def scenario(config: MfccConfig, rng: np.random.Generator) -> Block:
    """Four synthetic digits, each 12 dB below the one before, over faint noise and DC."""
    words = [np.pad(word, 600) / 4**n for n, word in enumerate(_digits(rng, 4))]
    sound = np.concatenate(words)
    return sound_block(sound + rng.normal(0.01, 2e-4, len(sound)))


def stimuli(config: MfccConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    (word,) = _digits(rng, 1)
    sound = np.pad(word, (300, (FLOOR_FRAMES + 12) * HOP - len(word)))
    sound += rng.normal(size=len(sound)) * np.geomspace(1e-4, 1e-2, len(sound))
    yield Stimulus("a word in rising noise", [sound_block(sound)])
    size = FFT.points + HOP
    rails = rng.choice([-1.0, 1.0], size), np.resize([1.0, 1.0, -1.0], size), np.full(size, -1.0)
    last_bit = rng.integers(0, 2, 2 * size) / 2**15
    sound = np.concatenate([np.zeros(size), *rails, last_bit])
    yield Stimulus("silence, rails and the last bit", [sound_block(sound, ends=False)])
    short = [sound_block(rng.normal(0, 0.1, n)) for n in (1, FFT.points, size - 1)]
    yield Stimulus("signals cut short", [join(short)])
