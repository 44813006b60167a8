"""Turns the tracker's estimates into the core's rows."""

from wavelock.golden.carrier.config import AMPLITUDE, DRIFT, FRAME, FREQUENCY, NOISE
from wavelock.golden.carrier.ports import LOW_BITS, Event, In, Out
from wavelock.golden.carrier.program.frequencies import Band
from wavelock.golden.carrier.program.part import Part
from wavelock.golden.carrier.program.target import Target
from wavelock.golden.core import Field
from wavelock.golden.machines.formulas import (
    Term,
    approximate_root,
    clip,
    minimum,
    read,
    rounded,
    wrapped,
)
from wavelock.golden.machines.language import Var

_MOST_DRIFT = (DRIFT.high - 2**LOW_BITS) * DRIFT.step  # so that its upper part cannot overflow


class Rows(Part):
    """The rows of one frame. A row may span several blocks, and a block several rows."""

    target: Target
    band: Band

    row_samples = Var()
    block_share = Var()  # of a row's mean power
    tracked_samples = Var()  # since the end of the last row
    remaining_samples = Var()  # from there to the end of the frame

    def begin_frame(self) -> None:
        p, tracker = self.p, self.target.tracker
        wanted = p.let(read(In.ROW_SAMPLES))
        # A row has 256, 512 or 1024 samples. This finds that and its reciprocal with no jump.
        over_256, over_512 = p.let(wanted > 256), p.let(wanted > 512)
        self.row_samples = 256 + over_256 * 256 + over_512 * 512
        per_row_samples = 1 / 256 - over_256 / 512 - over_512 / 1024
        self.block_share = minimum(tracker.length * per_row_samples, 1)
        self.remaining_samples = FRAME
        self.tracked_samples = tracker.power_sum = 0

    def give(self, ends_signal: Term) -> None:
        """The rows that end in the block which was just tracked."""
        p, target, tracker = self.p, self.target, self.target.tracker
        amplitude = p.let(approximate_root(tracker.power_sum * self.block_share))
        tracker.power_sum = 0
        to_carrier = p.let(tracker.per_length * target.per_order)  # from the filter's frequency
        slope = p.let(tracker.filter.drift * tracker.reports_drift * tracker.per_length)
        coarse = p.let(wrapped((tracker.nco_frequency + target.alias_offset) * target.per_order))
        with p.block() as row:
            self.tracked_samples -= self.row_samples
            self.remaining_samples -= self.row_samples
            # From the block's middle to the row's last sample.
            ahead = tracker.length / 2 - 0.5 - self.tracked_samples
            fine = p.let(wrapped((tracker.reported_frequency + slope * ahead) * to_carrier))
            drift = p.let(clip(slope * to_carrier, -_MOST_DRIFT, _MOST_DRIFT))
            locked = p.let(tracker.locked * self.band.holds(coarse + fine))
            p.wait(Event.ROOM)
            self.write_wide(Out.FREQUENCY, FREQUENCY, fine, coarse)
            self.write_wide(Out.DRIFT, DRIFT, drift)
            p.write(Out.AMPLITUDE, minimum(amplitude / AMPLITUDE.step, AMPLITUDE.high))
            noise = approximate_root(target.noise_power)
            p.write(Out.NOISE, minimum(noise / NOISE.step, NOISE.high))
            p.write(Out.ORDER, target.order)
            p.write(Out.LOCKED, locked)
            p.write(Out.GIVE, ends_signal * (self.remaining_samples < 1))
            row.repeat(when=self.tracked_samples > 0)

    def write_wide(self, port: Out, field: Field, fine: Term, coarse: Term | None = None) -> None:
        """Write `coarse + fine` in two parts, since the field is wider than a port or a single.

        `coarse` has no bits in the lower part.
        """
        p, scale = self.p, 2.0 ** (field.fraction - LOW_BITS)
        fine = p.let(fine * scale)
        high = p.let(rounded(fine))
        p.write(Out.HIGH, high if coarse is None else high + coarse * scale)
        p.write(port, (fine - high) * 2**LOW_BITS)
