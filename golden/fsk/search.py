"""The search: where in the band something is keyed, and about where its tones lie."""

from wavelock.golden.fsk.config import (
    AHEAD_SYMBOLS,
    BEHIND_SYMBOLS,
    LEAST_BINS,
    LOOK_SYMBOLS,
    LOOK_WINDOWS,
    MOST_CREDIT,
    WIDTH,
    FskConfig,
)
from wavelock.golden.fsk.correlator import SIZE_GAIN, SUM_GAIN
from wavelock.golden.fsk.ports import PERIOD_FRACTION, STEP_BITS, Event, In, Out
from wavelock.golden.fsk.variables import FskProgram
from wavelock.golden.fsk.windows import (
    FLANK,
    FLANK_LOSS,
    Window,
    aim,
    correlate,
    shape,
    symbol_window,
    wait_for,
)
from wavelock.golden.machines.formulas import (
    Operand,
    Term,
    approximate_reciprocal,
    clip,
    maximum,
    minimum,
    read,
    rounded,
)
from wavelock.golden.machines.language import Block

STRIDE_SYMBOLS = 1.25  # so that the windows of a look meet the symbols at every phase
CHANGE_WEIGHT = 5  # noise and keyed tones then change by more than their size
LEVEL_STEPS = 32  # of a stored level, in one step of a sample
STANDS_OUT = 1.45  # times its background: four sigma of a level in noise
EDGE = 0.5  # of the way from the lowest level to the highest
EDGE_BAUDS = 0.65  # from there to a tone
BACKGROUND_LOOKS, DC_LOOKS = 16, 128
PREAMBLE_LOOKS = 5  # at first, what seems DC may be the preamble of GMSK at 0 Hz
IDLE_CREDIT, OVERDRAFT = 176, 48
_HUGE = 2.0**30


def _size_windows(p: FskProgram, config: FskConfig) -> None:
    """All that follows from the registers. The search begins anew, at the origin."""
    v = p.variables
    v.per_sample = approximate_reciprocal(v.nominal)
    v.per_sample *= 2 - v.per_sample * v.nominal
    v.flank = maximum(v.nominal / 4, 1)
    v.slope = rounded(approximate_reciprocal(v.flank) * FLANK)
    v.half_foot = v.nominal / 2 + v.flank * FLANK_LOSS
    v.foot = v.half_foot + v.nominal / 2
    v.span, v.reach = v.foot * v.slope, v.foot / 2 - 0.5
    v.wide_slope = rounded(v.per_sample * FLANK)
    v.unit = v.per_sample * 2**STEP_BITS
    v.whole = rounded(v.nominal)
    v.half = maximum(rounded(v.nominal / 2), 1)
    v.stride = rounded(v.nominal * STRIDE_SYMBOLS)
    v.spacing = minimum(v.unit, 2**STEP_BITS / LEAST_BINS)
    v.looks = v.warm = v.earliest = v.look = 0
    room = config.ring_samples - config.lead - v.nominal * BEHIND_SYMBOLS
    p.write(Out.AHEAD, minimum(room, v.nominal * AHEAD_SYMBOLS))


def open_look(p: FskProgram, config: FskConfig, looks: Block) -> None:
    """Wait for the samples of the look at `look`, or leave `looks` if the signal has ended."""
    v = p.variables
    period, low, high = (p.let(read(port)) for port in (In.PERIOD, In.LOW, In.HIGH))
    v.nominal = clip(period / 2**PERIOD_FRACTION, 2, config.capacity)
    moves = [
        p.let(new - old) for new, old in [(period, v.period_word), (low, v.low), (high, v.high)]
    ]
    v.period_word, v.low, v.high = period, low, high
    with p.if_(moves[0] * moves[0] + moves[1] * moves[1] + moves[2] * moves[2] > 0):
        _size_windows(p, config)
    wait_for(p, v.look + v.stride * LOOK_WINDOWS + v.nominal)
    looks.leave(when=v.beyond > maximum(0 - v.look, 0))
    v.credit += (v.credit < MOST_CREDIT) * config.credit
    v.looks += v.looks < DC_LOOKS
    v.now = v.look + v.stride * (LOOK_WINDOWS - 3)  # where a trial would begin
    shape(p, symbol_window(p), LOOK_WINDOWS, v.stride, 0)


def _take_dc(p: FskProgram, share: Operand = 1) -> None:
    p.write(Out.DC_REAL, p.variables.dc_i * share)
    p.write(Out.DC_IMAGINARY, p.variables.dc_q * share)


def close_look(p: FskProgram, config: FskConfig) -> None:
    """DC is learnt only where nothing has risen, so a tone at 0 Hz is kept."""
    v = p.variables
    if not config.discriminator:
        window = Window(v.wide_slope, 3 * FLANK, 0)
        _take_dc(p)
        shape(p, window, 1, 0, 0)
        v.first = rounded(v.look)
        correlate(p, 0, (v.first, v.wide_slope))
        v.gain = (
            approximate_reciprocal(v.looks / 2 + 1)
            * (1 - v.is_new)
            * v.per_sample
            * (1 / (SUM_GAIN * (3 - FLANK_LOSS)))
        )
        p.barrier()
        p.wait(Event.SUMMED)
        top = 2 ** (WIDTH - 1) - 1
        v.dc_i = clip(v.dc_i + (read(In.REAL) - config.sum_offset) * v.gain, -top, top)
        v.dc_q = clip(v.dc_q + (read(In.IMAGINARY) - config.sum_offset) * v.gain, -top, top)
        _take_dc(p)
    v.look += v.nominal * LOOK_SYMBOLS


