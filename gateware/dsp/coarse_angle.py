"""The angle of a complex number by the large tables of `wavelock.golden.dsp.coarse_angle`."""

from amaranth import signed

from wavelock.gateware.dsp.pipeline import IQ, Pipeline, Timed, cat, mux
from wavelock.gateware.dsp.polar import unfolded
from wavelock.gateware.dsp.rom import lookup
from wavelock.golden.dsp.coarse_angle import ATAN_TABLE, LOG_TABLE, PART_BITS, scaling_steps


def coarse_angle(m: Pipeline, sample: IQ) -> Timed:
    """The angle of `sample`, whose parts have one width."""
    m = m.block("coarse_angle")
    parts = x, y = m.align(*sample)
    steps = scaling_steps(len(x))
    for n, step in enumerate(steps):
        width = PART_BITS + sum(steps[n + 1 :])
        large = cat(*(p[width - 1 : -1] ^ p[-1].replicate(len(p) - width) for p in parts)).any()
        parts = [mux(large, p.shift_right(step), p).stage("scaled", signed(width)) for p in parts]
    log_x, log_y = (lookup(m, LOG_TABLE, part, "log_rom").stage("log") for part in parts)
    ratio = (log_y - log_x)[1:].stage("ratio")
    return unfolded(lookup(m, ATAN_TABLE, ratio, "atan_rom").stage("quadrant"), x[-1], y[-1])
