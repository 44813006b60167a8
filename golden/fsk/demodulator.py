"""The demodulator. It reads a burst three times: on trial, back to its start, and for its bits.

A symbol's `misfit` is the sum of its squared errors in amplitude, frequency and timing. It is about
1 at the weakest useful signal, and 5 in noise.
"""

from wavelock.golden.fsk import loops, tones
from wavelock.golden.fsk.config import FEWEST_BITS, MOST_DOUBT, TRIAL_SYMBOLS, FskConfig
from wavelock.golden.fsk.ports import (
    PERIOD_FRACTION,
    SOFT_BITS,
    SOFT_FRACTION,
    STEP_BITS,
    Event,
    In,
    Mark,
    Out,
)
from wavelock.golden.fsk.tones import MOST_MISFIT, SETTLING_SYMBOLS
from wavelock.golden.fsk.variables import FskProgram
from wavelock.golden.fsk.windows import wait_for
from wavelock.golden.machines.formulas import (
    Operand,
    clip,
    maximum,
    minimum,
    read,
)
from wavelock.golden.machines.language import Block

TRIAL_ALLOWANCE, BURST_ALLOWANCE, LEVEL_ALLOWANCE = 2.5, 4.0, 3.0  # of misfit
WORST_SCORE = -3.5  # of a symbol on trial: the allowance less its misfit
CLEAN_MISFIT, CLEAN_STREAK, CLEAN_SCORE = 0.4, 2, 3.0  # so a short, strong burst passes too
ACCEPTED, REJECTED = 20.0, -14.0  # sums of scores: for each tone, and for both
LEAST_PROGRESS = 0.3  # of the weaker tone's sum, for each symbol
FROZEN, WIDE_FROZEN, ENDED = 8.0, 2.0, 36.0  # deficits at which the loops stop, and the burst
LEAST_TRANSITIONS, MOST_SLIPS = 7, 0.42  # of a trial that passes
LONGEST_RUN, LONGEST_TRIAL_RUN = 1024, 24  # of equal bits
SMALL_DEVIATION, MEAN_GAIN = 0.45, 0.2  # below the one, the centre first follows the mean
GRACE_SYMBOLS = 14  # at a trial's start, which do not count against it
MULTILEVEL, SLIPPING = 0.68, 0.5  # two weak tones have 0.4 of `strays`, and of `slips`
_SOFT_OFFSET, _HUGE = 2 ** (SOFT_BITS - 1), 2.0**30


def _give(p: FskProgram, config: FskConfig) -> None:
    """Bits wait until a later one shows that the burst goes on, or `closing` that it does not."""
    v = p.variables
    with p.if_(v.pending - v.doubt > maximum(1 - v.closing, v.marks * (FEWEST_BITS - 1))):
        with p.block() as bits:
            p.write(Out.FETCH, v.head - v.pending)
            unit = 2**STEP_BITS if config.discriminator else v.unit
            v.settled = v.deviation + v.extra
            p.wait(Event.ROOM)
            p.write(Out.LOW, (v.centre - v.settled) * unit)
            p.write(Out.HIGH, (v.centre + v.settled) * unit)
            p.write(Out.PERIOD, v.period * 2**PERIOD_FRACTION)
            p.write(Out.PLACE, v.now + 0.5 - (v.pending - 0.5) * v.period)
            is_multilevel = maximum(v.strays > MULTILEVEL, v.holes > v.closing * _HUGE)
            faults = is_multilevel * Mark.MULTILEVEL + (v.slips > SLIPPING) * Mark.SLIPPING
            p.write(Out.MARKS, faults + (v.marks + (v.pending < v.doubt + 2) * Mark.FINAL))
            p.wait(Event.FETCHED)
            p.write(Out.GIVE, read(In.LEVEL) - _SOFT_OFFSET)
            v.marks, v.pending = 0, v.pending - 1
            bits.repeat(when=v.pending + v.closing > v.doubt + 1)


def _turn(p: FskProgram, direction: int) -> None:
    v = p.variables
    v.direction, v.follows = direction, 1
    v.deficit = v.bit = v.residual = v.run = v.holes = 0


