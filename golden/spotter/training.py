"""From examples of words to the spotter's weights and limits."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.mfcc.config import FEATURES, HOP, RATE_HZ, MfccConfig, frame_start_s
from wavelock.golden.mfcc.floating import FloatMfcc
from wavelock.golden.mfcc.scenarios import sound_block
from wavelock.golden.spotter.config import (
    GAIN_SHIFT,
    LIMIT,
    OFFSET_SHIFT,
    SCALE_BITS,
    SCALED_FRACTION,
    STATES,
    WEIGHTS,
    SpotterConfig,
    packed_scales,
    scaled,
    units_for,
)
from wavelock.golden.spotter.floating import FloatSpotter
from wavelock.golden.spotter.model import nearest
from wavelock.golden.words.endpoints import Utterance

MOST_EXAMPLES = 200  # of a word: more would only take longer
_NOISE_DB = 200, 40, 20  # below the word, in each copy of an example
_SILENCE = 8 * HOP  # samples on both sides of an example
_DEVIATION_STEPS = 3.25  # of a scaled feature, so the weights reach 2.3 deviations
_ROUNDS, _ALIGNMENTS, _ALIGNING_UNITS = 8, 2, 2
_FOLDS = 4
_KEPT = 0.93  # the share of held-out words that are within the limit
_UNTESTED_LIMIT = 56.0  # with one example of each word: what one speaker's other digits needed


@dataclass(frozen=True)
class _Example:
    word: int
    copies: list[Block]  # what `mfcc` gives
    frames: np.ndarray  # those of the word, with some twice if it has fewer than STATES

    def vectors(self) -> list[np.ndarray]:
        return [copy["feature"].reshape(-1, FEATURES)[self.frames] for copy in self.copies]


def _in_silence(sound: Utterance) -> np.ndarray:
    """The word and its surroundings, with room for the frames that reach past them."""
    return np.pad(sound.samples.astype(float) / 2, _SILENCE, "edge")


def _noise(size: int, rng: np.random.Generator) -> np.ndarray:
    """Of deviation 1, and anything from white to falling by 6 dB an octave."""
    spectrum = np.fft.rfft(rng.normal(size=1 << size.bit_length()))
    noise = np.fft.irfft(spectrum * np.linspace(1, 21, len(spectrum)) ** -rng.random())[:size]
    return noise / noise.std()


def _in_noise(sound: Utterance, noise: np.ndarray, below_db: float) -> Block:
    word = sound.samples[slice(*sound.ends)].astype(float) / 2
    return sound_block(_in_silence(sound) + noise * word.std() / 10 ** (below_db / 20))


def in_a_quiet_room(sound: Utterance) -> Block:
    """A clip as input for `mfcc`. One that is cut close has no background to stand out from."""
    noise = np.random.default_rng(0).normal(size=len(sound.samples) + 2 * _SILENCE)
    return _in_noise(sound, noise, _NOISE_DB[1])


def _example(word: int, sound: Utterance, rng: np.random.Generator) -> _Example:
    noise, model = _noise(len(sound.samples) + 2 * _SILENCE, rng), FloatMfcc(MfccConfig())
    copies = [model.process(_in_noise(sound, noise, below_db)) for below_db in _NOISE_DB]
    middles = frame_start_s(np.arange(len(noise) // HOP)) * RATE_HZ + HOP / 2
    first, end = np.searchsorted(middles, np.add(sound.ends, _SILENCE))
    count = max(end - first, STATES)
    return _Example(word, copies, first + np.arange(count) * (end - first) // count)


def _clusters(vectors: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
    """By k-means."""
    means = vectors[np.resize(rng.permutation(len(vectors)), count)]
    for _ in range(_ROUNDS):
        members = np.eye(count)[((means * means).sum(axis=1) - 2 * vectors @ means.T).argmin(1)]
        sizes = members.sum(axis=0)[:, None]
        means = np.where(sizes, members.T @ vectors / np.maximum(sizes, 1), means)
    return means


@kernel
def _aligned(costs: np.ndarray) -> np.ndarray:
    """Each frame's state on the cheapest path through all of them (Viterbi)."""
    paths, moved = np.full(STATES, np.inf), np.zeros(costs.shape, np.int64)
    paths[0] = 0
    for frame in range(1, len(costs)):
        for state in range(STATES - 1, -1, -1):
            moved[frame, state] = state > 0 and paths[state - 1] < paths[state]
            paths[state] = paths[state - moved[frame, state]] + costs[frame, state]
    states = np.full(len(costs), STATES - 1)
    for frame in range(len(costs) - 1, 0, -1):
        states[frame - 1] = states[frame] - moved[frame, states[frame]]
    return states


