"""Angle and magnitude of a complex number, by the tables of `wavelock.golden.dsp.polar`."""

from collections.abc import Mapping

from amaranth import Const, signed

from wavelock.gateware.dsp.fixed import magnitude
from wavelock.gateware.dsp.log2 import log2, log2_offset
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, PipelineCore, Timed, apply, cat, mux
from wavelock.gateware.dsp.rom import lookup
from wavelock.golden.dsp.polar import (
    ANGLE_BITS,
    ATAN_TABLE,
    COARSE_SHIFT,
    EXP_BITS,
    EXP_TABLE,
    FINE_SHIFT,
    HALF_BITS,
    HYPOT_SHIFT,
    HYPOT_TABLE,
    LEVEL_FRACTION,
    LOG_TABLE,
    MANTISSA_BITS,
)


def _log_size(m: Pipeline, value: Timed) -> Timed:
    """log2 of |2 value + 1|, plus `log2_offset`, with MANTISSA_BITS fraction bits."""
    odd = cat(Const(1, 1), apply(magnitude, value)).stage("size")
    return log2(m, odd, LOG_TABLE, MANTISSA_BITS)


class Polar:
    """The angle of `sample`, whose parts have one width, 10 or more. It wraps at half a turn.

    `level` and `magnitude` add their logic only when they are called.
    """

    def __init__(self, m: Pipeline, sample: IQ) -> None:
        self._m = m = m.block("polar")
        x, y = m.align(*sample)
        self._width, self._logs = len(x), m.align(_log_size(m, x), _log_size(m, y))
        difference = (self._logs[0] - self._logs[1]).stage("difference")
        self._steep, self._ratio = difference[-1], cat(apply(magnitude, difference), Const(0, 1))

        ratio = self._ratio
        beyond = ratio[COARSE_SHIFT + HALF_BITS :].any()
        coarse = cat(ratio[COARSE_SHIFT:][:HALF_BITS] | beyond.replicate(HALF_BITS), Const(1, 1))
        far = ratio[FINE_SHIFT + HALF_BITS :].any()
        address = mux(far, coarse, ratio[FINE_SHIFT:][:HALF_BITS]).stage("address")
        angle = lookup(m, ATAN_TABLE, address, "atan_rom")
        self.angle = unfolded(angle, self._steep, x[-1], y[-1])

    def _larger(self, fraction: int) -> Timed:
        log_x, log_y = (log[MANTISSA_BITS - fraction :] for log in self._logs)
        return mux(self._steep, log_y, log_x)

    def level(self) -> Timed:
        """log2 of twice the larger part, plus `log2_offset`, with LEVEL_FRACTION fraction bits."""
        return self._larger(LEVEL_FRACTION).at(self.angle.time)

    def magnitude(self) -> Timed:
        """Unsigned, as wide as a part, rounded down."""
        m, index = self._m, self._ratio[HYPOT_SHIFT:]
        bits = (len(HYPOT_TABLE) - 1).bit_length()
        index = (index[:bits] | index[bits:].any().replicate(bits)).stage("hypot_address")
        excess = lookup(m, HYPOT_TABLE, index, "hypot_rom").stage("excess")
        log = (self._larger(MANTISSA_BITS) + excess).stage("log_magnitude")
        mantissa = lookup(m, EXP_TABLE, log[:MANTISSA_BITS], "exp_rom").stage("mantissa")
        raised = (mantissa << log[MANTISSA_BITS:][:2]).stage("raised")
        raised = raised << log[MANTISSA_BITS + 2 :].shift_left(2)
        return raised[EXP_BITS + 1 + log2_offset(self._width) :].stage("magnitude", self._width)


def unfolded(angle: Timed, *mirrors: Timed) -> Timed:
    """An angle in the first octant or quadrant, reflected by each mirror in turn into a whole."""
    for mirror in mirrors:
        mirror = mirror.at(angle.time)
        angle = cat(angle ^ mirror.replicate(len(angle)), mirror)
    return angle.stage("angle", signed(ANGLE_BITS))


class PolarCore(PipelineCore):
    """Angle and magnitude of `i` + j`q`, one sample per clock, with no multiplier."""

    def datapath(self, m: Pipeline, inputs: Mapping[str, Timed]) -> Mapping[str, Timed]:
        polar = Polar(m, IQ(inputs["i"], inputs["q"]))
        return {"angle": polar.angle, "magnitude": polar.magnitude()}
