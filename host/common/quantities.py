"""Bands, clocks and settings as people type them. `wavelock.golden.numbers` reads the numbers."""

from collections.abc import Iterable, Mapping
from typing import Any

from wavelock.golden.errors import WavelockError
from wavelock.golden.numbers import parse_integer, parse_number, parse_positive

__all__ = [
    "parse_band",
    "parse_clock_mhz",
    "parse_integer",
    "parse_number",
    "parse_positive",
    "parse_settings",
]

_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True}
_BOOLEANS |= {"false": False, "no": False, "off": False, "0": False}
# A setting's name ends in its unit.
_ENDINGS = {"_hz": "Hz", "_m_s": "m/s", "_s": "s", "_m": "m", "_deg": "deg"}
_ENDINGS |= {"_db": "dB", "_dbfs": "dB"}


def parse_clock_mhz(text: str) -> float:
    """`100`, `100M`, `100MHz` and `100e6` are the same clock."""
    value, ending = parse_positive(text, "Hz"), text.strip()[-1].lower()
    # No clock runs at a million megahertz, nor below a kilohertz.
    is_in_hz = ending == "z" or value >= (1e3 if ending in "kmg" else 1e6)
    return value / 1e6 if is_in_hz else value


def parse_band(text: str) -> tuple[float, float]:
    """`LO:HI` in Hz, with LO below HI."""
    edges = text.split(":")
    if len(edges) != 2:
        raise WavelockError(f"a band is LO:HI, such as 300:2.7k, not {text!r}")
    low, high = (parse_number(edge, "Hz") for edge in edges)
    if low >= high:
        raise WavelockError(f"the band {text} must run from the lower frequency to the higher")
    return low, high


def parse_value(text: str, like: object, unit: str = "") -> Any:
    """`text` as a value of the same type as `like`."""
    if isinstance(like, bool):
        if text.lower() not in _BOOLEANS:
            raise WavelockError(f"{text!r} is neither true nor false")
        return _BOOLEANS[text.lower()]
    if isinstance(like, int):
        return parse_integer(text, unit)
    return parse_number(text, unit) if isinstance(like, float) else text


def parse_settings(pairs: Iterable[str] | None, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """`KEY=VALUE` pairs, typed like `defaults`. An unknown key is left for the core to refuse."""
    settings = {}
    for pair in pairs or ():
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not equals:
            raise WavelockError(f"a setting is KEY=VALUE, not {pair!r}")
        unit = next((unit for ending, unit in _ENDINGS.items() if key.endswith(ending)), "")
        try:
            settings[key] = parse_value(text, defaults.get(key), unit)
        except WavelockError as error:
            raise WavelockError(f"{key}: {error}") from None
    return settings
