"""The paper's full extended Kalman filter, as a float reference.

Its state is two signal samples and the delay D. It runs along the array once a snapshot.
"""

import math

import numpy as np

from wavelock.golden.doa import tables
from wavelock.golden.doa.config import DoaConfig
from wavelock.golden.dsp.fixed import kernel

PHASES = 4096


@kernel
def _filter(
    signal: np.ndarray,
    taps: np.ndarray,
    noise: float,
    drift: float,
    limit: float,
    delay: float,
    variance: float,
) -> np.ndarray:
    count, sensors = signal.shape
    delays = np.full(count, delay)
    reach = (sensors - 1) * (math.ceil(limit) + 1) + 1
    for k in range(2 * reach, count):
        # Follow the wavefront: each sensor is read the delay's whole samples later than the last.
        whole, start, time = math.floor(delay), delay, k - reach
        (a, b), (a_slope, b_slope) = taps[min(int((delay - whole) * PHASES), PHASES - 1)]
        variance += drift
        newer, newer_variance, shared = signal[time, 0], noise, 0.0
        for j in range(1, sensors):
            # Predict. The older sample enters from its measurement, so it is uncorrelated.
            older = signal[time - 1, j - 1]
            h = a_slope * newer + b_slope * older
            newer = a * newer + b * older + h * (delay - start)
            newer_variance = a * a * newer_variance + b * b * noise + h * (2 * a * shared)
            newer_variance += h * h * variance
            shared = a * shared + h * variance
            # Correct with this sensor's sample.
            time += whole
            spread = newer_variance + noise
            innovation = (signal[time, j] - newer) / spread
            newer += newer_variance * innovation
            delay += shared * innovation
            variance -= shared * shared / spread
            shared *= noise / spread
            newer_variance *= noise / spread
        delay = min(limit, max(-limit, delay))
        delays[k] = delay
    return delays


def three_state_deg(config: DoaConfig, signal: np.ndarray, noise_variance: float) -> np.ndarray:
    """The angle after each snapshot of `signal`, from `config.start_deg`, with no pre-filter."""
    limit = config.max_delay
    delays = _filter(
        np.ascontiguousarray(signal, float),
        tables.predictor(config, (np.arange(PHASES) + 0.5) / PHASES),
        noise_variance,
        (math.radians(config.drift_deg) * limit) ** 2 / config.rate_hz,
        limit,
        limit * math.sin(math.radians(config.start_deg)),
        config.prior_variance * limit**2,
    )
    return np.degrees(np.arcsin(delays / limit))
