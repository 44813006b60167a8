"""Filters, interpolators and fixed beams, designed from a config."""

import numpy as np
from numpy.polynomial import Polynomial

from wavelock.golden.doa.config import DoaConfig

TAPS = 8
FIRST_TAP = -3  # its age, from the whole part of the delay
_GRID_RAD = np.pi * np.geomspace(1e-4, 1, 4096)
_GRID_STEP = np.gradient(_GRID_RAD) / np.pi


def band_pass(config: DoaConfig) -> np.ndarray:
    """A Butterworth band-pass as rows (g, a1, a2) of g (1 - z^-2) / (1 + a1 z^-1 + a2 z^-2).

    A band narrower than an eighth of its centre is widened, so that the filter settles soon.
    """
    if not config.prefilter:
        return np.zeros((0, 3))
    low, high = np.array(config.band_hz) / config.rate_hz
    extra = max(0, (low + high) / 16 - (high - low)) / 2
    edges = np.tan(np.pi * np.clip([low - extra, high + extra], high / 16, 0.49))
    centre, prototype = np.sqrt(edges.prod()), np.exp(0.75j * np.pi) * (edges[1] - edges[0])
    analogue = np.roots([1, -prototype, centre**2])
    poles = (1 + analogue) / (1 - analogue)
    a1, a2 = -2 * poles.real, np.abs(poles) ** 2
    z = (1 - 1j * centre) / (1 + 1j * centre)
    return np.stack([np.abs((1 + a1 * z + a2 * z**2) / (1 - z**2)), a1, a2], axis=1)


def _noise_spectrum(config: DoaConfig) -> np.ndarray:
    z = np.exp(-1j * _GRID_RAD)
    power = np.ones(len(z))
    for gain, a1, a2 in band_pass(config):
        power *= np.abs(gain * (1 - z**2) / (1 + a1 * z + a2 * z**2)) ** 2
    return power


def independent_share(config: DoaConfig) -> float:
    """Independent noise samples per snapshot, after the band-pass."""
    power = _noise_spectrum(config)
    return float((power @ _GRID_STEP) ** 2 / (power**2 @ _GRID_STEP))


def interpolator(config: DoaConfig, fractions: np.ndarray) -> np.ndarray:
    """Taps for the value and for its time derivative, by [fraction, which of the two, tap].

    They have the least squared error over the spectrum that the band-pass leaves.
    """
    weight = _noise_spectrum(config) * (0.85 * np.pi > _GRID_RAD)
    weight = (weight / (weight @ _GRID_STEP) + 1e-5) * _GRID_STEP
    taps = np.exp(-1j * np.outer(np.arange(TAPS) + FIRST_TAP, _GRID_RAD))
    solver = np.linalg.solve(((taps * weight) @ taps.conj().T).real, taps.conj() * weight)
    wanted = np.exp(-1j * np.outer(fractions, _GRID_RAD))
    return np.stack([wanted @ solver.T, wanted * 1j * _GRID_RAD @ solver.T], axis=1).real.copy()


def predictor(config: DoaConfig, fractions: np.ndarray) -> np.ndarray:
    """The paper's a and b, and their derivatives by the delay: [fraction, which, tap]."""
    low, high = np.array(config.band_hz) / config.rate_hz

    def rho(lag: np.ndarray) -> np.ndarray:
        return np.cos(np.pi * (high + low) * lag) * np.sinc((high - low) * lag)

    def taps(delay: np.ndarray) -> np.ndarray:
        return np.linalg.solve(rho(1 - np.eye(2)), [rho(delay), rho(1 - delay)]).T

    step = 1e-3
    slopes = (taps(fractions + step) - taps(fractions - step)) / (2 * step)
    return np.stack([taps(fractions), slopes], axis=1)


def regressor_bias(config: DoaConfig, taps: np.ndarray) -> np.ndarray:
    """For each row of `predictor`: (a a' + b b') and (a'^2 + b'^2), over (1 + a^2 + b^2).

    After the band-pass the noise of the two taps is correlated, which adds cross terms.
    """
    power = _noise_spectrum(config) * _GRID_STEP
    lag_one = power @ np.cos(_GRID_RAD) / power.sum()
    products = taps @ np.array([[1, lag_one], [lag_one, 1]]) @ taps.transpose(0, 2, 1)
    return products[:, 1] / (1 + products[:, 0, :1])


def positions(sensors: int) -> np.ndarray:
    """Of the sensors, in spacings from the middle of the array."""
    return np.arange(sensors) - (sensors - 1) / 2


def beam_sines(config: DoaConfig) -> np.ndarray:
    return (2 * np.arange(config.beams) + 1) / max(config.beams, 1) - 1


def beam_ages(config: DoaConfig) -> np.ndarray:
    """The whole-sample delays that come closest to each fixed beam, by [beam, sensor]."""
    exact = config.centre_age - np.outer(beam_sines(config), positions(config.sensors)) * (
        config.max_delay
    )
    # A delay that all sensors share is free, so take the one that rounds best.
    shifted = exact + (np.arange(16)[:, None, None] - 7.49) / 16
    ages = np.rint(shifted)
    best = (ages - shifted).var(axis=2).round(9).argmin(axis=0)
    return ages[best, np.arange(config.beams)].astype(np.int64)


def arcsine_polynomial() -> np.ndarray:
    """Coefficients, lowest first, of p in asin(x) = 90 degrees - p(x) sqrt(1 - x), for x >= 0."""
    x = (1 - np.cos(np.pi * (np.arange(64) + 0.5) / 64)) / 2
    rest = (np.degrees(np.arccos(x)) / np.sqrt(1 - x) - 90) / x
    return np.array([90, *Polynomial.fit(x, rest, 3, w=x * np.sqrt(1 - x)).convert().coef])
