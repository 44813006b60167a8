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
from wavelock.golden.machines.former import Op
from wavelock.golden.machines.former_processor import execute, mask

PRODUCT_SHIFT = WIDTH - 1 + SIZE_FRACTION
_COS, _SIN = whole_wave(NCO).astype(np.int32)
_TURN, _UNUSED_BITS = 1 << STEP_BITS, STEP_BITS - NCO.lookup_bits
_SPECTRA, _HALF_CYCLE = len(ORDERS), -float(FREQUENCY.low)
_COUNTER, _PHASE, _UNTRACKED = range(3)
_COMMANDS = mask(
    *(Out.ACCUMULATE, Out.RESCAN, Out.PROBE, Out.MIRROR, Out.INTEGRATE),
    *(Out.FREQUENCY, Out.DRIFT, Out.GIVE),
)
_AWAITED = mask(Event.FRAME, Event.BLOCK)


class Frames(NamedTuple):
    """A row for each. `sizes` and `angles` begin with one more, which is the frame before."""

    sizes: np.ndarray
    angles: np.ndarray
    spectra: np.ndarray  # frame, order, bin
    sums: np.ndarray  # the ports from In.WINDOWED_HIGH to In.ENDS


class State(NamedTuple):
    registers: np.ndarray
    inputs: np.ndarray
    outputs: np.ndarray
    averages: np.ndarray
    counts: np.ndarray  # the program counter, the NCO's phase, and the frames not yet tracked

    @classmethod
    def first(cls, registers: np.ndarray) -> "State":
        ports = np.zeros(max(In) + 1), np.zeros(len(Out))
        return cls(registers, *ports, np.zeros((_SPECTRA, FRAME)), np.zeros(3, np.int64))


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
def _integrate(
    sizes: np.ndarray,
    angles: np.ndarray,
    outputs: np.ndarray,
    phase: int,
    blocks: np.ndarray,
) -> int:
    """Write the size and the angle of each block's sum, and return the NCO's next phase."""
    spectrum, step = int(outputs[Out.INTEGRATE.value]), round(outputs[Out.STEP.value])
    length = int(outputs[Out.LENGTH.value]) + 1
    for block in range(FRAME // length):
        i = q = 0
        for n in range(block * length, (block + 1) * length):
            part_i, part_q = rebuilt(int(sizes[n]), int(angles[n]), spectrum, phase)
            i, q = i + part_i, q + part_q
            phase = (phase + step) & (_TURN - 1)
        blocks[block] = magnitude(i, q), polar(i, q)[0] & ((1 << ANGLE_BITS) - 1)
    return phase


@kernel
def _accumulate(state: State, spectra: np.ndarray, words: np.ndarray) -> None:
    inputs, threshold = state.inputs, state.outputs[Out.THRESHOLD.value]
    first, more = int(inputs[In.FIRST_BIN.value]), int(inputs[In.MORE_BINS.value])
    kept = 0.0 if state.outputs[Out.ACCUMULATE.value] else 1.0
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
def _rescan(state: State, words: np.ndarray) -> None:
    outputs, line = state.outputs, state.inputs[SECOND_SCAN * SCAN_WORDS :]
    spectrum, first = int(outputs[Out.SPECTRUM.value]), int(outputs[Out.RESCAN.value])
    line[Line.SCALE.value] = state.inputs[spectrum * SCAN_WORDS + Line.SCALE.value]
    threshold, more = outputs[Out.THRESHOLD.value], FRAME - 2 * APART_BINS - 2
    scan(words[spectrum], threshold, GUARD_BINS, first + APART_BINS + 1, more, line)


@kernel
def serve(code: np.ndarray, state: State, frames: Frames) -> np.ndarray:
    """Run the program until it waits for a frame beyond `frames`. Returns its rows, as columns."""
    registers, inputs, outputs, _, counts = state
    rows = np.empty((Out.GIVE.value - Out.HIGH.value, (len(frames.sums) + 1) * FRAME // 256))
    words, blocks = np.empty((_SPECTRA, FRAME + 2 * MARGIN)), np.empty((FRAME, 2))
    opened = given = block = 0
    at = counts[_COUNTER]
    while True:
        at = execute(code, at, registers, inputs, outputs, _COMMANDS, _AWAITED, True)
        port = code[at - 1, 1]
        if code[at - 1, 0] == Op.WAIT.value:
            if code[at - 1, 3] == Event.BLOCK.value:
                inputs[In.SIZE.value], inputs[In.ANGLE.value] = blocks[block, 0], blocks[block, 1]
                block += 1
            elif opened == len(frames.sums):
                counts[_COUNTER] = at - 1
                return rows[:, :given]
            else:
                for n, total in enumerate(frames.sums[opened]):
                    inputs[In.WINDOWED_HIGH.value + n] = total
                opened += 1
                counts[_UNTRACKED] += 1
        elif port == Out.ACCUMULATE.value:
            _accumulate(state, frames.spectra[opened - 1], words)
        elif port == Out.RESCAN.value:
            _rescan(state, words)
        elif port == Out.PROBE.value:
            spectrum = int(outputs[Out.SPECTRUM.value])
            inputs[In.ANSWER.value] = words[spectrum, MARGIN + round(outputs[port]) % FRAME]
        elif port == Out.MIRROR.value:
            inputs[In.ANSWER.value] = mirrored(words[0], round(outputs[port]))
        elif port == Out.INTEGRATE.value:
            counts[_UNTRACKED] -= 1
            oldest, block = opened - counts[_UNTRACKED], 0
            sizes, angles = frames.sizes[oldest], frames.angles[oldest]
            counts[_PHASE] = _integrate(sizes, angles, outputs, counts[_PHASE], blocks)
        elif port == Out.GIVE.value:
            for n in range(len(rows)):
                rows[n, given] = outputs[Out.FREQUENCY.value + n]
            given += 1
        else:
            whole = outputs[Out.HIGH.value] * 2**LOW_BITS + outputs[port]
            outputs[port] = (whole + _HALF_CYCLE) % (2 * _HALF_CYCLE) - _HALF_CYCLE
