"""One symbol's measurements, from the tones or from a discriminator's level.

Each reader leaves the `bit` (1 or -1) and its `soft` value, the frequency that was `seen`, the soft
value over the symbol's first `edge`, and the first terms of its `misfit`. `meanwhile` is other
code, which runs while the correlator does.
"""

from collections.abc import Callable

from wavelock.golden.fsk.config import WIDTH, FskConfig
from wavelock.golden.fsk.correlator import SUM_GAIN
from wavelock.golden.fsk.ports import ANGLE_BITS, STEP_BITS, Event, In
from wavelock.golden.fsk.variables import FskProgram
from wavelock.golden.fsk.windows import (
    Window,
    aim,
    correlate,
    shape,
    symbol_window,
)
from wavelock.golden.machines.formulas import (
    approximate_reciprocal,
    maximum,
    minimum,
    read,
    wrapped,
)

SETTLING_SYMBOLS = 6  # at a trial's start, which count for nothing
MOST_MISFIT = 8.0
LEAST_SPREAD = 0.33  # bauds from the centre to each correlator, so that the two differ
NARROW_DEVIATION, LEAST_DEVIATION = 0.36, 0.06  # bauds; below the second it is a carrier
HOLE_SHARE, MOST_HOLES = 0.1, 8  # `holes` counts symbols at neither tone, beyond this share
AMPLITUDE_SYMBOLS = 16  # that are averaged
# Each of these errors adds 1 to the misfit: a share of the amplitude, bauds, and shares of the eye.
AMPLITUDE_ERROR, WIDE_ERROR, NARROW_ERROR, LEVEL_ERROR = 0.28, 0.2, 0.36, 0.3
LEAST_ERROR = 1 / 16  # bauds, in a burst, whose preamble may close the eye
TURN_WEIGHT = 0.8  # in a narrow signal's soft value; the correlators have the rest
RESIDUAL_FEEDBACK = 0.4  # two turns in a row share an edge, and so its noise
NARROW_TURN = 0.2  # a turn is unwrapped about this, to the side of the correlators' bit
MIRRORED, BPSK_DEVIATION = 0.75, 0.7  # of a tone's magnitude; bauds that BPSK can seem to have
_TINY, _HUGE = 2.0**-24, 2.0**30


def read_level(p: FskProgram, config: FskConfig, meanwhile: Callable[[], None]) -> None:
    v, window = p.variables, symbol_window(p)
    shape(p, window, 1, 0, 0)
    correlate(p, 0, aim(p, window, v.now))
    edge = aim(p, window, v.now - v.direction / 2 * v.period)
    v.scale = v.per_sample * (1 / (SUM_GAIN * 2**WIDTH))
    v.eye = v.deviation + v.extra / 2 + _TINY
    v.per_eye, v.previous = approximate_reciprocal(v.eye), v.bit
    meanwhile()
    p.wait(Event.SUMMED)
    v.seen = (read(In.SIZE) - config.sum_offset) * v.scale - v.centre
    correlate(p, 0, edge)
    v.soft = (v.seen - v.previous * v.extra / 4) * v.per_eye
    v.bit = 1 - 2 * (v.soft < 0)
    v.tolerance, v.misfit = v.per_eye * (1 / LEVEL_ERROR), (v.eye < 2 * _TINY) * MOST_MISFIT
    v.present = v.follows
    p.barrier()
    p.wait(Event.SUMMED)
    v.edge = ((read(In.SIZE) - config.sum_offset) * v.scale - v.centre) * v.per_eye


def _track_amplitude(p: FskProgram) -> None:
    """The winning correlator gives `amplitude`, with a `tilt` to one tone; both give `contrast`."""
    v = p.variables
    v.is_heard = v.size > v.amplitude / 2
    v.present = v.is_heard * v.follows
    v.holes = maximum(v.holes + (1 - HOLE_SHARE) - v.is_heard, -MOST_HOLES)
    v.gain = maximum(approximate_reciprocal(v.symbols + 1), 1 / AMPLITUDE_SYMBOLS) * v.present
    v.surplus = v.size - v.amplitude - v.tilt * v.bit
    v.contrast += (abs(v.difference) - v.contrast) * v.gain
    v.amplitude += v.surplus * v.gain
    tilt = v.tilt + v.surplus * v.bit * (v.gain * (v.symbols > 1))
    v.tilt = minimum(maximum(tilt, v.amplitude * (-1 / 3)), v.amplitude * (1 / 3))
    v.surplus *= approximate_reciprocal(v.amplitude * AMPLITUDE_ERROR + _TINY)
    is_carrier = maximum(v.eye < LEAST_DEVIATION, v.contrast < v.wide / 4 * v.amplitude)
    v.misfit = v.surplus * v.surplus + is_carrier * MOST_MISFIT
    v.per_contrast = approximate_reciprocal(v.contrast + _TINY)


