"""The clocks that each family's PLL can make from an oscillator."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

_MHZ = 1_000_000
_Setting = tuple[Fraction, dict[str, int]]


@dataclass(frozen=True)
class Pll:
    output_hz: float
    dividers: dict[str, int]  # by the names of the primitive's parameters


def _ice40(input_hz: int) -> Iterator[_Setting]:
    for feedback in range(1, 129):
        if 533 * _MHZ <= (vco_hz := input_hz * feedback) <= 1066 * _MHZ:
            for shift in range(1, 7):
                if 16 * _MHZ <= vco_hz >> shift <= 275 * _MHZ:
                    yield Fraction(vco_hz >> shift), {"DIVF": feedback - 1, "DIVQ": shift}


def _ecp5(input_hz: int) -> Iterator[_Setting]:
    """CLKOP closes the loop at the input's rate, which leaves CLKOS any divider."""
    loops = [n for n in range(1, 129) if 400 * _MHZ <= input_hz * n <= 800 * _MHZ]
    for loop in sorted(loops, key=lambda n: abs(input_hz * n - 600 * _MHZ)):
        for divide in range(2, 129):
            dividers = {"CLKOP_DIV": loop, "CLKOP_CPHASE": loop - 1}
            dividers |= {"CLKOS_DIV": divide, "CLKOS_CPHASE": divide - 1}
            yield Fraction(input_hz * loop, divide), dividers


def _gowin(input_hz: int) -> Iterator[_Setting]:
    for divide in range(1, input_hz // (3 * _MHZ) + 1):
        for feedback in range(1, 65):
            output_hz = Fraction(input_hz * feedback, divide)
            for vco in 128, 112, 96, 80, 64, 48, 32, 16, 8, 4, 2:
                if 400 * _MHZ < output_hz * vco < 1200 * _MHZ:
                    dividers = {"IDIV_SEL": divide - 1, "FBDIV_SEL": feedback - 1}
                    yield output_hz, dividers | {"ODIV_SEL": vco}


def _dcm(input_hz: int) -> Iterator[_Setting]:
    for divide in range(1, 33):
        for multiply in range(2, 33):
            if 5 * _MHZ <= (output_hz := Fraction(input_hz * multiply, divide)) <= 250 * _MHZ:
                yield output_hz, {"CLKFX_MULTIPLY": multiply, "CLKFX_DIVIDE": divide}


@cache
def plls(family: str, input_hz: int) -> list[Pll]:
    """One setting for each clock that there is, the slowest first."""
    settings = {"ice40": _ice40, "ecp5": _ecp5, "gowin": _gowin, "xc3sda": _dcm}[family]
    preferred = dict(reversed(list(settings(input_hz))))
    return [Pll(float(hz), preferred[hz]) for hz in sorted(preferred)]
