"""The front end: a DC block, and then a `ddc`, a half-band filter for real input, or nothing."""

import numpy as np

from wavelock.golden.carrier.config import (
    DC_FIRST_SHIFT,
    DC_LAST_SHIFT,
    HALF_BAND_TAPS,
    WIDTH,
    CarrierConfig,
)
from wavelock.golden.core import Block
from wavelock.golden.dsp import ddc
from wavelock.golden.dsp.fixed import kernel

TAP_FRACTION = 17
_RAIL = 1 << (WIDTH - 1)
_MIDDLE = HALF_BAND_TAPS // 2


def _hilbert_taps() -> np.ndarray:
    """Those at odd distances from the middle, outward. The others are zero."""
    distances = np.arange(1, _MIDDLE + 1, 2)
    return 2 / (np.pi * distances) * np.kaiser(HALF_BAND_TAPS, 6)[_MIDDLE + distances]


HILBERT_TAPS = _hilbert_taps()
HILBERT_WORDS = np.rint(HILBERT_TAPS * 2**TAP_FRACTION).astype(np.int64)


@kernel
def _without_dc(x: np.ndarray, state: np.ndarray, exact: bool) -> None:
    """`state` is the DC, the last output, a count of the samples, and the gain's shift.

    The gain halves as the count doubles, so the DC is gone before the first frame ends.
    """
    level, output, count, shift = state[0], state[1], int(state[2]), int(state[3])
    for n in range(len(x)):
        late = output
        output = x[n] - (np.floor(level) if exact else level)
        level += late * (1 / (1 << shift))
        x[n] = min(max(output, -_RAIL), _RAIL - 1)
        if shift < DC_LAST_SHIFT:
            count += 1
            shift += count == 2 << shift
    state[0], state[1], state[2], state[3] = level, output, count, shift


@kernel
def _halved(x: np.ndarray, ends: np.ndarray, first: int, taps: np.ndarray) -> np.ndarray:
    """The analytic signal at the samples `ends` of `x`, with every other one negated."""
    out = np.empty((2, len(ends)))
    for n, end in enumerate(ends):
        middle, total = end + _MIDDLE, 0.0  # x begins with the filter's history
        for k, tap in enumerate(taps):
            total += tap * (x[np.uint64(middle - 2 * k - 1)] - x[np.uint64(middle + 2 * k + 1)])
        sign = 1 - 2 * ((first + n) & 1)
        out[0, n], out[1, n] = sign * x[middle], sign * total
    return out


class HalfBand:
    """A real signal's band from 0 to half the rate, as I and Q about its middle at half the rate.

    It gives an output for every second sample, and for one with `last`.
    """

    def __init__(self, exact: bool) -> None:
        self._exact, self._history = exact, np.zeros(HALF_BAND_TAPS - 1)
        self._unpaired = self._given = 0

    def process(self, block: Block) -> Block:
        last, index = block["last"], np.arange(len(block["last"]))
        x = np.concatenate([self._history, block["sample"]])
        # Pairs begin anew after each `last`.
        begun = np.maximum.accumulate(np.append(-self._unpaired, np.where(last, index + 1, -1)))
        ends = np.flatnonzero((index - begun[:-1]) & 1 | last)
        taps = HILBERT_WORDS / 2**TAP_FRACTION if self._exact else HILBERT_TAPS
        parts = _halved(x, ends, self._given, taps)
        i, q = np.clip(np.floor(parts + 0.5) if self._exact else parts, -_RAIL, _RAIL - 1)
        self._history, self._given = x[len(index) :], self._given + len(ends)
        self._unpaired = (len(index) - begun[-1]) & 1
        return {"i": i, "q": q, "last": last[ends]}


class FrontEnd:
    def __init__(self, config: CarrierConfig, exact: bool) -> None:
        self._exact = exact
        self._dc = {field.name: self._fresh() for field in config.inputs[:-1]}
        self._ddc = config.ddc and (ddc.BitTrueDdc if exact else ddc.FloatDdc)(config.ddc)
        self._half_band = HalfBand(exact) if config.real else None

    @staticmethod
    def _fresh() -> np.ndarray:
        return np.array([0.0, 0.0, 0.0, DC_FIRST_SHIFT])

    def tune(self, centre: int) -> None:
        if self._ddc:
            self._ddc.write(ddc.CENTRE, centre)

    def process(self, block: Block, blocks_dc: bool) -> Block:
        block = block | {name: block[name].astype(float) for name in self._dc}
        for name, state in self._dc.items():
            if blocks_dc:
                _without_dc(block[name], state, self._exact)
            elif len(block[name]):
                state[:] = self._fresh()
        stage = self._ddc or self._half_band
        return stage.process(block) if stage else block
