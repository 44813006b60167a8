"""Clips joined into continuous speech, and the spotter's errors in it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wavelock.golden.mfcc.config import RATE_HZ
from wavelock.golden.words.voices import Clip

PEAK, FAINT_NOISE, LONGEST_PAUSE_S = 0.5, 0.002, 0.3


@dataclass(frozen=True)
class Speech:
    samples: np.ndarray
    labels: list[str]
    spans_s: np.ndarray  # [word, 2]: where each clip begins and ends

    def with_noise(self, noise: np.ndarray, below_db: float) -> np.ndarray:
        noise = np.resize(noise, len(self.samples))
        return self.samples + noise * self.samples.std() / noise.std() / 10 ** (below_db / 20)

    def word_at(self, time_s: float) -> int:
        """The clip that is heard then, or the next one."""
        return int(np.searchsorted(self.spans_s[:-1, 1], time_s))


def joined(clips: Sequence[Clip], rng: np.random.Generator) -> Speech:
    """In random order and at one level, with random pauses, over noise 48 dB below the peak."""
    clips = [clips[n] for n in rng.permutation(len(clips))]
    pauses = rng.integers(round(LONGEST_PAUSE_S * RATE_HZ), size=len(clips))
    words = [PEAK * clip.samples / np.abs(clip.samples).max() for clip in clips]
    samples = np.concatenate([np.pad(w, (n, 0)) for w, n in zip(words, pauses, strict=True)])
    edges = np.column_stack([pauses, [len(word) for word in words]]).cumsum().reshape(-1, 2)
    noisy = samples + rng.normal(0, FAINT_NOISE, len(samples))
    return Speech(noisy, [clip.label for clip in clips], edges / RATE_HZ)


def word_errors(spoken: Sequence[str], found: Sequence[str]) -> int:
    """The fewest words that must be changed, added or dropped (Levenshtein's distance)."""
    row = list(range(len(found) + 1))
    for count, truth in enumerate(spoken, 1):
        above, row = row, [count]
        for n, label in enumerate(found):
            row.append(min(above[n] + (label != truth), above[n + 1] + 1, row[n] + 1))
    return row[-1]
