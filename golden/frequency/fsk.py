"""Two-tone FSK: each burst is found and band-passed, and the core is the discriminator."""

import itertools
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.dsp.filtering import band_pass, filtered
from wavelock.golden.dsp.level import fitting_gain
from wavelock.golden.errors import WavelockError
from wavelock.golden.frequency.bursts import (
    Activity,
    Signal,
    Span,
    excerpts,
    keyed_spans,
    occupied_band,
)
from wavelock.golden.frequency.scenarios import as_block
from wavelock.golden.frequency.slicer import FEWEST_SYMBOLS, Symbols, slice_symbols

Discriminator = Callable[[Block], tuple[np.ndarray, np.ndarray]]
"""The core with `CORE_SETTINGS`: its frequency, in cycles per sample, and its power."""

CORE_SETTINGS = {"mode": "fast", "maf": 1, "mu": 0.5}
MOST_SAMPLES_PER_SYMBOL = 20_000
_CORE_DELAY = 1.5  # samples: a half for the difference, and one for T(z) at mu = 1/2
_PIECE_SYMBOLS, _PIECE_SAMPLES = 4096, 1 << 21  # a longer burst is taken in pieces
_OVERLAP_SYMBOLS = 24
_LEVELS = 3  # of bursts that are told apart when they follow each other closely

MOST_STRETCHES = 8


@dataclass(frozen=True)
class Burst:
    start_s: float
    end_s: float
    low_hz: float
    high_hz: float
    baud: float  # as measured
    bits: str  # 1 is the higher tone


@dataclass(frozen=True)
class Stretch:
    """The core's frequency output over a burst or a piece of one, and the symbols read from it."""

    first: float  # the input sample that the first frequency belongs to
    frequency: np.ndarray
    symbols: Symbols


@dataclass
class Decoding:
    bursts: list[Burst] = field(default_factory=list)
    stretches: list[Stretch] = field(default_factory=list)  # the first few, for a report
    is_cut: bool = False  # a burst ran up to the edge of what was taken for active

    @property
    def bit_count(self) -> int:
        return sum(len(burst.bits) for burst in self.bursts)

    def add(self, burst: Burst) -> None:
        """A burst that begins where the last one ends is the rest of it."""
        if self.bursts and burst.start_s - self.bursts[-1].end_s < 0.5 / burst.baud:
            last = self.bursts.pop()
            bits = last.bits + burst.bits
            baud = len(bits) / (burst.end_s - last.start_s)
            burst = replace(last, end_s=burst.end_s, baud=baud, bits=bits)
        self.bursts.append(burst)


def samples_per_symbol(rate_hz: float, baud: float) -> float:
    if not 2 * baud <= rate_hz <= MOST_SAMPLES_PER_SYMBOL * baud:
        raise WavelockError(
            f"baud must be from {rate_hz / MOST_SAMPLES_PER_SYMBOL:g} to half the sample"
            f" rate, {rate_hz / 2:g}, not {baud:g}"
        )
    return rate_hz / baud


class Demodulator:
    """`signal` gives the `frames` complex samples in blocks, as often as it is called."""

    def __init__(
        self, signal: Signal, frames: int, rate_hz: float, baud: float, discriminator: Discriminator
    ) -> None:
        self._signal, self._frames, self._rate_hz = signal, frames, rate_hz
        self._period, self._discriminator = samples_per_symbol(rate_hz, baud), discriminator

    def decode(self) -> Decoding:
        signal, frames = self._signal, self._frames
        activity = Activity(signal, self._period)
        # With no quiet time, the noise cannot be known, and all of the recording is one burst.
        attempts = [lambda: [(0, frames)], lambda: list(activity.spans())]
        likely, other = attempts if activity.is_steady else attempts[::-1]
        result = self._decode(signal(), likely())
        if result.bursts and not result.is_cut:
            return result
        return max(result, self._decode(signal(), other()), key=lambda found: found.bit_count)

    def _pieces(self, spans: list[Span]) -> Iterator[tuple[Span, float]]:
        """What to read at a time, and up to where its symbols count."""
        overlap = round(_OVERLAP_SYMBOLS * self._period)
        size = max(min(round(_PIECE_SYMBOLS * self._period), _PIECE_SAMPLES), 4 * overlap)
        for start, stop in spans:
            stop = min(stop, self._frames)
            edges = np.linspace(start, stop, -((start - stop) // size) + 1).astype(int).tolist()
            for first, last in itertools.pairwise(edges):
                yield (max(start, first - overlap), min(stop, last + overlap)), last

    def _decode(self, signal: Iterable[np.ndarray], spans: list[Span]) -> Decoding:
        result, pieces = Decoding(), list(self._pieces(spans))
        edges = {edge for span in spans for edge in span if 0 < edge < self._frames}
        samples = excerpts(signal, (span for span, _ in pieces))
        for ((start, _), last), piece in zip(pieces, samples, strict=True):
            for offset, frequency, power in self._transmissions(piece, start, _LEVELS):
                if not (symbols := slice_symbols(frequency, power, self._period)):
                    continue
                stretch = Stretch(offset - _CORE_DELAY, frequency, symbols)
                after_s = result.bursts[-1].end_s if result.bursts else -1
                if burst := self._burst(stretch, after_s, last):
                    result.add(burst)
                result.is_cut |= bool(edges & {offset, offset + len(frequency)})
                result.stretches = [*result.stretches, stretch][:MOST_STRETCHES]
        return result

    def _burst(self, stretch: Stretch, after_s: float, last: float) -> Burst | None:
        """Those symbols of `stretch` that no other piece accounts for."""
        rate, symbols = self._rate_hz, stretch.symbols
        centres = symbols.centres + stretch.first
        period = float(np.mean(np.diff(centres)))
        own = (centres > after_s * rate) & (centres <= last)
        if not own.any():
            return None
        start, end = (
            max(0.0, float(centres[own][0] - period / 2)),
            float(centres[own][-1] + period / 2),
        )
        bits = "".join(np.where(symbols.bits[own], "1", "0"))
        return Burst(
            start / rate, end / rate, symbols.low * rate, symbols.high * rate, rate / period, bits
        )

    def _transmissions(
        self, samples: np.ndarray, offset: int, levels: int
    ) -> Iterator[tuple[int, np.ndarray, np.ndarray]]:
        """Where a transmitter is on, and the core's frequency and power there, in order.

        The filter is tuned to the strongest one; the stretches around it are searched again.
        """
        period = self._period
        if len(samples) < FEWEST_SYMBOLS * period * (1 if levels == _LEVELS else 2) or not levels:
            return
        low, high = occupied_band(samples, period)
        taps = band_pass(low - 0.4 / period, high + 0.4 / period, 0.5 / period)
        passed = np.concatenate(list(filtered([samples], taps)))
        block = as_block(passed * fitting_gain(np.abs(passed).max()))
        frequency, power = self._discriminator(block)
        centre = (low + high) / 2
        frequency, done = (frequency - centre + 0.5) % 1 - 0.5 + centre, 0
        for start, stop in keyed_spans(power, period):
            yield from self._transmissions(samples[done:start], offset + done, levels - 1)
            yield offset + start, frequency[start:stop], power[start:stop]
            done = stop
        if done:
            yield from self._transmissions(samples[done:], offset + done, levels - 1)
