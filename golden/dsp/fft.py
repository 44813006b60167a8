"""The FFT: radix 2, in place, with a window and block floating point."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wavelock.golden.core import LAST, Block, Budget, Config, Field, Model, Stimulus, join, setting
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.streams import iq_block, iq_fields, with_last
from wavelock.golden.errors import WavelockError

WIDTH = 16  # of the input
GROWTH_BITS = 2  # a butterfly can give 1 + sqrt(2) times its largest input part
GUARD_BITS = 3  # of a product, below the last bit of the butterfly's result
MOST_SHIFT = 15
PAUSE_CLOCKS = 14  # between two passes, while the pipeline empties and the peak is found

# Each window is a sum of cosines with these weights.
WINDOWS = {
    "hann": (0.5, -0.5),
    "hamming": (0.54, -0.46),
    "blackmanharris": (0.35875, -0.48829, 0.14128, -0.01168),
    "none": (1.0,),
}


@dataclass(frozen=True)
class FftConfig(Config):
    points: int = setting(256, "samples in a frame: a power of two", low=64, high=4096)
    window: str = setting(
        "hann", "the window that is applied to each frame", choices=tuple(WINDOWS)
    )
    word_bits: int = setting(
        18,
        "bits in a bin's real part, and in its imaginary part; 16 suits the iCE40",
        low=WIDTH,
        high=24,
    )

    def validate(self) -> None:
        if self.points & (self.points - 1):
            raise WavelockError(f"points must be a power of two, not {self.points}")

    @property
    def inputs(self) -> tuple[Field, ...]:
        return *iq_fields(WIDTH), LAST

    @property
    def outputs(self) -> tuple[Field, ...]:
        return (
            *iq_fields(self.word_bits, "real part of the windowed sum, over 2^exponent"),
            Field("exponent", 9, "the same for all bins of a frame"),
            Field("bin", self.passes, "counts up from DC through the frame", signed=False),
            LAST,
        )

    @property
    def passes(self) -> int:
        return self.points.bit_length() - 1

    @property
    def clocks_per_frame(self) -> int:
        """A frame comes in while the one before it goes out."""
        return (self.passes + 1) * (self.points + PAUSE_CLOCKS)

    @property
    def clocks_per_sample(self) -> int:
        return math.ceil(self.clocks_per_frame / self.points)

    @property
    def frame_beats(self) -> int:
        return self.points

    @property
    def latency_clocks(self) -> int:
        return self.clocks_per_frame + 4

    @property
    def burst_beats(self) -> int:
        return self.points

    @property
    def burst_clocks(self) -> int:
        return self.latency_clocks + self.points

    @property
    def factor_fraction(self) -> int:
        """Fraction bits of a twiddle factor or a window's weight, so that 1 is exact."""
        return self.word_bits - 2

    @cached_property
    def weights(self) -> np.ndarray:
        """The window, in floats. It is periodic, as for spectral analysis."""
        angle = 2 * math.pi * np.arange(self.points) / self.points
        return np.sum([w * np.cos(n * angle) for n, w in enumerate(WINDOWS[self.window])], axis=0)

    @cached_property
    def tables(self) -> tuple[np.ndarray, ...]:
        """The window, and the cosines and sines of half a turn."""
        angle = 2 * math.pi * np.arange(self.points // 2) / self.points
        tables = self.weights, np.cos(angle), np.sin(angle)
        return tuple(np.rint(t * 2**self.factor_fraction).astype(np.int64) for t in tables)


@kernel
def _headroom(i: np.ndarray, q: np.ndarray, bits: int) -> int:
    """How far all parts can be shifted up."""
    low, high = np.int32(-1), np.int32(0)
    for n in range(len(i)):
        low, high = min(low, min(i[n], q[n])), max(high, max(i[n], q[n]))
    peak, shift = high | ~low, 0
    while shift < MOST_SHIFT and not peak >> (bits - 2 - shift):
        shift += 1
    return shift


@kernel
def _times(word: int, factor: int, dropped: int) -> np.int32:
    """It fits 32 bits, so an unsigned shift serves, which vector units have for 64."""
    return np.int32(np.uint64(np.int32(word) * factor) >> np.uint64(dropped))


@kernel
def _pass(words: np.ndarray, results: np.ndarray, factors: np.ndarray, up: int, bits: int) -> None:
    """Butterfly n takes word n of each half, and its results lie side by side.

    The rows of `factors` are the first word's factor, and the second's cosine and sine.
    """
    pairs, half = factors.shape[1], 1 << (GUARD_BITS - 1)
    dropped, up = (bits - 2 + GROWTH_BITS - GUARD_BITS) & 31, up & 31
    weight, cos, sin = factors[0], factors[1], factors[2]
    for part in range(2):
        first, second, other = words[part], words[part, pairs:], words[1 - part, pairs:]
        out, negates = results[part], -part
        for n in range(pairs):
            a = _times(first[n] << up, weight[n], dropped) + half
            cross = _times(other[n] << up, sin[n], dropped)
            b = _times(second[n] << up, cos[n], dropped) + (cross ^ negates) - negates
            out[2 * n] = np.int32(a + b) >> GUARD_BITS
            out[2 * n + 1] = np.int32(a + ~b) >> GUARD_BITS


@kernel
def fft(
    i: np.ndarray, q: np.ndarray, bits: int, window: np.ndarray, cos: np.ndarray, sin: np.ndarray
) -> int:
    """Replace a frame of 16-bit samples by its bins, of `bits` bits, and return their exponent.

    The last three arguments are a config's `tables`. The butterflies are those of a transform in
    place, but all passes have one geometry (Pease's), which a compiler can vectorise.
    """
    size, pairs = len(i), len(i) // 2
    words, results = np.empty((2, size), np.int32), np.empty((2, size), np.int32)
    factors, order = np.empty((3, pairs), np.int32), np.zeros(pairs, np.uint32)
    for n in range(size):
        words[0, n], words[1, n] = i[n] << (bits - WIDTH), q[n] << (bits - WIDTH)
    for n in range(pairs):
        order[n] = order[n >> 1] >> 1 | (pairs >> 1) * (n & 1)
        # The first pass has no twiddle factors, so the window takes their place.
        factors[0, n], factors[1, n], factors[2, n] = window[n], window[n + pairs], 0
    exponent, span = 0, 1
    while span < size:
        if span == 2:
            factors[:2] = cos[0]
        for k in range(span // 2, span) if span > 1 else range(0):  # the others stay as they were
            real, imaginary = cos[order[k]], sin[order[k]]
            for n in range(np.uint64(k), np.uint64(pairs), np.uint64(span)):
                factors[1, n], factors[2, n] = real, imaginary
        up = _headroom(words[0], words[1], bits)
        _pass(words, results, factors, up, bits)
        words, results = results, words
        exponent, span = exponent + GROWTH_BITS - up, 2 * span
    for n in range(pairs):
        i[n], i[n + pairs] = words[0, 2 * order[n]], words[0, 2 * order[n] + 1]
        q[n], q[n + pairs] = words[1, 2 * order[n]], words[1, 2 * order[n] + 1]
    return exponent


class BitTrueFft(Model):
    def __init__(self, config: FftConfig) -> None:
        self._config = config
        self._waiting = np.zeros((2, 0), np.int64)

    def _spectrum(self, frame: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
        i, q = frame
        return i, q, fft(i, q, self._config.word_bits, *self._config.tables)

    def _bins(self, samples: np.ndarray, last: bool) -> Block:
        points = self._config.points
        i, q, exponent = self._spectrum(np.pad(samples, ((0, 0), (0, points - samples.shape[1]))))
        bins = np.arange(points)
        ends = (bins == points - 1).astype(np.int64) * last
        return {"i": i, "q": q, "exponent": np.full(points, exponent), "bin": bins, "last": ends}

    def process(self, block: Block) -> Block:
        points, held = self._config.points, self._waiting.shape[1]
        samples = np.concatenate([self._waiting, [block["i"], block["q"]]], axis=1)
        frames, start = [{field.name: np.zeros(0, np.int64) for field in self._config.outputs}], 0
        for end in (np.flatnonzero(block["last"]) + held + 1).tolist():
            for first in range(start, end, points):
                stop = min(first + points, end)
                frames.append(self._bins(samples[:, first:stop], stop == end))
            start = end
        while start + points <= samples.shape[1]:
            frames.append(self._bins(samples[:, start : start + points], False))
            start += points
        self._waiting = samples[:, start:]
        return join(frames)


class FloatFft(BitTrueFft):
    """Its exponent is always zero."""

    def _spectrum(self, frame: np.ndarray) -> tuple[np.ndarray, np.ndarray, int]:
        config = self._config
        bins = np.fft.fft((frame[0] + 1j * frame[1]) * config.weights)
        return (
            bins.real * 2 ** (config.word_bits - WIDTH),
            bins.imag * 2 ** (config.word_bits - WIDTH),
            0,
        )


def spectrum(block: Block) -> np.ndarray:
    """An output block as complex bins, in steps of the output's last bit at exponent zero."""
    return (block["i"] + 1j * block["q"]) * 2.0 ** block["exponent"]


def _tone(rng: np.random.Generator, size: int, amplitude: float) -> np.ndarray:
    return amplitude * np.exp(
        2j * math.pi * (rng.uniform(-0.5, 0.5) * np.arange(size) + rng.random())
    )


def scenario(config: FftConfig, rng: np.random.Generator) -> Block:
    """A frame of a tone at each level, from full scale down to -80 dB."""
    tones = [_tone(rng, config.points, 10 ** (-db / 20)) for db in range(0, 81, 5)]
    return with_last(iq_block(np.concatenate(tones)))


def stimuli(config: FftConfig, rng: np.random.Generator) -> Iterator[Stimulus]:
    points = config.points
    tones = [_tone(rng, points, amplitude) for amplitude in (1, 0.01, 1e-4)]
    yield Stimulus("tones", [with_last(iq_block(np.concatenate(tones)))])
    corners = rng.choice([-1, 1], points) + 1j * rng.choice([-1, 1], points)
    rails = np.concatenate([np.full(points, -1 - 1j), corners, np.zeros(points)])
    yield Stimulus("rails and silence", [with_last(iq_block(rails), False)])
    short = [with_last(iq_block(_tone(rng, size, 0.3))) for size in (1, points + 5)]
    yield Stimulus("frames cut short", [join(short)])


def budgets(config: FftConfig) -> list[Budget]:
    """Each frame's error against its energy, RMS over the frames."""

    def error(ours: Block, ideal: Block) -> np.ndarray:
        wrong, right = (
            np.linalg.norm(bins.reshape(-1, config.points), axis=1)
            for bins in (spectrum(ours) - spectrum(ideal), spectrum(ideal))
        )
        return wrong[right > 0] / right[right > 0]

    # The worst case is one bin that holds all the energy, at an eighth of the word's range. The
    # last pass rounds two parts of every bin, and all earlier passes add as much again.
    limit = math.sqrt(config.points * 2 * 2 / 12) / 2 ** (config.word_bits - 4)
    return [Budget("spectrum", "share", limit, error)]
