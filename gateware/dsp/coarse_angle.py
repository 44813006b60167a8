"""The angle of a complex number by the large tables of `wavelock.golden.dsp.coarse_angle`."""

from wavelock.gateware.dsp.fixed import magnitude, saturate
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, Timed, apply, cat, mux
from wavelock.gateware.dsp.polar import unfolded
from wavelock.gateware.dsp.rom import lookup, lookups
from wavelock.golden.dsp.coarse_angle import (
    ATAN_TABLE,
    LOG_TABLE,
    PART_BITS,
    RATIO_BITS,
    scaling_steps,
)


def coarse_angle(m: Pipeline, sample: IQ) -> Timed:
    """The angle of `sample`, whose parts have one width."""
    m = m.block("coarse_angle")
    x, y = m.align(*sample)
    parts, steps = [apply(magnitude, part).stage("size") for part in (x, y)], scaling_steps(len(x))
    for n, step in enumerate(steps):
        width = PART_BITS + sum(steps[n + 1 :])
        large = cat(*(part[width:] for part in parts)).any()
        parts = [mux(large, part[step:], part).stage("scaled", width) for part in parts]
    log_x, log_y = lookups(m, LOG_TABLE, parts, "log_rom")
    ratio = apply(saturate, (log_y - log_x).shift_right(1), RATIO_BITS).stage("ratio")
    return unfolded(lookup(m, ATAN_TABLE, ratio, "atan_rom"), x[-1], y[-1])