def read_tones(p: FskProgram, config: FskConfig, meanwhile: Callable[[], None]) -> None:
    """Both tones' correlators over the symbol and over its edge, and then its frequency.

    That is the turn between the symbol's halves at its own tone. For a `narrow` signal it is the
    turn from edge to edge at the centre, which also tells the bit better than the correlators do.
    """
    v, window = p.variables, symbol_window(p)
    v.eye = v.deviation + v.extra / 2
    v.spread = maximum(v.eye, LEAST_SPREAD)
    v.step = (v.centre - v.spread) * v.unit
    shape(p, window, 2, 0, v.spread * (2 * v.unit))
    correlate(p, v.step, aim(p, window, v.now))
    edge = aim(p, window, v.now - v.direction / 2 * v.period)
    v.narrow = (v.eye < NARROW_DEVIATION) * (v.symbols > SETTLING_SYMBOLS)
    v.wide, v.previous = 1 - v.narrow, v.bit
    meanwhile()
    p.wait(Event.SUMMED)
    high, both = p.let(read(In.SIZE)), p.let(read(In.TOTAL))
    correlate(p, v.step, edge)

    v.difference, v.size = 2 * high - both, maximum(high, both - high)
    v.bit = 1 - 2 * (v.difference < 0)
    v.tuned = v.wide * v.spread * v.bit
    v.step = (v.centre + v.tuned) * v.unit
    v.apart = v.wide * v.half + v.narrow * v.whole
    v.foot = v.half_foot + v.narrow * (v.nominal / 2)
    pair = Window(v.slope, v.foot * v.slope, (v.foot + v.apart) / 2 - 0.5)
    aimed = aim(p, pair, v.now)
    p.barrier()
    p.wait(Event.SUMMED)
    high, both = p.let(read(In.SIZE)), p.let(read(In.TOTAL))
    shape(p, pair, 2, v.apart, 0)
    correlate(p, v.step, aimed)
    p.barrier()

    _track_amplitude(p)
    v.edge = (2 * high - both) * v.per_contrast
    v.soft = v.difference * v.per_contrast
    v.per_eye, v.scale = (
        approximate_reciprocal(v.eye + _TINY),
        v.nominal * approximate_reciprocal(v.apart),
    )
    strictest = 1 / LEAST_ERROR + (1 - v.in_burst) * _HUGE
    v.tolerance = v.wide * (1 / WIDE_ERROR) + v.narrow * minimum(
        v.per_eye * (1 / NARROW_ERROR), strictest
    )
    v.over = v.narrow * NARROW_TURN * v.bit
    v.expected = v.step * v.apart / 2**STEP_BITS + v.over
    v.tuned += v.over * v.scale
    v.feedback = v.residual * RESIDUAL_FEEDBACK - v.previous * v.extra / 4
    p.barrier()
    p.wait(Event.SUMMED)
    v.seen = wrapped(read(In.TURN) / 2**ANGLE_BITS - v.expected) * v.scale + v.tuned
    with p.if_(v.narrow > 0):
        v.soft = v.soft * (1 - TURN_WEIGHT) + (v.seen + v.feedback) * (v.per_eye * TURN_WEIGHT)
        v.bit = 1 - 2 * (v.soft < 0)


def check_mirror(p: FskProgram) -> None:
    """BPSK can pass for FSK with one tone at its carrier. But the other tone has a mirror image."""
    v, window = p.variables, symbol_window(p)
    mirror = v.centre - v.bit * (2 * maximum(v.deviation + v.extra, 0.25) + v.spread)
    shape(p, window, 1, 0, 0)
    correlate(p, mirror * v.unit, aim(p, window, v.now - v.period))
    v.misfit += v.is_mirrored * MOST_MISFIT  # a symbol late, as its frequency is judged
    p.wait(Event.SUMMED)
    is_suspect = (v.eye < BPSK_DEVIATION) * (v.nominal > 3)  # or the image is the tone's own alias
    v.is_mirrored = (read(In.SIZE) > v.size * MIRRORED) * is_suspect
