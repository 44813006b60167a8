"""The one parser of numbers as people type them: prefixes, fractions, other bases and units."""

import math
import re
import sys
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from wavelock.golden.errors import WavelockError

_DIGITS = r"\d+(?:_\d+)*"
_DECIMAL = re.compile(
    rf"([-+]?(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?\d{{1,3}})?)\s*([kKMG]?)"
)
_OTHER_BASE = re.compile(r"[-+]?0(?:x(?:_?[0-9a-f])+|b(?:_?[01])+|o(?:_?[0-7])+)", re.IGNORECASE)
_PREFIXES = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9}


def _spelt(sizes: Mapping[str, float | str]) -> dict[str, Fraction]:
    """Each key lists the spellings of one unit, with spaces between them."""
    return {name: Fraction(size) for names, size in sizes.items() for name in names.split()}


def _prefixed(*names: str) -> dict[str, Fraction]:
    """Each name with each prefix, in lower case. So `m` is mega here, and never milli."""
    return {p.lower() + name: Fraction(size) for name in names for p, size in _PREFIXES.items()}


_LENGTHS = _spelt(
    {"m": "1", "mm": "0.001", "cm": "0.01", "km": "1000", "in": "0.0254", "ft": "0.3048"}
    | {"yd": "0.9144", "nm nmi": "1852"}
)
_SPEEDS = _spelt({"m/s": 1, "km/s": 1000, "km/h": "10/36", "kn kt kts knots": "1852/3600"})

UNITS: dict[str, dict[str, Fraction]] = {
    "Hz": _prefixed("hz", "sps", "s/s"),
    "Bd": _prefixed("bd", "baud", "bps", "bit/s", "hz"),
    "s": _spelt(
        {"s sec": 1, "ms": "1e-3", "us \u03bcs \u00b5s": "1e-6", "ns": "1e-9", "min": 60, "h": 3600}
    ),
    "m": _LENGTHS,
    "NM": {name: size / _LENGTHS["nm"] for name, size in _LENGTHS.items()},
    "m/s": _SPEEDS,
    "kn": {name: size / _SPEEDS["kn"] for name, size in _SPEEDS.items()},
    "m/s2": _spelt({"m/s2 m/s^2 m/s\u00b2": 1}),
    "deg": _spelt({"deg degrees \u00b0": 1, "rad": 180 / math.pi}),
    "dB": _spelt({"db dbfs": 1}),
}
"""For each unit that a value can be wanted in: what may follow the number, in lower case, and the
factor to that unit."""

# What would be misread, because units are matched in any case: the units, a pattern, and the doubt.
_AMBIGUOUS = [
    (["Hz"], r"mHz$", "in megahertz or in millihertz; write MHz or Hz"),
    (["Hz", "Bd"], r"\d\s*/\s*[\d.]+\s*[kKMG]\w", "read in two ways; write it without a fraction"),
    (["s", "m"], r"\d\s*M[sm]$", "mega or milli; write it without a prefix"),
    (["m"], r"\d\s*nm$", "in nanometres or in nautical miles; write m or nmi"),
]


def _plain(text: str) -> Fraction | None:
    """A number or a fraction with no unit. None if `text` is neither, or divides by zero."""
    values = []
    for part in map(str.strip, text.split("/", 1)):
        if match := _DECIMAL.fullmatch(part):
            values.append(Fraction(Decimal(match[1])) * _PREFIXES[match[2]])
        elif _OTHER_BASE.fullmatch(part):
            values.append(Fraction(int(part, 0)))
        else:
            return None
    return None if values[1:] == [0] else values[0] / math.prod(values[1:])


def _with_unit(text: str, unit: str) -> Fraction | None:
    for wanted, pattern, doubt in _AMBIGUOUS:
        if unit in wanted and re.search(pattern, text):
            raise WavelockError(f"{text!r} could be {doubt}")
    sizes = UNITS.get(unit, {})
    for name in sorted(sizes, key=len, reverse=True):
        if text[-len(name) :].lower() == name and (value := _plain(text[: -len(name)])) is not None:
            return value * sizes[name]
    return None


def _exact(text: str, unit: str) -> Fraction:
    if (value := _plain(text)) is None and (value := _with_unit(text.strip(), unit)) is None:
        kind = f"a number of {unit}" if unit else "a number"
        raise WavelockError(f"{text!r} is not {kind} (such as 250000, 2.4M, 48k, 1/8 or 0x1F)")
    if abs(value) > sys.float_info.max:
        raise WavelockError(f"{text!r} is not a finite number")
    return value


def parse_number(text: str, unit: str = "") -> float:
    """A finite number such as `2.4M`, `-300`, `1e-3`, `1/8`, `0x2DD4` or `0b101`.

    With `unit`, a key of UNITS, the text may end in any unit of that kind, and is converted.
    """
    return float(_exact(text, unit))


def parse_positive(text: str, unit: str = "") -> float:
    value = parse_number(text, unit)
    if value <= 0:
        raise WavelockError(f"{text!r} is not above zero")
    return value


def parse_integer(text: str, unit: str = "") -> int:
    value = _exact(text, unit)
    if value.denominator != 1:
        raise WavelockError(f"{text!r} is not a whole number")
    return value.numerator
