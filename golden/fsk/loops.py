"""The loops that follow the tones and the symbol clock. Their gains fall as the symbols come."""

from wavelock.golden.fsk.config import TRIAL_SYMBOLS, FskConfig
from wavelock.golden.fsk.variables import FskProgram
from wavelock.golden.machines.formulas import (
    approximate_reciprocal,
    clip,
    maximum,
    minimum,
)

BAUD_RANGE = 0.16  # by which a symbol's length may differ from the register's
TONE_SYMBOLS, CLOCK_TRANSITIONS = 40, 10  # that the loops come to average
SYMBOL_WEIGHT = 0.25  # the first symbols are read with wrong tones, so gains fall slowly
CENTRE_WEIGHT = 6  # of the search's centre, which is better than its deviation
MOST_ERROR, MOST_RESIDUAL, MOST_EXTRA = 0.6, 0.15, 0.4  # bauds
KNOWN_WEIGHT = 2.0  # of `among`, which begins at 1
LOUD_SYMBOLS = 10
OUTLIER_GAIN, MOST_OUTLIER = 0.3, 0.08
FLAG_SYMBOLS = 24  # that `strays` and `slips` average


def reset(p: FskProgram) -> None:
    v = p.variables
    v.period, v.alone, v.among, v.strays, v.slips = v.nominal, 1, 1, 0.25, 0.25
    v.symbols = v.transitions = v.repeats = v.run = v.bit = v.extra = v.residual = 0
    v.amplitude = v.tilt = v.contrast = v.seen_before = v.was_present = 0


def track_tones(p: FskProgram, config: FskConfig) -> None:
    """A symbol lies `deviation` from the `centre`, and `extra` more between two that are like it.

    That is Gaussian shaping, so it is judged a symbol late. The `residual` is known at once.
    """
    v = p.variables
    v.alike = v.bit * v.previous  # 0 at the first symbol of a pass
    v.share = ((v.alike > 0) + v.repeats) / 2
    v.repeats, v.changes = v.alike > 0, v.alike < 0
    v.error = (v.seen_before - v.centre) * v.previous - v.deviation - v.share * v.extra
    v.residual = v.seen - v.bit * (v.deviation + (v.repeats / 2 + 0.25) * v.extra)
    v.residual = clip(v.residual, -MOST_RESIDUAL, MOST_RESIDUAL)
    v.seen_before, v.square = v.seen + v.centre, v.error * v.error
    # A preamble does not show `extra`, so the first runs behind it are not held against the burst.
    v.is_forward, v.is_known = v.direction > 0, v.among > KNOWN_WEIGHT
    if config.discriminator:  # a trial may begin in the loud noise before a burst
        v.is_forward *= v.symbols > LOUD_SYMBOLS
    is_excused = (v.in_burst * v.is_forward) * (1 - v.is_known) * (v.share > 0)
    v.misfit += v.square * (v.tolerance * v.tolerance * (v.previous * v.previous > is_excused))
    v.strays += ((v.square > v.eye * v.eye / 16) - v.strays) * (1 / FLAG_SYMBOLS)
    most = v.eye * 3 if config.discriminator else MOST_ERROR
    counts = v.present * v.was_present * (v.previous * v.previous)
    v.error, v.was_present = minimum(maximum(v.error, 0 - most), most) * counts, v.present

    v.alone = minimum(v.alone + (1 - v.share) * SYMBOL_WEIGHT, TONE_SYMBOLS / 2)
    v.among = minimum(v.among + v.share * (v.is_forward * SYMBOL_WEIGHT), TONE_SYMBOLS / 2)
    v.centre += v.error * (v.previous * approximate_reciprocal(v.alone + v.among + CENTRE_WEIGHT))
    if not config.discriminator:  # heavy shaping allows a false lock, with outliers to one side
        v.centre += clip(v.error - v.eye / 2, 0, MOST_OUTLIER) * (
            v.previous * v.narrow * OUTLIER_GAIN
        )
    v.over = v.error * ((1 - v.share * (1 / 5)) * approximate_reciprocal(v.alone + 0.3))
    # Where a run's tone is known, or a small deviation makes shaping likely, that tone stays.
    stays = v.is_known if config.discriminator else maximum(v.is_known, v.deviation < MOST_ERROR)
    v.extra += v.error * (v.share * v.is_forward * approximate_reciprocal(v.among)) - v.over * stays
    v.deviation = maximum(v.deviation + v.over, 0)
    v.extra = minimum(maximum(v.extra, 0), minimum(v.deviation * 8, MOST_EXTRA))


def track_clock(p: FskProgram, config: FskConfig) -> None:
    """A loop of second order, on the soft value over each edge at which the bit changes."""
    v = p.variables
    v.late = clip(v.edge, -1, 1) * v.bit * v.changes
    v.square = v.late * v.late
    v.misfit += v.square / 2
    # Noise, which shows in the amplitude, moves a narrow signal's edges most.
    limit = 0.25 if config.discriminator else v.surplus * v.surplus * (v.narrow / 2) + 0.25
    v.slips += ((v.square > limit) - v.slips) * (v.changes * (1 / FLAG_SYMBOLS))
    v.gain = clip(approximate_reciprocal(v.transitions * (1 / 5) + 0.67), 1 / CLOCK_TRANSITIONS, 1)
    v.late *= v.present * v.period * v.gain / 2
    v.now += (v.period - v.late) * v.direction
    period = v.period - v.late * (minimum(v.gain * (1 / 3), 0.06) * (v.transitions > 1))
    v.period = minimum(maximum(period, v.nominal * (1 - BAUD_RANGE)), v.nominal * (1 + BAUD_RANGE))
    v.symbols += v.symbols < 2 * TRIAL_SYMBOLS
    v.transitions += v.changes * (v.transitions < TRIAL_SYMBOLS)
    v.run = v.run * v.repeats + 1