def _measure(p: FskProgram) -> None:
    """Each bin's level is its mean magnitude, or less if that is steady, as a spur's is."""
    v = p.variables
    aimed = aim(p, symbol_window(p), v.look + v.nominal / 2)
    v.step, v.top = v.low - 2 ** (STEP_BITS - 1), v.high - 2 ** (STEP_BITS - 1) + v.spacing / 2
    v.scale = v.per_sample * (LEVEL_STEPS / SIZE_GAIN / LOOK_WINDOWS)
    v.gain = maximum(approximate_reciprocal(v.looks), 1 / BACKGROUND_LOOKS)
    v.keep, v.known = v.warm / 2, v.looks > 1
    v.bins = v.margin = v.rise = 0
    v.warm = 1
    correlate(p, v.step, aimed)
    with p.block() as bins:
        p.write(Out.FETCH, v.bins)
        v.step += v.spacing
        v.bins += 1
        p.wait(Event.FETCHED)
        v.before, v.behind = read(In.LEVEL) * v.keep, read(In.BACKGROUND) * v.known
        p.barrier()
        p.wait(Event.SUMMED)
        total, change = p.let(read(In.TOTAL)), p.let(read(In.CHANGE))
        with p.if_(v.step < v.top):
            correlate(p, v.step, aimed)
        v.level = minimum(total, change * CHANGE_WEIGHT) * (v.scale * (1 - v.keep)) + v.before
        v.margin = maximum(v.margin, (v.level - v.behind * STANDS_OUT) * v.known)
        v.rise = maximum(v.rise, (v.level - maximum(v.behind, 2 * v.before) * STANDS_OUT) * v.known)
        # A strong burst raises the background slowly, and is soon forgotten.
        bound = v.behind * 2 + LEVEL_STEPS + (1 - v.known) * _HUGE
        learnt = v.behind + (minimum(v.level, bound) - v.behind) * v.gain
        p.write(Out.LEVEL, v.level)
        p.write(Out.BACKGROUND, minimum(learnt, v.level * 2))
        bins.repeat(when=v.step < v.top)


def _edges(p: FskProgram, is_new: Term) -> None:
    """Two passes: one for the extremes of the levels, and one for where they cross a threshold."""
    v = p.variables
    v.peak, v.least, v.threshold = 0, _HUGE, _HUGE
    v.lowest = v.highest = v.bins
    with p.block() as passes:
        v.index, v.before = 0, -_HUGE
        with p.block() as levels:
            p.write(Out.FETCH, v.index)
            p.wait(Event.FETCHED)
            v.level = read(In.LEVEL) - read(In.BACKGROUND) * is_new
            v.peak, v.least = maximum(v.peak, v.level), minimum(v.least, v.level)
            with p.if_(maximum(v.level, v.before) > v.threshold):
                v.highest = v.index
                with p.if_(minimum(v.level, v.before) < v.threshold):
                    v.over = v.level - v.threshold
                    v.highest -= abs(v.over) * approximate_reciprocal(v.level - v.before)
                v.lowest = minimum(v.lowest, v.highest)
            v.index, v.before = v.index + 1, v.level
            levels.repeat(when=v.index < v.bins)
        v.over, v.least = v.threshold, maximum(v.least, 0)
        v.threshold = v.least + (v.peak - v.least) * EDGE
        passes.repeat(when=v.over > _HUGE / 2)


def search(p: FskProgram, config: FskConfig, looks: Block, attempt: Block) -> None:
    """Leaves `attempt`, or ends with `centre` and `deviation` for a trial.

    Trials cost credit, which bounds the work. What stands above its background may use it all, and
    what has just risen a little more. What was always there is tried only while there is plenty.
    """
    v = p.variables
    if config.discriminator:
        attempt.leave(when=v.credit < 0)
        correlate(p, 0, aim(p, symbol_window(p), v.look + v.nominal / 2))
        v.scale = v.per_sample * (1 / (SUM_GAIN * 2**WIDTH))
        p.wait(Event.SUMMED)
        v.centre = (read(In.TOTAL) * (1 / LOOK_WINDOWS) - config.sum_offset) * v.scale
        v.deviation = read(In.CHANGE) * v.scale * (1 / LOOK_WINDOWS)
        return
    _measure(p)
    v.is_new = v.margin > 0
    with p.if_((v.rise > 0) & (v.has_risen < 1)):  # this look may have seen just one of the tones
        v.has_risen = 1
        v.look += v.nominal * (LOOK_SYMBOLS / 2)
        v.credit -= LOOK_SYMBOLS / 2
        looks.repeat()
    v.over = (1 - v.is_new) * IDLE_CREDIT - v.has_risen * OVERDRAFT
    v.now -= v.has_risen * v.stride * 3
    v.is_fresh, v.has_risen = v.has_risen, 0
    attempt.leave(when=v.credit < v.over)
    v.trusts_dc = maximum(1 - v.trusts_dc, v.is_fresh)  # a signal at 0 Hz may have misled it
    _take_dc(p, v.trusts_dc * (v.looks > PREAMBLE_LOOKS))
    _edges(p, v.is_new)
    v.scale = v.nominal / 2 ** (STEP_BITS + 1)
    middle = (v.lowest + v.highest) * v.spacing + 2 * v.low - 2**STEP_BITS
    v.centre = middle * v.scale
    v.deviation = maximum((v.highest - v.lowest) * v.spacing * v.scale - EDGE_BAUDS, 0.4)
