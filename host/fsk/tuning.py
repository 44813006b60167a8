"""From a baud, a band and a sync word to the core's settings."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from wavelock.golden.errors import WavelockError
from wavelock.golden.fsk.config import (
    CAPACITIES,
    LEAST_DECIMATION,
    MOST_DECIMATION,
    MOST_SAMPLES_PER_SYMBOL,
    PASSBAND,
    SYNC_BITS,
    FskConfig,
)

Band = tuple[float, float]  # in cycles per sample
LEAST_PERIOD, ROOMY_PERIOD = 4, 100  # of working samples behind a `ddc`: at least, and by choice


def sync_settings(word: str | None) -> dict[str, int]:
    if word is None:
        return {}
    digits = re.sub(r"^0[xX]|[ _]", "", word.strip()) if isinstance(word, str) else ""
    if not re.fullmatch(rf"[0-9a-fA-F]{{2,{SYNC_BITS // 4}}}", digits):
        raise WavelockError(
            f"the sync word must be 2 to {SYNC_BITS // 4} hexadecimal digits, such as 2DD4, not"
            f" {word!r}; of a longer word, give the end"
        )
    return {"sync": int(digits, 16), "sync_bits": 4 * len(digits)}


def samples_per_symbol(rate_hz: float, baud: float) -> float:
    if not 2 * baud <= rate_hz <= MOST_SAMPLES_PER_SYMBOL * baud:
        raise WavelockError(
            f"baud must be from {rate_hz / MOST_SAMPLES_PER_SYMBOL:g} to half the sample"
            f" rate, {rate_hz / 2:g}, not {baud:g}"
        )
    return rate_hz / baud


def busiest(blocks: Iterable[np.ndarray], period: float, band: Band) -> float:
    """The frequency in `band` whose magnitude changes most from symbol to symbol."""
    size = round(period)
    cycles, change, rest = np.fft.fftfreq(size), np.zeros(size), np.zeros(0)
    for block in blocks:
        rest = np.concatenate([rest, block])
        if (count := len(rest) // size) > 1:
            sizes = abs(np.fft.fft(rest[: count * size].reshape(count, size) * np.hanning(size)))
            change += np.sum(np.diff(sizes, axis=0) ** 2, axis=0)
            rest = rest[(count - 1) * size :]
    inside = (band[0] <= cycles) & (cycles <= band[1])
    return float(cycles[inside][np.argmax(change[inside])])


def _decimation(period: float, width: float) -> int:
    """The greatest even one that passes a band of this `width`, and a baud more."""
    most = min(PASSBAND / (width + 1 / period), period / LEAST_PERIOD, MOST_DECIMATION)
    return 2 * math.floor(most / 2) if most >= LEAST_DECIMATION else 1


def settings_for(
    period: float, band: Band | None, focus: Callable[[float], float], spare: float = 1
) -> dict[str, Any]:
    """For symbols of `period` samples; a `band` of None is that of a discriminator.

    Where the band is too wide to search, `focus` gets the width that can be, and gives its middle.
    The ring has room for symbols `spare` times as long.
    """
    settings: dict[str, Any] = {"samples_per_symbol": period}
    decimation = _decimation(period, band[1] - band[0]) if band else 1
    if period / decimation > max(CAPACITIES):
        decimation = 2 * math.ceil(period / ROOMY_PERIOD / 2)
        if band:
            reach = PASSBAND / decimation / 2
            middle = min(max(focus(2 * reach), band[0] + reach), band[1] - reach)
            band = middle - reach, middle + reach
    needed = max(spare * period / decimation, FskConfig().capacity)
    capacity = next((size for size in CAPACITIES if size >= needed), max(CAPACITIES))
    settings |= {"decimation": decimation, "capacity": capacity}
    return settings | ({"low": band[0], "high": band[1]} if band else {"discriminator": True})
