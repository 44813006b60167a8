"""The numerically controlled oscillator, and the ROM lookup inside it."""

from collections.abc import Mapping
from itertools import pairwise

import numpy as np
from amaranth import Const, Signal, signed

from wavelock.gateware.dsp.pipeline import IQ, Pipeline, PipelineCore, Timed, cat, mux
from wavelock.gateware.dsp.rom import lookup
from wavelock.golden.dsp.nco import AMPLITUDE, CORRECTION_SHIFT, OFFSET_BITS, WIDTH, NcoConfig


def phase_accumulator(m: Pipeline, step: Timed, bits: int) -> Timed:
    """The sum of the steps so far, this one included, padded to `bits` bits to the turn."""
    phase = Signal(len(step))
    return (m.take(step) + phase).update(phase).shift_left(bits - len(step))


def nco(m: Pipeline, step: Timed, config: NcoConfig) -> IQ:
    """Cosine and sine of the sum of the steps so far. The width of `step` is one turn."""
    m = m.block("nco")
    return phasor(m, phase_accumulator(m, step, config.phase_bits), config)


def phasor(m: Pipeline, phase: Timed, config: NcoConfig) -> IQ:
    """Cosine and sine of `phase`, whose width is one turn. Each is signed 16, at most 32767."""
    m = m.block("phasor")
    top = m.take(phase)[-config.lookup_bits :]
    octant = top[-3:]
    position = mux(octant[0], ~top[:-3], top[:-3]).stage("position")

    edges = np.cumsum([0, *config.column_bits]).tolist()
    rows = (config.table << edges[:-1]).sum(axis=1)
    entry = lookup(m, rows, position[-config.table_bits :], "octant_rom").stage("entry")
    cos, sin, *slopes = (entry[low:high] for low, high in pairwise(edges))
    if config.interpolate:
        low = position[:OFFSET_BITS].at(entry.time)
        offset = cat(Const(1, 1), low[:-1], ~low[-1]).as_signed()  # from the span's middle
        cos = _corrected(cos, slopes[0] * offset, True, "fine_cos")
        sin = _corrected(sin, slopes[1] * offset, False, "fine_sin")
        if config.table_bits < 7:  # only a coarse table's tangent overshoots by a step
            cos = mux(cos[-1], AMPLITUDE, cos)

    octant = octant.at(cos.time)
    swap = octant[0] ^ octant[1]
    x, y = mux(swap, sin, cos), mux(swap, cos, sin)
    return IQ(_signed(x, octant[1] ^ octant[2], "cos"), _signed(y, octant[2], "sin"))


def _corrected(value: Timed, change: Timed, falls: bool, name: str) -> Timed:
    """A table value moved along its tangent, and rounded."""
    half = 1 << (CORRECTION_SHIFT - OFFSET_BITS - 2)
    base = (value + half).stage(f"{name}_base").shift_left(OFFSET_BITS + 1)
    change = change.stage(f"{name}_change")
    total = base - change if falls else base + change
    return total.shift_right(CORRECTION_SHIFT).stage(name, WIDTH)


def _signed(magnitude: Timed, negative: Timed, name: str) -> Timed:
    bits = cat(magnitude, Const(0, WIDTH))[:WIDTH]
    # The carry enters through a spare low bit, for the reason that `fixed.shared_factor` gives.
    total = cat(negative, bits ^ negative.replicate(WIDTH)) + 1
    return total[1:].stage(name, signed(WIDTH))


class Nco(PipelineCore):
    """A phase accumulator with cosine and sine ROMs, one sample per clock.

    Each input is a phase step, and gives the phasor of the steps before it, so the first output
    has phase zero. The phase wraps. The amplitude is 32767. The ROMs hold one octant.
    """

    def datapath(self, m: Pipeline, inputs: Mapping[str, Timed]) -> Mapping[str, Timed]:
        step, phase = inputs["frequency"], Signal(self.config.phase_bits)
        (step + phase).update(phase)
        cos, sin = phasor(m, step.beside(phase), self.config)
        return {"cos": cos, "sin": sin}
