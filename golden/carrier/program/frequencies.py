"""Frequencies in cycles per working sample: the NCO's grid, and the band."""

from wavelock.golden.carrier.config import FRAME, ORDERS, STEP_BITS
from wavelock.golden.carrier.ports import In
from wavelock.golden.carrier.program.part import Part
from wavelock.golden.machines.formulas import Condition, Term, read, rounded, wrapped
from wavelock.golden.machines.language import Var

BIN = 1 / FRAME


def on_nco_grid(frequency: Term) -> Term:
    """Round to the NCO's step. Sums of such frequencies are exact in single precision."""
    return rounded(frequency * 2**STEP_BITS) / 2**STEP_BITS


def bounded(frequency: Term) -> Term:
    """Wrap a line's frequency into -2 to 2, which keeps the carrier that it stands for.

    The carrier is this divided by the order, so only multiples of the highest order may be dropped.
    """
    return wrapped(frequency / max(ORDERS)) * max(ORDERS)


def squared(value: Term) -> Term:
    return value * value


class Band(Part):
    middle = Var()
    reach_squared = Var()

    def read_registers(self) -> None:
        half_width = self.p.let(read(In.MORE_BINS) * (BIN / 2))
        self.middle = read(In.FIRST_BIN) * BIN + half_width
        self.reach_squared = squared(half_width + BIN)

    def holds(self, frequency: Term) -> Condition:
        """With a bin to spare at each edge, since a line lies up to a bin from its peak."""
        return squared(wrapped(frequency - self.middle)) < self.reach_squared
