"""The CIC decimator, with a gain of 1 at every rate.

Its input is scaled so that the output always fills the top bits. That lets every later register
drop low bits (Hogenauer's pruning), whatever the rate is.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wavelock.golden.dsp.fixed import kernel, round_shift, saturate

SCALE_FRACTION = 9  # the scale's mantissa is at least 2^9, so the gain is right to 0.1%
SHIFT_STEP = 8  # its exponent counts bytes


def response(frequency: np.ndarray, rate: int, stages: int) -> np.ndarray:
    """The gain at `frequency`, in cycles per output sample."""
    return abs(np.sinc(frequency) / np.sinc(frequency / rate)) ** stages


@dataclass(frozen=True)
class CicDesign:
    stages: int
    max_rate: int
    input_bits: int
    output_bits: int  # in the same steps, so it saturates if this is fewer
    doubles: bool = False  # a gain of 2

    @property
    def growth_bits(self) -> int:
        return (self.max_rate**self.stages - 1).bit_length()

    @property
    def fraction(self) -> int:
        """Bits of the first integrator below the output's last."""
        return self.growth_bits + SCALE_FRACTION - self.doubles

    @property
    def width(self) -> int:
        """Of the first integrator."""
        return self.input_bits + self.growth_bits + SCALE_FRACTION

    @cached_property
    def scales(self) -> np.ndarray:
        """For each rate from 1: the mantissa and the exponent of 2^growth_bits / rate^stages."""
        rows = []
        for rate in range(1, self.max_rate + 1):
            whole, gain = 1 << self.growth_bits, rate**self.stages
            exponent = ((whole // gain).bit_length() - 1) // SHIFT_STEP
            # Rounded down, so that a full-scale input cannot wrap.
            rows.append(((whole << SCALE_FRACTION >> SHIFT_STEP * exponent) // gain, exponent))
        return np.array(rows)

    def gain(self, rate: int) -> float:
        mantissa, exponent = map(int, self.scales[rate - 1])
        return (mantissa << SHIFT_STEP * exponent) * rate**self.stages / 2**self.fraction

    @cached_property
    def widths(self) -> list[int]:
        """Of each integrator, then of each comb. All together add the noise of one rounding."""
        stages, widths = self.stages, [self.width]
        for passed in range(1, 2 * stages):
            impulse = np.ones(1)
            for _ in range(stages - passed):
                impulse = np.convolve(impulse, np.ones(self.max_rate))
            for _ in range(min(passed, 2 * stages - passed)):
                gap = np.zeros(self.max_rate if passed < stages else 1)
                impulse = np.append(impulse, gap) - np.append(gap, impulse)
            noise_gain = math.sqrt(np.sum(impulse**2) * (2 * stages - 1))
            kept = self.width - self.fraction + math.ceil(math.log2(noise_gain))
            widths.append(min(kept, widths[-1]))
        return widths

    @cached_property
    def masks(self) -> np.ndarray:
        """Each register's bits at the top of 128, as a high and a low word."""
        masks = [((1 << width) - 1) << (128 - width) for width in self.widths]
        return np.array([divmod(mask, 1 << 64) for mask in masks], np.uint64)


@kernel
def _decimate(
    x: np.ndarray, dumps: np.ndarray, shift: int, masks: np.ndarray, state: np.ndarray
) -> np.ndarray:
    """Registers lie at the top of two words, where they wrap by themselves. Gives the high word."""
    stages, out, count = len(masks) // 2, np.empty(dumps.sum(), np.int64), 0
    for n in range(len(x)):
        if shift >= 64:
            high, low = np.uint64(x[n] << (shift - 64)), np.uint64(0)
        else:
            high, low = np.uint64(x[n] >> (64 - shift)), np.uint64(x[n] << shift)
        for k in range(stages):
            low = (low & masks[k, 1]) + state[k, 1]
            high = (high & masks[k, 0]) + state[k, 0] + np.uint64(low < state[k, 1])
            state[k, 0], state[k, 1] = high, low
        if dumps[n]:
            for k in range(stages, 2 * stages):
                high &= masks[k, 0]
                high, state[k, 0] = high - state[k, 0], high
            out[count], count = np.int64(high), count + 1
    return out


@kernel
def _narrowed(values: np.ndarray, dropped: int, guard: int, width: int) -> np.ndarray:
    for n in range(len(values)):
        values[n] = saturate(round_shift(values[n] >> dropped, guard), width)
    return values


class BitTrueCic:
    """One real signal. `dumps` marks the samples that end a block of `rate`."""

    def __init__(self, design: CicDesign) -> None:
        self._design, self._state = design, np.zeros((2 * design.stages, 2), np.uint64)

    def __call__(self, values: np.ndarray, dumps: np.ndarray, rate: int) -> np.ndarray:
        design, last = self._design, self._design.widths[-1]
        mantissa, exponent = design.scales[rate - 1]
        shift = 128 - design.width + SHIFT_STEP * exponent
        sums = _decimate(values * mantissa, dumps, shift, design.masks, self._state)
        guard = last - (design.width - design.fraction)
        return _narrowed(sums, 64 - last, guard, design.output_bits)


@kernel
def _averaged(x: np.ndarray, windows: np.ndarray, sums: np.ndarray, place: int) -> np.ndarray:
    stages, rate = windows.shape
    for n in range(len(x)):
        for k in range(stages):
            sums[k] += x[n] - windows[k, place]
            windows[k, place], x[n] = x[n], sums[k] / rate
        place = place + 1 if place + 1 < rate else 0
    return x


class FloatCic:
    """Moving averages in a row, which start afresh when the rate changes."""

    def __init__(self, design: CicDesign) -> None:
        self._design, self._windows, self._place = design, np.zeros((0, 0)), 0

    def __call__(self, values: np.ndarray, dumps: np.ndarray, rate: int) -> np.ndarray:
        design = self._design
        if self._windows.shape[1] != rate:
            self._windows, self._place = np.zeros((design.stages, rate)), 0
        scaled = values * design.gain(rate)
        means = _averaged(scaled, self._windows, self._windows.sum(axis=1), self._place)
        self._place = (self._place + len(values)) % rate
        limit = 1 << (design.output_bits - 1)
        return np.clip(means[dumps], -limit, limit - 1)
