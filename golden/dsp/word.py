"""A word: the one fixed-point format in which a machine keeps all its numbers."""

from dataclasses import dataclass

from wavelock.golden.dsp.fixed import kernel

MAX_WIDTH = 52  # a double must hold a quotient to within one step
LIMB_BITS = 16  # the serial multiplier takes this much of one factor per clock


@dataclass(frozen=True)
class Word:
    """A signed number of `width` bits, of which `fraction` lie behind the point."""

    width: int
    fraction: int

    def __post_init__(self) -> None:
        assert 0 < self.fraction < self.width - 1 < MAX_WIDTH

    def encode(self, value: float) -> int:
        return round(value * (1 << self.fraction))

    @property
    def limbs(self) -> int:
        return -(-self.width // LIMB_BITS)

    @property
    def multiply_clocks(self) -> int:
        return self.limbs + 3

    @property
    def divide_clocks(self) -> int:
        return self.width + 1


@kernel
def rescale(value: int, fraction: int, new_fraction: int) -> int:
    """`value` with another number of fraction bits. Those that go are cut off."""
    if new_fraction >= fraction:
        return value << (new_fraction - fraction)
    return value >> (fraction - new_fraction)