def _judge_trial(p: FskProgram, config: FskConfig, attempt: Block, symbols: Block) -> None:
    """Each tone must gather its own evidence, so a carrier beside noise does not pass."""
    v = p.variables
    if not config.discriminator:
        tones.check_mirror(p)
        is_unsure = (v.symbols < SETTLING_SYMBOLS + 2) * (v.deviation < SMALL_DEVIATION)
        v.centre += v.seen * (is_unsure * MEAN_GAIN)  # or one correlator might never win
    worst = WORST_SCORE if config.discriminator else (v.symbols > GRACE_SYMBOLS) * WORST_SCORE
    score = maximum(TRIAL_ALLOWANCE - v.misfit, worst)
    if not config.discriminator:
        v.streak = (v.streak + 1) * (v.misfit < CLEAN_MISFIT)
        score += (v.streak > CLEAN_STREAK) * CLEAN_SCORE
    v.score = score * (v.symbols > SETTLING_SYMBOLS)
    v.evidence += v.score
    v.balance += v.score * v.previous
    v.credit -= 1
    v.weaker = (v.evidence - abs(v.balance)) / 2
    attempt.leave(when=v.evidence < REJECTED)
    attempt.leave(when=v.weaker < v.symbols * LEAST_PROGRESS - ACCEPTED)
    attempt.leave(when=v.run > LONGEST_TRIAL_RUN)
    attempt.leave(when=v.symbols > TRIAL_SYMBOLS)
    symbols.repeat(when=v.transitions < LEAST_TRANSITIONS)
    symbols.repeat(when=v.weaker < ACCEPTED)
    symbols.repeat(when=v.slips > MOST_SLIPS)
    v.now -= v.period
    v.start, v.in_burst = v.now, 1
    slow = loops.TONE_SYMBOLS / 3  # or the loops would take a carrier, or silence, for a tone
    v.alone = maximum(v.alone, slow if config.discriminator else v.wide * slow)
    _turn(p, -1)
    symbols.repeat()


def _judge_burst(p: FskProgram, config: FskConfig, symbols: Block) -> None:
    """The `deficit` sums misfit beyond the allowance. A burst ends where it was last zero."""
    v = p.variables
    allowance: Operand = BURST_ALLOWANCE
    if config.discriminator:  # there is no amplitude to go by, so a clean signal is held to more
        v.typical += (v.charge - v.typical) * (v.present * (1 / loops.TONE_SYMBOLS))
        allowance = minimum(v.typical * 1.5 + 1, LEVEL_ALLOWANCE)
    v.deficit = maximum(v.deficit - allowance + v.charge, 0)
    frozen = FROZEN if config.discriminator else FROZEN - v.wide * (FROZEN - WIDE_FROZEN)
    v.is_doubtful, v.follows = v.deficit > 0, v.deficit < frozen
    with p.if_(v.direction < 0):
        v.start = minimum(v.start, v.now + v.period + v.is_doubtful * _HUGE)
        symbols.repeat(when=maximum(v.deficit - ENDED, v.earliest - v.now) < 0)
        v.now, v.marks = v.start, int(Mark.FIRST)
        _turn(p, 1)
        symbols.repeat()
    p.write(Out.ADDRESS, v.head)
    p.write(Out.LEVEL, v.stored)
    v.head = (v.head + 1) * (v.head < config.words - 1)
    v.pending += 1
    v.doubt = minimum(v.doubt + 1, MOST_DOUBT) * v.is_doubtful
    symbols.repeat(when=v.deficit < ENDED)


def demodulate(p: FskProgram, config: FskConfig, attempt: Block) -> None:
    """From `now`, a symbol's middle, to the burst's end. A trial that fails leaves `attempt`."""
    v = p.variables
    loops.reset(p)
    _turn(p, 1)
    v.newest = -1 - 2 * v.nominal  # a later symbol's windows would reach beyond the origin
    v.evidence = v.balance = v.streak = v.is_mirrored = v.typical = 0
    v.pending = v.doubt = v.closing = v.head = v.marks = v.in_burst = 0
    with p.block() as symbols:
        _read_symbol(p, config, attempt, symbols)
    v.closing = 1
    _give(p, config)


def _read_symbol(p: FskProgram, config: FskConfig, attempt: Block, symbols: Block) -> None:
    v = p.variables
    with p.if_(v.now > v.newest):
        wait_for(p, v.now - 3 * v.newest)
    measure = tones.read_level if config.discriminator else tones.read_tones
    measure(p, config, lambda: _give(p, config))
    longest: Operand = LONGEST_RUN
    if config.discriminator:  # the silence of a squelch may look like a tone of the preamble
        longest = maximum(v.direction * LONGEST_RUN, LONGEST_TRIAL_RUN)
    is_over = p.let((v.run > longest) + (v.beyond > maximum(0 - v.now, 0)))
    loops.track_tones(p, config)
    loops.track_clock(p, config)
    v.charge = minimum(maximum(v.misfit, is_over * MOST_MISFIT), MOST_MISFIT)
    v.stored = clip(v.soft * 2**SOFT_FRACTION + (_SOFT_OFFSET - 0.5), 0, 2 * _SOFT_OFFSET - 1)
    with p.if_(v.in_burst < 1):
        _judge_trial(p, config, attempt, symbols)
    _judge_burst(p, config, symbols)
