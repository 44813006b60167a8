"""Every constant of the estimator, derived from a config. The models and gateware share them.

The filter's state is the sine of the angle, and its information J = 1/P in units where a fresh
start has `PRIOR_INFORMATION`. Samples are levelled to a mean magnitude of `LEVEL`.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from wavelock.golden.doa import tables
from wavelock.golden.doa.arithmetic import (
    FRACTION,
    INDEX_PHASE,
    INDEX_SAMPLE,
    ONE,
    PHASES,
    to_words,
)
from wavelock.golden.doa.config import ANGLE_FRACTION, PRIOR_INFORMATION, DoaConfig

INPUT_SHIFT = 9  # a full-scale sample is the word 2
LEVEL = 0.25  # so that a unit limit clips at 3.2 standard deviations
POWER = LEVEL**2 * math.pi / 2
BOOST = 120  # the part of the levelling gain that is fixed, since a word stays below 128
GAIN_SCALE = 64  # P is kept this much larger, and 1/R this much smaller, to use a word's range
INFORMATION_STEP = PRIOR_INFORMATION * GAIN_SCALE
MAX_SNR = 1000
UNLOCKED_STD_DEG = 90 / math.sqrt(3)  # of an angle that could be anywhere
COSINE_FLOOR = 2.0**-8  # added to the squared cosine, so that the spread at end-fire is finite
PORT_SCALE = 2.0 ** (ANGLE_FRACTION - FRACTION)
FIXED_WORDS = to_words(
    [PRIOR_INFORMATION, INFORMATION_STEP, COSINE_FLOOR, UNLOCKED_STD_DEG, PORT_SCALE]
).tolist()

WINDOW_S = 0.032
HOLD_S = 0.5
STATIC_WINDOW = 1 << 15  # snapshots
PRESENT_SIGMAS, LOCKED_SIGMAS, RESTART_SIGMAS = 5.5, 7.5, 6.0


class Tuning(NamedTuple):
    """Floats for the float model; `in_words` gives the same fields as integers."""

    # Pre-filter
    sections: Any  # of the band-pass
    whitening_step: Any  # of a whitening coefficient, per snapshot
    whitening_rate: Any  # of its smoothing: its ripple follows sensor 0, and would bias the angle
    whitening_least: Any  # a first coefficient below this shows a spectrum that is white enough
    level_keep: Any
    level_rate: Any
    level_target: Any
    alive_step: Any  # 1 over the snapshots of constant input that count as silence
    # Steering
    index_centre: Any
    index_slopes: Any  # change of each sensor's index with the sine
    taps: Any  # [phase, value or derivative, tap]; a derivative is over `slope_scale`
    remainder_scale: Any
    mean: Any  # 1 / sensors
    # Measurement
    levers: Any  # beam: each sensor's weight in the error
    pair_index: Any  # paper: change of the neighbour's index with the sine
    pair_taps: Any
    pair_bias: Any  # [phase, at its middle or per unit of remainder]
    pair_mean: Any
    pair_lever: Any
    # Kalman filter
    noise_keep: Any
    noise_rate: Any
    noise_floor: Any
    noise_weight: Any  # over the noise sum, it gives the weight of a measurement
    start_sine: Any
    start_noise: Any
    settle: Any  # share of the information that is dropped per snapshot, just after a start
    settle_rate: Any
    # Lock
    window_keep: Any
    share_rate: Any
    present: Any
    restarted: Any
    confirmed: Any
    hold_step: Any
    # Scan
    scan_gain: Any
    scan_power: Any
    static_keep: Any
    restart_share: Any
    restart_floor: Any
    first_sine: Any
    sine_per_index: Any
    # Output
    arcsine: Any
    std_scale: Any

    def in_words(self) -> "Tuning":
        words = (to_words(value) for value in self)
        return Tuning(*(value if value.ndim else int(value) for value in words))

    def quantised(self) -> "Tuning":
        """The floats that those words stand for, exactly."""
        return Tuning(*(value / ONE for value in self.in_words()))


def window(config: DoaConfig) -> float:
    """Time constant of the lock detector and the scan, in snapshots.

    It is `WINDOW_S`, or longer where noise would otherwise come too close to a source's share.
    """
    n = config.sensors
    sigma = 0.4 * (1 - 1 / n) / LOCKED_SIGMAS
    needed = _share_variance(n) / (2 * tables.independent_share(config) * sigma**2)
    return min(max(128, min(WINDOW_S * config.rate_hz, 4096), needed), STATIC_WINDOW)


def _share_variance(sensors: int) -> float:
    """On noise, the beam's share of one snapshot's power is Beta(1/2, (sensors - 1) / 2)."""
    return 2 * (sensors - 1) / (sensors**2 * (sensors + 2))


def slope_scale(config: DoaConfig) -> float:
    """What derivatives are divided by, which brings them to the level of the samples."""
    return max(config.frequency_rad, 0.1)


@lru_cache(maxsize=32)
def tune(config: DoaConfig, phases: int = PHASES) -> Tuning:
    """The constants, with tables that hold the middles of `phases` spans of a sample."""
    n, delay, scale = config.sensors, config.max_delay, slope_scale(config)
    independent, span = tables.independent_share(config), window(config)
    looks = 2 * span * independent  # independent samples in a window
    share_sigma = math.sqrt(_share_variance(n) / looks)
    restart_share = min(RESTART_SIGMAS * 2 / (n * math.sqrt(looks)), 0.3) / 2
    scan_power = 2.0**-6  # keeps the sum over a static window inside a word
    noise_span, level_span = span / 8, span / 4
    noise_gain = min(noise_span, 32)  # of the noise sum over the noise variance
    sensitivity = config.leverage * (delay * scale) ** 2
    fractions = (np.arange(phases) + 0.5) / phases
    pair_taps = tables.predictor(config, fractions) * (config.method == "paper")
    pair_bias = tables.regressor_bias(config, pair_taps) * config.debias
    pair_bias /= delay * scale**2
    per_slope = np.array([[1], [1 / scale]])
    return Tuning(
        sections=tables.band_pass(config),
        whitening_step=2.0**-8,
        whitening_rate=2.0**-6,
        whitening_least=0.5,
        level_keep=1 - 1 / level_span,
        level_rate=1 / (level_span * n),
        level_target=LEVEL / BOOST,
        alive_step=2.0 ** -math.ceil(math.log2(max(16, 8 / config.frequency_rad))),
        index_centre=config.centre_age * INDEX_SAMPLE,
        index_slopes=-tables.positions(n) * delay * INDEX_SAMPLE,
        taps=tables.interpolator(config, fractions) * per_slope,
        remainder_scale=scale / INDEX_SAMPLE,
        mean=1 / n,
        levers=tables.positions(n) / (n * (n**2 - 1) / 12 * delay * scale),
        pair_index=delay * INDEX_SAMPLE,
        pair_taps=pair_taps * per_slope,
        pair_bias=np.clip(pair_bias / [1, scale], -BOOST, BOOST),
        pair_mean=1 / (n - 1),
        pair_lever=1 / ((n - 1) * delay * scale),
        noise_keep=1 - 1 / noise_span,
        noise_rate=noise_gain / noise_span,
        noise_floor=1 / MAX_SNR,
        noise_weight=config.prior_variance * sensitivity * independent * noise_gain / GAIN_SCALE,
        start_sine=min(math.sin(math.radians(config.start_deg)), 1 - 1 / ONE),
        start_noise=POWER * noise_gain,
        settle=independent / 4 * config.scan,
        settle_rate=independent / 12,
        window_keep=1 - 1 / span,
        share_rate=64 / span,
        present=64 * (PRESENT_SIGMAS * share_sigma if config.scan else -1),
        restarted=64 * (PRESENT_SIGMAS + 0.7) * share_sigma,
        confirmed=64 * LOCKED_SIGMAS * share_sigma,
        hold_step=min(max(1 / (HOLD_S * config.rate_hz), 1 / ONE), 1 / span),
        scan_gain=math.sqrt(scan_power) / n,
        scan_power=scan_power,
        static_keep=1 - 1 / STATIC_WINDOW,
        restart_share=restart_share,
        restart_floor=restart_share * span * POWER * scan_power,
        first_sine=1 / max(config.beams, 1) - 1,
        sine_per_index=2 / max(config.beams, 16) / INDEX_PHASE,
        arcsine=tables.arcsine_polynomial(),
        std_scale=math.degrees(math.sqrt(config.prior_variance / (GAIN_SCALE * COSINE_FLOOR))),
    )
