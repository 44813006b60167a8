"""The variables of the receiver's program."""

from wavelock.golden.machines.language import Program, State, Var


class Variables(State):
    # The search's
    period_word, dc_i, dc_q, trusts_dc = Var(), Var(), Var(), Var()
    has_risen, low, high, look = Var(), Var(), Var(), Var()
    warm, flank, span, reach = Var(), Var(), Var(), Var()
    wide_slope, stride, spacing, looks = Var(), Var(), Var(), Var()
    first, is_new, top, keep = Var(), Var(), Var(), Var()
    known, bins, margin, rise = Var(), Var(), Var(), Var()
    before, behind, level, peak = Var(), Var(), Var(), Var()
    least, threshold, lowest, highest = Var(), Var(), Var(), Var()
    index, is_fresh, moved = Var(), Var(), Var()

    # The demodulator's
    pending, closing, marks, head = Var(), Var(), Var(), Var()
    settled, extra, strays, holes = Var(), Var(), Var(), Var()
    slips, direction, follows, deficit = Var(), Var(), Var(), Var()
    bit, residual, run, symbols = Var(), Var(), Var(), Var()
    seen, misfit, streak, score = Var(), Var(), Var(), Var()
    evidence, balance, previous, weaker = Var(), Var(), Var(), Var()
    transitions, start, in_burst, alone = Var(), Var(), Var(), Var()
    wide, typical, charge, present = Var(), Var(), Var(), Var()
    is_doubtful, stored, newest, is_mirrored = Var(), Var(), Var(), Var()
    soft, eye, per_eye, tolerance = Var(), Var(), Var(), Var()
    edge, is_heard, size, amplitude = Var(), Var(), Var(), Var()
    surplus, tilt, contrast, difference = Var(), Var(), Var(), Var()
    per_contrast, spread, narrow, tuned = Var(), Var(), Var(), Var()
    apart, expected, feedback, among = Var(), Var(), Var(), Var()
    repeats, seen_before, was_present, alike = Var(), Var(), Var(), Var()
    share, changes, error, square = Var(), Var(), Var(), Var()
    is_forward, is_known, late = Var(), Var(), Var()

    # Those that both use
    now, credit, earliest, doubt = Var(), Var(), Var(), Var()
    period, nominal, per_sample, slope = Var(), Var(), Var(), Var()
    half_foot, foot, unit, whole = Var(), Var(), Var(), Var()
    half, beyond, gain, step = Var(), Var(), Var(), Var()
    scale, over, centre, deviation = Var(), Var(), Var(), Var()


class FskProgram(Program):
    def __init__(self) -> None:
        super().__init__()
        self.variables = Variables(self)
