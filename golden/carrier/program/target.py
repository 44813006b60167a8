"""The carrier that the receiver follows, and the rules for leaving it."""

from wavelock.golden.carrier import tuning
from wavelock.golden.carrier.config import FRAME
from wavelock.golden.carrier.ports import Event, In, Out
from wavelock.golden.carrier.program.acquisition import Candidate
from wavelock.golden.carrier.program.frequencies import BIN, bounded, on_nco_grid, squared
from wavelock.golden.carrier.program.part import Part
from wavelock.golden.carrier.program.spectra import Scan
from wavelock.golden.carrier.program.tracker import Tracker
from wavelock.golden.machines.formulas import (
    Condition,
    Operand,
    Term,
    approximate_reciprocal,
    approximate_root,
    maximum,
    minimum,
    read,
    rounded,
    total,
    wrapped,
)
from wavelock.golden.machines.language import Block, Var


def equal(whole: Term, other: Operand) -> Condition:
    """For whole numbers. The machine's only comparison is `<`."""
    return squared(whole - other) < 0.5


class Target(Part):
    """A line with its tracker, and what the spectra have shown of it since it was taken."""

    candidate: Candidate
    tracker: Tracker

    spectrum = Var()
    order = Var()  # 0 until a line is found
    per_order = Var()
    initial_power = Var()
    peak_power = Var()
    noise_power = Var()
    alias_offset = Var()
    offset_votes = Var()
    lower_order_votes = Var()

    def start(self) -> None:
        """A subroutine: take the candidate."""
        line = self.candidate
        self.tracker.start(line)
        self.spectrum, self.order, self.per_order = line.spectrum, line.order, line.per_order
        self.initial_power = self.peak_power = line.power
        self.noise_power, self.lower_order_votes = line.noise_power, 0
        self.set_offset(line.alias_offset)

    def set_offset(self, alias_offset: Term) -> None:
        self.alias_offset, self.offset_votes = on_nco_grid(bounded(alias_offset)), 1

    def decay_peak(self) -> None:
        self.peak_power *= 1 - tuning.PEAK_DECAY

    def review(self, scans: list[Scan], acquisition: Block) -> None:
        """Learn from the candidate. Leave `acquisition` unless the tracker is to start anew."""
        p, tracker, line = self.p, self.tracker, self.candidate
        with p.if_(self.order * (tracker.locked + tracker.is_settling) > 0):
            # The tracker has yet to see the average's newest frame.
            samples_ago = (line.average.frames - 2) * (FRAME / 2)
            tracked_frequency = p.let(tracker.past_frequency(samples_ago))
            difference = p.let(line.frequency - tracked_frequency)
            whole_cycles = p.let(rounded(difference))
            reach = maximum(
                tracker.per_length * tuning.SAME_LINE_CYCLES, tuning.SAME_LINE_BINS * BIN
            )
            is_near = squared(difference - whole_cycles) < squared(reach)
            is_same_order = p.let(equal(line.spectrum, self.spectrum))
            with p.if_(is_same_order * is_near < 1):
                tracked_power = self.tracked_power(scans, tracked_frequency)
                acquisition.leave(when=~self.yields_to_rival(tracked_power, is_same_order))
            with p.else_(), p.if_(line.power < self.initial_power * tuning.RESTART_POWER_FACTOR):
                self.confirm(whole_cycles)
                acquisition.leave()

    def confirm(self, whole_cycles: Term) -> None:
        """The candidate is the tracked line, whose frequency lies `whole_cycles` below its own."""
        p, tracker, line = self.p, self.tracker, self.candidate
        self.peak_power, self.lower_order_votes = maximum(self.peak_power, line.power), 0
        is_missed = tracker.gap_blocks * tracker.length > FRAME
        has_faded = line.power > squared(tracker.amplitude) * tuning.FADED_POWER_SHARE
        with p.if_(is_missed & has_faded):
            tracker.amplitude = minimum(tracker.amplitude, approximate_root(line.power))
        with p.if_(line.ends_average > 0):
            self.noise_power += (line.noise_power - self.noise_power) * tuning.NOISE_GAIN
            with p.if_(self.order > 1):
                self.revise_offset(p.let(line.alias_offset + whole_cycles))

    def revise_offset(self, measured: Term) -> None:
        """Average an offset that agrees with the one in use. Take another once it outvotes it."""
        p = self.p
        change = p.let(wrapped((measured - self.alias_offset) * self.per_order) * self.order)
        with p.if_(squared(change) < (tuning.OFFSET_AGREEMENT_BINS * BIN) ** 2):
            self.offset_votes = minimum(self.offset_votes + 1, tuning.OFFSET_MOST_VOTES)
            self.alias_offset += on_nco_grid(change * approximate_reciprocal(self.offset_votes))
        with p.else_():
            self.offset_votes -= 1
            with p.if_(self.offset_votes < 1):
                self.set_offset(measured)

    def tracked_power(self, scans: list[Scan], tracked_frequency: Term) -> Term:
        """What three bins of the average hold at the tracked line, above the candidate's floor."""
        p, words = self.p, []
        p.write(Out.SPECTRUM, self.spectrum)
        centre = p.let(rounded(tracked_frequency * FRAME))
        for side in -1, 0, 1:
            p.write(Out.PROBE, centre + side)
            p.wait(Event.DONE)
            words.append(p.let(read(In.ANSWER)))
        unit = total(scan.unit * equal(self.spectrum, n) for n, scan in enumerate(scans))
        power = total(words) * tuning.REFERENCE_BINS * unit
        return p.let(maximum(power - self.candidate.floor * len(words), 0))

    def yields_to_rival(self, tracked_power: Term, is_same_order: Term) -> Condition:
        """The candidate is another line. It wins if it is much stronger, or of a lower order."""
        rival = self.candidate
        rivals_peak = self.p.let(rival.power > self.peak_power * tuning.RIVAL_PEAK_SHARE)
        is_as_strong = rival.power > tracked_power * tuning.LOWER_ORDER_SHARE
        keeps_votes = (rival.order < self.order) * is_as_strong * rivals_peak
        self.lower_order_votes = (self.lower_order_votes + rival.ends_average) * keeps_votes
        is_same_psk = is_same_order * (self.order > 1)
        factor = maximum(tuning.RIVAL_POWER_FACTOR, is_same_psk * tuning.PSK_RIVAL_POWER_FACTOR)
        is_stronger = (rival.power > tracked_power * factor) * rivals_peak
        is_voted_in = self.lower_order_votes > tuning.LOWER_ORDER_VOTES - 1
        return is_stronger * rival.ends_average + is_voted_in > 0
