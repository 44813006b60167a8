"""Follows one line: it sums blocks of samples, and feeds their phases to the Kalman filter."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from wavelock.golden.carrier import tuning
from wavelock.golden.carrier.config import FRAME, SHORTEST_BLOCK, CarrierConfig
from wavelock.golden.carrier.reference.frequencies import BIN, wrap
from wavelock.golden.carrier.reference.kalman import DRIFT, FREQUENCY, PHASE, PhaseFilter
from wavelock.golden.carrier.reference.spectra import Line, remove_modulation


class Estimate(NamedTuple):
    """Of the line, at the last sample of a row. The power is the mean over the row."""

    frequency: float
    drift: float
    power: float
    locked: bool


def block_length(line: Line) -> int:
    """The shortest block whose sum has the wanted SNR."""
    length = SHORTEST_BLOCK
    while length < FRAME and line.power * length <= tuning.BLOCK_SNR * line.floor * FRAME:
        length *= 2
    return length


def initial_filter(line: Line, frames: int, length: int, memory: int) -> PhaseFilter:
    """For a line that was found in an average of `frames` frames."""
    least, most = (bins * BIN for bins in tuning.INITIAL_SD_BINS)
    frequency_sd = min(max(tuning.INITIAL_SD_CYCLES / length, least), most)
    drift_sd = tuning.INITIAL_DRIFT_SHARE * min(frequency_sd, BIN) / (frames * FRAME)
    fade = 1 + min(tuning.FADES_PER_MEMORY * length / memory, tuning.MOST_FADE)
    return PhaseFilter(line.frequency, frequency_sd, drift_sd, length, fade)


class Tracker:
    def __init__(self, config: CarrierConfig, line: Line, frames: int) -> None:
        self.hold, self.order, self.length = config.hold, line.order, block_length(line)
        self.filter = initial_filter(line, frames, self.length, config.memory)
        self.block_noise = line.floor * FRAME / self.length  # the noise power of a block's mean
        self.amplitude = math.sqrt(line.power)
        self.blocks = 0
        self.present_blocks = 0  # those that held the signal
        self.coherent_blocks = 0  # those since the phase was last seeded
        self.gap_blocks = 0  # since the last one that held the signal
        self.miss_rate = 0.0  # the share of gaps after which the predicted phase was wrong
        self.residual = 0.0  # the last measured phase less the corrected one
        self.phase_jitter = 0.0  # square turns
        self.innovation_bias = 0.0  # standard deviations
        self.lock_metric, self.locked = 0.0, False
        self.reported_frequency, self.reported_drift = line.frequency, 0.0

    @property
    def is_settling(self) -> bool:
        """Whether it is too early to expect lock. Pulses get until `hold` to show enough blocks."""
        is_sparse = self.present_blocks < tuning.SETTLING_BLOCKS
        is_recent = self.blocks * self.length < self.hold
        return self.blocks < tuning.SETTLING_BLOCKS or (is_sparse and is_recent)

    def past_frequency(self, samples_ago: float) -> float:
        return float(self.filter.x[FREQUENCY] - self.filter.x[DRIFT] * samples_ago)

    def track(self, frame: np.ndarray, row_samples: int) -> Iterator[Estimate]:
        """An estimate for each row. A row may span several blocks, and a block several rows."""
        powers = []
        for n, mean in enumerate(self.block_means(frame)):
            powers.append(self.track_block(abs(mean), cmath.phase(mean) / math.tau))
            start, stop = n * self.length, (n + 1) * self.length
            if stop % row_samples == 0:
                power, powers = sum(powers) / len(powers), []
                middle = (start + stop - 1) / 2
                for row in range(start // row_samples, stop // row_samples):
                    ahead = (row + 1) * row_samples - 1 - middle
                    frequency = self.reported_frequency + self.reported_drift * ahead
                    yield Estimate(frequency, self.reported_drift, power, self.locked)

    def block_means(self, frame: np.ndarray) -> list[complex]:
        """Mix the line down about each block's middle, so that a mean has the phase there."""
        times = np.arange(self.length) - (self.length - 1) / 2
        oscillator = np.exp(-2j * np.pi * self.filter.x[FREQUENCY] * times)
        blocks = remove_modulation(frame, self.order).reshape(-1, self.length)
        return list((blocks * oscillator).mean(axis=1).tolist())

    def track_block(self, magnitude: float, phase: float) -> float:
        """Returns the power of the line in this block, which is 0 in a gap."""
        self.blocks += 1
        power = 0.0
        if self.is_present(magnitude):
            self.update(magnitude, phase)
            power = max(magnitude**2 - self.block_noise, tuning.LEAST_SIGNAL_SHARE * magnitude**2)
        else:
            self.coast()
        if self.present_blocks:
            self.filter.predict()
        return power

    def is_present(self, magnitude: float) -> bool:
        expected = self.amplitude**2
        needed = tuning.PRESENT_POWER_SHARE * expected
        if self.gap_blocks > tuning.PAUSE_BLOCKS:
            above_noise = tuning.RESUME_SNR * self.block_noise
            needed = max(needed, min(above_noise, tuning.RESUME_POWER_FACTOR * expected))
        return magnitude**2 > needed

    def coast(self) -> None:
        self.gap_blocks += 1
        trusted_blocks = self.coherent_blocks + tuning.DRIFT_TRUST_BLOCKS
        if self.present_blocks and self.gap_blocks > trusted_blocks:
            self.filter.drop_drift()
            self.reported_drift = 0.0
        self.reported_frequency += self.reported_drift * self.length
        if self.gap_blocks * self.length > self.hold:
            self.lock_metric, self.locked = 0.0, False

    def update(self, magnitude: float, phase: float) -> None:
        innovation = wrap(phase - float(self.filter.x[PHASE]))
        variance = self.phase_variance(magnitude)
        if not self.present_blocks or (self.gap_blocks and self.lost_phase(innovation, variance)):
            self.filter.reset(PHASE, phase, variance)
            self.coherent_blocks, self.residual = 0, 0.0
        else:
            self.measure_lock(innovation, magnitude)
            self.measure_jitter(innovation)
            self.detect_manoeuvre(innovation, variance)
            self.filter.correct(innovation, variance)
            self.residual = wrap(phase - float(self.filter.x[PHASE]))
        self.amplitude += tuning.AMPLITUDE_GAIN * (magnitude - self.amplitude)
        self.gap_blocks = 0
        self.present_blocks += 1
        self.coherent_blocks += 1
        self.locked = self.lock_metric > (tuning.LOCK_OFF if self.locked else tuning.LOCK_ON)
        self.reported_frequency, self.reported_drift = self.filter.estimate()

    def phase_variance(self, magnitude: float) -> float:
        """Of a block's phase: 1 / (2 SNR) square radians, unless the jitter shows more."""
        power = max(magnitude * self.amplitude, tuning.LEAST_SIGNAL_SHARE * magnitude**2)
        thermal = tuning.RADIAN2 * self.block_noise / (2 * power)
        return max(thermal, self.phase_jitter, tuning.LEAST_PHASE_VARIANCE)

    def lost_phase(self, innovation: float, variance: float) -> bool:
        """At the end of a gap: count a miss, and say whether the phase must be seeded anew."""
        predicted_variance = float(self.filter.P[PHASE, PHASE])
        limit = tuning.MISS_VARIANCES * (predicted_variance + variance) + tuning.MISS_MARGIN
        missed = innovation**2 > limit
        self.miss_rate += tuning.MISS_RATE_GAIN * (missed - self.miss_rate)
        is_ambiguous = self.gap_blocks > 1 and predicted_variance > tuning.LOST_PHASE_VARIANCE
        return missed or is_ambiguous or self.miss_rate > tuning.MOST_MISS_RATE

    def detect_manoeuvre(self, innovation: float, variance: float) -> None:
        """Innovations that keep one sign show that the line has left the filter's model."""
        sigmas = innovation / math.sqrt(self.filter.P[PHASE, PHASE] + variance)
        clipped = min(max(sigmas, -tuning.BIAS_CLIP_SIGMAS), tuning.BIAS_CLIP_SIGMAS)
        self.innovation_bias += tuning.BIAS_GAIN * (clipped - self.innovation_bias)
        if abs(self.innovation_bias) > tuning.MANOEUVRE_BIAS:
            self.innovation_bias *= tuning.KEPT_BIAS_SHARE
            self.filter.inflate()

    def measure_lock(self, innovation: float, magnitude: float) -> None:
        """A weak block counts for less, because its phase is noisier."""
        gain = tuning.LOCK_GAIN * min((magnitude / self.amplitude) ** 2, 1)
        self.lock_metric += gain * (math.cos(math.tau * innovation) - self.lock_metric)

    def measure_jitter(self, innovation: float) -> None:
        if not self.gap_blocks:
            step = wrap(innovation - self.residual)
            jitter = min(tuning.JITTER_SHARE * step**2, tuning.MOST_JITTER)
            self.phase_jitter += tuning.JITTER_GAIN * (jitter - self.phase_jitter)
