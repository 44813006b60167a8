"""The datapaths that serve the program: the averages, the scans, the blocks and the rows."""

from typing import NamedTuple

import numpy as np

from wavelock.golden.carrier.config import (
    FRAME,
    FREQUENCY,
    NCO,
    ORDERS,
    SIZE_FRACTION,
    STEP_BITS,
    WIDTH,
)
from wavelock.golden.carrier.ports import (
    GUARD_BINS,
    LOW_BITS,
    SCAN_WORDS,
    SECOND_SCAN,
    WIDE_GUARD_BINS,
    WIDE_SCAN,
    WIDE_SHIFT,
    Event,
    In,
    Line,
    Out,
)
from wavelock.golden.carrier.scans import MARGIN, mirrored, scan, top_words
from wavelock.golden.carrier.tuning import APART_BINS
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.nco import whole_wave
from wavelock.golden.dsp.polar import ANGLE_BITS, magnitude, polar
from wavelock.golden.machines.model import MachineModel
from wavelock.golden.machines.translation import Peripherals

PRODUCT_SHIFT = WIDTH - 1 + SIZE_FRACTION
_COS, _SIN = whole_wave(NCO).astype(np.int32)
_TURN, _UNUSED_BITS = 1 << STEP_BITS, STEP_BITS - NCO.lookup_bits
_SPECTRA, _HALF_CYCLE = len(ORDERS), -float(FREQUENCY.low)
_ROW_FIELDS, _MOST_ROWS = Out.GIVE - Out.HIGH, FRAME // 256  # of a frame
_NCO_PHASE, _OPENED, _UNTRACKED, _BLOCK, _GIVEN = range(5)


class Frames(NamedTuple):
    """A row for each. `sizes` and `angles` begin with one more, which is the frame before."""

    sizes: np.ndarray
    angles: np.ndarray
    spectra: np.ndarray  # frame, order, bin
    sums: np.ndarray  # the ports from In.WINDOWED_HIGH to In.ENDS


class Datapaths:
    """What the datapaths keep from frame to frame."""

    def __init__(self) -> None:
        self._averages = np.zeros((_SPECTRA, FRAME))
        self._words = np.zeros((_SPECTRA, FRAME + 2 * MARGIN))
        self._blocks, self._counts = np.zeros((FRAME, 2)), np.zeros(5, np.int64)

    def serve(self, machine: MachineModel, frames: Frames) -> np.ndarray:
        """Run the program until it waits for a frame beyond `frames`. Returns a row a field."""
        rows = np.empty((_ROW_FIELDS, (len(frames.sums) + 1) * _MOST_ROWS), np.int64)
        self._counts[[_OPENED, _GIVEN]] = 0
        machine.run(_State(*frames, self._averages, self._words, self._blocks, rows, self._counts))
        return rows[:, : self._counts[_GIVEN]]


class _State(NamedTuple):
    sizes: np.ndarray
    angles: np.ndarray
    spectra: np.ndarray
    sums: np.ndarray
    averages: np.ndarray
    words: np.ndarray  # the top bits of the averages, which the scans read
    blocks: np.ndarray  # the size and the angle of each block's sum
    rows: np.ndarray
    counts: np.ndarray


@kernel
def rebuilt(size: int, angle: int, spectrum: int, phase: int) -> tuple[int, int]:
    """A stored sample with its angle times 2^`spectrum`, less the NCO's `phase`."""
    turned = (angle << (STEP_BITS - ANGLE_BITS + spectrum)) - phase
    index = np.uint64((turned & (_TURN - 1)) >> _UNUSED_BITS)
    half = 1 << (PRODUCT_SHIFT - 1)
    return (size * _COS[index] + half) >> PRODUCT_SHIFT, (
        size * _SIN[index] + half
    ) >> PRODUCT_SHIFT


@kernel
def _open_frame(inputs: np.ndarray, outputs: np.ndarray, state: _State) -> bool:
    frame = state.counts[_OPENED]
    if frame == len(state.sums):
        return False
    for n, total in enumerate(state.sums[frame]):
        inputs[In.WINDOWED_HIGH.value + n] = total
    state.counts[_OPENED] += 1
    state.counts[_UNTRACKED] += 1
    return True


