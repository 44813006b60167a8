"""Numbers and settings as people type them."""

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from wavelock.golden.errors import WavelockError

_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d{1,3})?)\s*([kKMG]?)")
_PREFIXES = {"": 1, "k": 10**3, "K": 10**3, "M": 10**6, "G": 10**9}
_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True}
_BOOLEANS |= {"false": False, "no": False, "off": False, "0": False}


def parse_number(text: str) -> float:
    """A finite number such as `2.4M`, `-300`, `1e-3` or `1/8`."""
    values = []
    for part in text.split("/", 1):
        match = _NUMBER.fullmatch(part.strip())
        if not match:
            raise WavelockError(f"{text!r} is not a number (such as 250000, 2.4M, 48k or 1/8)")
        values.append(Decimal(match[1]) * _PREFIXES[match[2]])
    if values[1:] == [0] or not math.isfinite(value := float(values[0] / math.prod(values[1:]))):
        raise WavelockError(f"{text!r} is not a finite number")
    return value


def parse_positive(text: str) -> float:
    value = parse_number(text)
    if value <= 0:
        raise WavelockError(f"{text!r} is not above zero")
    return value


def parse_integer(text: str) -> int:
    value = parse_number(text)
    if not value.is_integer():
        raise WavelockError(f"{text!r} is not a whole number")
    return int(value)


def parse_band(text: str) -> tuple[float, float]:
    """`LO:HI`, with LO below HI."""
    edges = text.split(":")
    if len(edges) != 2:
        raise WavelockError(f"a band is LO:HI, such as 300:2.7k, not {text!r}")
    low, high = map(parse_number, edges)
    if low >= high:
        raise WavelockError(f"the band {text} must run from the lower frequency to the higher")
    return low, high


def parse_value(text: str, like: object) -> Any:
    """`text` as a value of the same type as `like`."""
    if isinstance(like, bool):
        if text.lower() not in _BOOLEANS:
            raise WavelockError(f"{text!r} is neither true nor false")
        return _BOOLEANS[text.lower()]
    if isinstance(like, int):
        return parse_integer(text)
    return parse_number(text) if isinstance(like, float) else text


def parse_settings(pairs: Iterable[str] | None, defaults: Mapping[str, Any]) -> dict[str, Any]:
    """`KEY=VALUE` pairs, typed like `defaults`. An unknown key is left for the core to refuse."""
    settings = {}
    for pair in pairs or ():
        key, equals, text = (part.strip() for part in pair.partition("="))
        if not equals:
            raise WavelockError(f"a setting is KEY=VALUE, not {pair!r}")
        try:
            settings[key] = parse_value(text, defaults.get(key))
        except WavelockError as error:
            raise WavelockError(f"{key}: {error}") from None
    return settings