def _word_units(takes: Sequence[np.ndarray], units: int, rng: np.random.Generator) -> np.ndarray:
    """[state, unit, feature]. The states begin as equal parts, and are then aligned again."""
    vectors, edges = np.concatenate(takes), np.cumsum([len(take) for take in takes])[:-1]
    states = np.concatenate([np.arange(len(take)) * STATES // len(take) for take in takes])

    def fitted(count: int) -> np.ndarray:
        return np.stack([_clusters(vectors[states == n], count, rng) for n in range(STATES)])

    for _ in range(_ALIGNMENTS):
        costs = nearest(vectors, fitted(_ALIGNING_UNITS))
        states = np.concatenate([_aligned(part) for part in np.split(costs, edges)])
    return fitted(units)


def _scales(examples: Sequence[_Example]) -> np.ndarray:
    vectors = np.concatenate([take for example in examples for take in example.vectors()])
    offsets = vectors.mean(axis=0) / 2**OFFSET_SHIFT
    gains = _DEVIATION_STEPS * 2 ** (SCALED_FRACTION + GAIN_SHIFT) / vectors.std(axis=0).clip(1)
    half = 1 << SCALE_BITS - 1
    whole = np.rint([offsets.clip(-half, half - 1), gains.clip(1, 2 * half - 1)])
    return packed_scales(*whole.astype(np.int64))


def _fitted(examples: Sequence[_Example], words: int, rng: np.random.Generator) -> SpotterConfig:
    scales, units, means = _scales(examples), units_for(words), []
    for word in range(words):
        takes = [take for e in examples if e.word == word for take in e.vectors()]
        steps = [scaled(take, scales) / 2 ** (GAIN_SHIFT + SCALED_FRACTION) for take in takes]
        means.append(_word_units(steps, units, rng))
    weights = np.floor(means).clip(WEIGHTS.low, WEIGHTS.high).astype(int).ravel()
    return SpotterConfig(
        words, units, scales=tuple(scales.tolist()), weights=tuple(weights.tolist())
    )


def _costs(config: SpotterConfig, examples: Sequence[_Example]) -> list[float]:
    """Of the noisy copies that the spotter gets right."""
    spotter, costs = FloatSpotter(config), []
    for example in examples:
        for copy in example.copies[1:]:
            found = spotter.process(copy)
            right = (found["word"] == example.word) & (found["length"] > 0)
            costs += sorted(found["cost"][right] * LIMIT.step)[:1]
    return costs


def _held_out_costs(
    examples: Sequence[_Example], words: int, rng: np.random.Generator
) -> list[float]:
    """By cross-validation. `examples` are by word, and a word's only example is never held out."""
    counts, costs = np.bincount([example.word for example in examples]), []
    folds = [n % _FOLDS if counts[e.word] > 1 else None for n, e in enumerate(examples)]
    for fold in sorted({fold for fold in folds if fold is not None}):
        held = [example for example, own in zip(examples, folds, strict=True) if own == fold]
        rest = [example for example, own in zip(examples, folds, strict=True) if own != fold]
        costs += _costs(_fitted(rest, words, rng), held)
    return costs


def train_spotter(sounds: Sequence[Utterance], words: Sequence[int], seed: int) -> SpotterConfig:
    """`words` numbers each sound's word, from 0 and with none left out."""
    rng, count, examples = np.random.default_rng(seed), max(words) + 1, []
    for word in range(count):
        chosen = rng.permutation(np.flatnonzero(np.equal(words, word)))[:MOST_EXAMPLES]
        examples += [_example(word, sounds[n], rng) for n in chosen]
    config, costs = _fitted(examples, count, rng), _held_out_costs(examples, count, rng)
    limit = np.quantile(costs, _KEPT) if costs else _UNTESTED_LIMIT
    return config.changed(limit=min(round(limit / LIMIT.step), LIMIT.high) * LIMIT.step)
