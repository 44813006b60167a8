"""From the frequency of one FSK burst, sample by sample, to its symbols."""

from dataclasses import dataclass

import numpy as np
import scipy.fft
from scipy.ndimage import uniform_filter1d

FEWEST_SYMBOLS = 16
BAUD_TOLERANCE = 0.12
_TIMING_CROSSINGS = 13  # on each side, that the symbol clock is averaged over
_DRIFT_SYMBOLS = 201  # that the middle frequency is averaged over
_LEAST_EYE = 3.3  # tone spacing over scatter; slicing Gaussian noise gives 2.65
_EYE_MARGIN = 80  # over the number of symbols, as a few can look clean by chance
_LEAST_SPACING = 0.15  # tone spacing over symbol rate; MSK has 0.5
_LEAST_RHYTHM = 0.5  # mean length of the transitions' phasors at the symbol rate


@dataclass(frozen=True)
class Symbols:
    """Times are in samples and frequencies in cycles per sample."""

    centres: np.ndarray
    values: np.ndarray  # the mean frequency around each centre
    bits: np.ndarray
    low: float
    high: float


def _middle(values: np.ndarray) -> float:
    """Halfway between the two clusters that `values` fall into."""
    middle = float(np.mean(np.percentile(values, [2, 98])))
    for _ in range(4):
        above = values > middle
        if above.any() and not above.all():
            middle = float(np.median(values[above]) + np.median(values[~above])) / 2
    return middle


def _crossings(values: np.ndarray) -> np.ndarray:
    before = np.flatnonzero((values[:-1] > 0) != (values[1:] > 0))
    return before + values[before] / (values[before] - values[before + 1])


def _symbol_rate(times: np.ndarray) -> float:
    """Symbols per nominal symbol: the rate that `times`, in nominal symbols, beat at."""
    grid = 16
    train = np.bincount(np.rint(times * grid).astype(int))
    size = scipy.fft.next_fast_len(8 * max(len(train), 64 * grid))
    rates = scipy.fft.rfftfreq(size, 1 / grid)
    near = np.abs(rates - 1) <= BAUD_TOLERANCE
    # A clock that drifts smears its line, so the spectrum is smoothed over some 0.5%.
    power = uniform_filter1d(np.abs(scipy.fft.rfft(train, size)[near]) ** 2, size // grid // 200)
    return float(rates[near][np.argmax(power)])


def _centres(crossings: np.ndarray, length: int, samples_per_symbol: float) -> np.ndarray | None:
    """The symbols' middles. The clock's phase follows the transitions, and coasts between them."""
    period = samples_per_symbol / _symbol_rate(crossings / samples_per_symbol)
    phasors = np.exp(2j * np.pi * crossings / period)
    window = np.hanning(2 * _TIMING_CROSSINGS + 3)
    local = np.convolve(phasors, window)[_TIMING_CROSSINGS + 1 :][: len(phasors)]
    if np.mean((phasors * np.exp(-1j * np.angle(local))).real) < _LEAST_RHYTHM:
        return None
    lag = np.unwrap(np.angle(local)) / (2 * np.pi)
    times = np.concatenate([[-1], crossings, [length]])
    count = np.maximum.accumulate(times / period - np.concatenate([lag[:1], lag, lag[-1:]]))
    return np.interp(np.arange(np.ceil(count[0] - 0.5) + 0.5, count[-1]), count, times)


def _tone(settled: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> float:
    """A tone, measured between two equal symbols, where even Gaussian shaping reaches it."""
    pairs = wanted[:-1] & wanted[1:]
    return float(np.median(settled[pairs] if pairs.sum() >= 3 else values[wanted]))


def slice_symbols(
    frequency: np.ndarray, power: np.ndarray, samples_per_symbol: float
) -> Symbols | None:
    """None if this is not two-tone FSK at about that symbol rate."""
    if len(frequency) < FEWEST_SYMBOLS * samples_per_symbol:
        return None
    index = np.arange(len(frequency))
    # Noise makes a discriminator click where the power dips, so those samples count for less.
    weights = np.minimum(power, np.median(power)) + 1e-15
    sums = np.cumsum(frequency * weights), np.cumsum(weights)

    def mean_at(times: np.ndarray, symbols: float = 0.8) -> np.ndarray:
        reach = symbols * samples_per_symbol / 2
        first, last = (np.clip(times - 0.5 + side, 0, index[-1]) for side in (-reach, reach))
        rise, weight = (np.interp(last, index, s) - np.interp(first, index, s) for s in sums)
        return rise / np.maximum(weight, 1e-30)

    smooth = mean_at(index)
    middle = np.full(len(index), _middle(smooth))
    for _ in range(2):  # the second time, with the carrier's drift taken out
        crossings = _crossings(smooth - middle)
        centres = (
            _centres(crossings, len(index), samples_per_symbol) if len(crossings) > 5 else None
        )
        if centres is None:
            return None
        values = mean_at(centres)
        offsets = values - np.interp(centres, index, middle)
        bits = offsets > 0
        if bits.all() or not bits.any():
            return None
        # Each symbol says where the middle is: half the spacing from it.
        spacing = np.median(offsets[bits]) - np.median(offsets[~bits])
        misses = np.clip(offsets - (bits - 0.5) * spacing, -spacing / 2, spacing / 2)
        middle += np.interp(index, centres, uniform_filter1d(misses, _DRIFT_SYMBOLS, mode="mirror"))
    assert centres is not None
    least_eye = _LEAST_EYE + _EYE_MARGIN / len(bits)
    if spacing < max(least_eye * misses.std(), _LEAST_SPACING / samples_per_symbol):
        return None
    settled = mean_at((centres[:-1] + centres[1:]) / 2, 0.5)
    return Symbols(
        centres, values, bits, _tone(settled, values, ~bits), _tone(settled, values, bits)
    )
