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
    window: str = setting("hann", "applied to each frame", choices=tuple(WINDOWS))
    word_bits: int = setting(18, "bits in a part of a bin; 16 suits the iCE40", low=WIDTH, high=24)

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
    peak = 0
    for n in range(len(i)):
        peak |= (i[n] ^ (i[n] >> 63)) | (q[n] ^ (q[n] >> 63))
    shift = 0
    while shift < MOST_SHIFT and not peak >> (bits - 2 - shift):
        shift += 1
    return shift


@kernel
def _turned(i: int, q: int, cos: int, sin: int, dropped: int) -> tuple[int, int]:
    return (i * cos >> dropped) + (q * sin >> dropped), (q * cos >> dropped) - (i * sin >> dropped)


@kernel
def fft(
    i: np.ndarray, q: np.ndarray, bits: int, window: np.ndarray, cos: np.ndarray, sin: np.ndarray
) -> int:
    """Replace a frame of 16-bit samples by its bins, of `bits` bits, and return their exponent.

    The last three arguments are a config's `tables`.
    """
    size, order = len(i), np.zeros(len(i), np.int64)
    for n in range(1, size):
        order[n] = order[n >> 1] >> 1 | (size >> 1) * (n & 1)
    i[:], q[:] = i[order] << (bits - WIDTH), q[order] << (bits - WIDTH)
    dropped, half = bits - 2 + GROWTH_BITS - GUARD_BITS, 1 << (GUARD_BITS - 1)
    exponent, span = 0, 1
    while span < size:
        up, stride = _headroom(i, q, bits), size // (2 * span)
        for start in range(0, size, 2 * span):
            for k in range(span):
                a, b = start + k, start + k + span
                # The first pass has no twiddle factors, so the window takes their place.
                first = window[order[a]] if span == 1 else cos[0]
                second = window[order[b]] if span == 1 else cos[k * stride]
                a_i, a_q = _turned(i[a] << up, q[a] << up, first, 0, dropped)
                b_i, b_q = _turned(i[b] << up, q[b] << up, second, sin[k * stride], dropped)
                i[a], q[a] = (a_i + half + b_i) >> GUARD_BITS, (a_q + half + b_q) >> GUARD_BITS
                i[b], q[b] = (a_i + half + ~b_i) >> GUARD_BITS, (a_q + half + ~b_q) >> GUARD_BITS
        exponent, span = exponent + GROWTH_BITS - up, 2 * span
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