@kernel
def _accumulate(inputs: np.ndarray, outputs: np.ndarray, state: _State) -> None:
    spectra, words = state.spectra[state.counts[_OPENED] - 1], state.words
    first, more = int(inputs[In.FIRST_BIN.value]), int(inputs[In.MORE_BINS.value])
    threshold, kept = outputs[Out.THRESHOLD.value], 0.0 if outputs[Out.ACCUMULATE.value] else 1.0
    for n in range(_SPECTRA):
        average, line = state.averages[n], inputs[n * SCAN_WORDS :]
        for k in range(FRAME):
            average[k] = average[k] * kept + spectra[n, k]
        line[Line.SCALE.value] = top_words(average, words[n])
        scan(words[n], threshold, GUARD_BINS, first, FRAME if n else more, line)
    line = inputs[WIDE_SCAN * SCAN_WORDS :]
    line[Line.SCALE.value] = inputs[Line.SCALE.value]
    scan(words[0], threshold * 2**WIDE_SHIFT, WIDE_GUARD_BINS, first, more, line)


@kernel
def _rescan(inputs: np.ndarray, outputs: np.ndarray, state: _State) -> None:
    line = inputs[SECOND_SCAN * SCAN_WORDS :]
    spectrum, first = int(outputs[Out.SPECTRUM.value]), int(outputs[Out.RESCAN.value])
    line[Line.SCALE.value] = inputs[spectrum * SCAN_WORDS + Line.SCALE.value]
    threshold, more = outputs[Out.THRESHOLD.value], FRAME - 2 * APART_BINS - 2
    scan(state.words[spectrum], threshold, GUARD_BINS, first + APART_BINS + 1, more, line)


@kernel
def _probe(inputs: np.ndarray, outputs: np.ndarray, state: _State) -> None:
    spectrum, k = int(outputs[Out.SPECTRUM.value]), int(outputs[Out.PROBE.value])
    inputs[In.ANSWER.value] = state.words[spectrum, MARGIN + k % FRAME]


@kernel
def _mirror(inputs: np.ndarray, outputs: np.ndarray, state: _State) -> None:
    inputs[In.ANSWER.value] = mirrored(state.words[0], int(outputs[Out.MIRROR.value]))


@kernel
def _integrate(inputs: np.ndarray, outputs: np.ndarray, state: _State) -> None:
    """Sum all the blocks of the oldest frame that has not been tracked."""
    counts = state.counts
    counts[_UNTRACKED] -= 1
    oldest, phase = counts[_OPENED] - counts[_UNTRACKED], counts[_NCO_PHASE]
    sizes, angles, blocks = state.sizes[oldest], state.angles[oldest], state.blocks
    spectrum, step = int(outputs[Out.INTEGRATE.value]), int(outputs[Out.STEP.value])
    length = int(outputs[Out.LENGTH.value]) + 1
    for block in range(FRAME // length):
        i = q = 0
        for n in range(block * length, (block + 1) * length):
            part_i, part_q = rebuilt(int(sizes[n]), int(angles[n]), spectrum, phase)
            i, q = i + part_i, q + part_q
            phase = (phase + step) & (_TURN - 1)
        blocks[block] = magnitude(i, q), polar(i, q)[0] & ((1 << ANGLE_BITS) - 1)
    counts[_NCO_PHASE], counts[_BLOCK] = phase, 0


@kernel
def _next_block(inputs: np.ndarray, outputs: np.ndarray, state: _State) -> bool:
    block = state.counts[_BLOCK]
    inputs[In.SIZE.value], inputs[In.ANGLE.value] = state.blocks[block, 0], state.blocks[block, 1]
    state.counts[_BLOCK] = block + 1
    return True


@kernel
def _join_parts(outputs: np.ndarray, port: int) -> None:
    whole = outputs[Out.HIGH.value] * 2**LOW_BITS + outputs[port]
    outputs[port] = (whole + _HALF_CYCLE) % (2 * _HALF_CYCLE) - _HALF_CYCLE


@kernel
def _frequency(inputs: np.ndarray, outputs: np.ndarray, state: _State) -> None:
    _join_parts(outputs, Out.FREQUENCY.value)


@kernel
def _drift(inputs: np.ndarray, outputs: np.ndarray, state: _State) -> None:
    _join_parts(outputs, Out.DRIFT.value)


@kernel
def _give(inputs: np.ndarray, outputs: np.ndarray, state: _State) -> None:
    for n in range(_ROW_FIELDS):
        state.rows[n, state.counts[_GIVEN]] = outputs[Out.FREQUENCY.value + n]
    state.counts[_GIVEN] += 1


PERIPHERALS = Peripherals(
    writes={
        Out.ACCUMULATE: _accumulate,
        Out.RESCAN: _rescan,
        Out.PROBE: _probe,
        Out.MIRROR: _mirror,
        Out.INTEGRATE: _integrate,
        Out.FREQUENCY: _frequency,
        Out.DRIFT: _drift,
        Out.GIVE: _give,
    },
    waits={Event.FRAME: _open_frame, Event.BLOCK: _next_block},
)
