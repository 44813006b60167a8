"""Which line of the averaged spectra to offer to the tracker, and which carrier it stands for."""

from wavelock.golden.carrier import tuning
from wavelock.golden.carrier.config import FRAME, ORDERS
from wavelock.golden.carrier.ports import SECOND_SCAN, Event, In, Out
from wavelock.golden.carrier.program.frequencies import Band
from wavelock.golden.carrier.program.part import Part
from wavelock.golden.carrier.program.spectra import Average, Scan, write_threshold
from wavelock.golden.machines.formulas import Term, maximum, read, wrapped
from wavelock.golden.machines.language import Block, Var
from wavelock.golden.machines.statements import Variable

UNREACHABLE_POWER = 2.0**20  # far above full scale


class Candidate(Part):
    """A line. Its carrier lies at (frequency + alias_offset) / order."""

    average: Average
    band: Band

    spectrum = Var()  # the index of its order in ORDERS
    order = Var()
    per_order = Var()
    peak_bin = Var()
    frequency = Var()
    power = Var()  # of the peak and its two neighbours, above the noise
    floor = Var()  # the noise power in a bin, on the noisier side
    noise_power = Var()  # of white noise as dense as that on both sides
    alias_offset = Var()
    symmetry = Var()  # of the plain spectrum about that carrier
    ends_average = Var()

    def set_to_nothing(self) -> None:
        """A line of order 0 that no block can reach, so a tracker of it gives rows of zeros."""
        self.spectrum = self.order = self.frequency = self.alias_offset = self.noise_power = 0
        self.power = self.floor = UNREACHABLE_POWER
        self.per_order = 1

    def set_to(self, scan: Scan, spectrum: int) -> None:
        average, order = self.average, ORDERS[spectrum]
        self.spectrum, self.order, self.per_order = spectrum, order, 1 / order
        self.peak_bin, self.frequency, self.power = scan.peak_bin, scan.frequency, scan.power
        self.floor, self.noise_power = scan.floor, scan.noise_power
        clear_ratio = average.threshold * tuning.CONFIDENT_EXCESS - (tuning.CONFIDENT_EXCESS - 1)
        is_clear = scan.peak > clear_ratio * scan.noisier
        if order == 4:
            is_clear &= average.frames > tuning.QPSK_LEAST_FRAMES - 1
        self.ends_average = average.is_full | is_clear

    def try_aliases(self, alias_offset: Variable) -> None:
        """A subroutine: keep the most symmetric of the carriers that the order folds together."""
        p = self.p
        with p.count(0, self.order):
            p.write(Out.MIRROR, (self.frequency + alias_offset) * (self.per_order * FRAME))
            p.wait(Event.DONE)
            symmetry = p.let(read(In.ANSWER))
            with p.if_(symmetry > self.symmetry):
                self.symmetry, self.alias_offset = symmetry, alias_offset
            alias_offset.set(alias_offset + 1)

    def resolve_alias(self) -> None:
        """Find the alias offset about whose carrier the plain spectrum is most nearly symmetric.

        A second line adds possibilities, because a symbol rate gives lines too, and pi/4-DQPSK has
        two equal ones.
        """
        p, share = self.p, tuning.SECOND_LINE_EXCESS
        write_threshold(p, self.average.threshold * share + (1 - share))
        p.write(Out.SPECTRUM, self.spectrum)
        p.write(Out.RESCAN, self.peak_bin)
        p.wait(Event.DONE)
        second = Scan(p, self.average, SECOND_SCAN)
        spacing = p.let(wrapped(second.frequency - self.frequency))
        self.symmetry = -1
        p.call(self.try_aliases, 0)
        with p.if_(second.power > self.power * tuning.SECOND_LINE_SHARE):
            p.call(self.try_aliases, spacing)
            with p.if_(second.power > self.power * tuning.EQUAL_LINE_SHARE):
                p.call(self.try_aliases, spacing / 2)
                p.call(self.try_aliases, spacing / 2 + 0.5)  # a circle has two midpoints

    def allowed_orders(self) -> list[Term]:
        """For each order, whether the register is that order or 0."""
        wanted = self.p.let(read(In.ORDER))
        gaps = (wanted - order for order in ORDERS)
        # These are whole numbers, so the product is below 0.5 only if one factor is zero.
        return [wanted * gap * gap < 0.5 for gap in gaps]

    def choose(self, scans: list[Scan], wide: Scan, acquisition: Block) -> None:
        """Become the strongest allowed line whose carrier is in the band, or leave `acquisition`.

        A PSK line is offered only as the average ends, since its alias needs a settled spectrum.
        """
        p, average, allowed = self.p, self.average, self.allowed_orders()
        self.ends_average = average.is_full
        keyed_power = p.let(wide.power * average.is_keyed)
        tone_power = p.let(maximum(scans[0].power, keyed_power) * allowed[0])
        best_power = p.let(tone_power)
        for n in 1, 2:
            weighted_power = p.let(scans[n].power * (allowed[n] * tuning.ORDER_WEIGHT**n))
            with p.if_(weighted_power > best_power):
                best_power.set(weighted_power)
                self.set_to(scans[n], n)
        with p.block() as choice:
            with p.if_(best_power > tone_power):
                acquisition.leave(when=self.ends_average < 1)
                self.resolve_alias()
                carrier = (self.frequency + self.alias_offset) * self.per_order
                choice.leave(when=self.band.holds(carrier))
                self.ends_average = average.is_full
            acquisition.leave(when=tone_power <= 0)
            self.alias_offset = 0
            with p.if_(keyed_power > scans[0].power):
                self.set_to(wide, 0)
            with p.else_():
                self.set_to(scans[0], 0)
