"""The clocks that each family's PLL can make from an oscillator."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

_MHZ = 1_000_000
_ICE40_FILTERS_MHZ = 17, 26, 44, 66, 101, 134  # the input below which each FILTER_RANGE serves
_MMCM_INPUT_DIVIDERS = range(1, 6)  # greater ones add jitter, and few clocks
_Setting = tuple[Fraction, dict[str, int]]


@dataclass(frozen=True)
class Pll:
    output_hz: float
    dividers: dict[str, int]  # by the names of the primitive's parameters


def _ice40(input_hz: int) -> Iterator[_Setting]:
    ranges = [n for n, top in enumerate(_ICE40_FILTERS_MHZ, 1) if input_hz < top * _MHZ]
    for feedback in range(1, 129) if ranges else ():
        if 533 * _MHZ <= (vco_hz := input_hz * feedback) <= 1066 * _MHZ:
            for shift in range(1, 7):
                if 16 * _MHZ <= vco_hz >> shift <= 275 * _MHZ:
                    dividers = {"DIVR": 0, "DIVF": feedback - 1, "DIVQ": shift}
                    yield Fraction(vco_hz, 1 << shift), dividers | {"FILTER_RANGE": ranges[0]}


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


def _mmcm(input_hz: int) -> Iterator[_Setting]:
    """Within the limits of the slowest speed grade. The fastest VCO has the least jitter."""
    for divide in _MMCM_INPUT_DIVIDERS:
        for multiply in range(64, 1, -1) if input_hz >= 10 * _MHZ * divide else ():
            if 600 * _MHZ <= (vco_hz := Fraction(input_hz * multiply, divide)) <= 1200 * _MHZ:
                loop = {"DIVCLK_DIVIDE": divide, "CLKFBOUT_MULT_F": multiply}
                for output in range(3, 129):
                    yield vco_hz / output, loop | {"CLKOUT0_DIVIDE_F": output}


# With the least input that each takes.
_KINDS = {
    "ice40": (_ice40, 10 * _MHZ),
    "ecp5": (_ecp5, 8 * _MHZ),
    "gowin": (_gowin, 3 * _MHZ),
    "xc3sda": (_dcm, 5 * _MHZ),
    "xc7": (_mmcm, 10 * _MHZ),
}


def each_pll(family: str, input_hz: int) -> Iterator[Pll]:
    """Every setting. Of those that make the same clock, the best comes first."""
    settings, least_hz = _KINDS[family]
    for hz, dividers in settings(input_hz) if input_hz >= least_hz else ():
        yield Pll(float(hz), dividers)


@cache
def plls(family: str, input_hz: int) -> list[Pll]:
    """One setting for each clock that there is, the slowest first."""
    preferred = {pll.output_hz: pll for pll in reversed(list(each_pll(family, input_hz)))}
    return [preferred[hz] for hz in sorted(preferred)]
