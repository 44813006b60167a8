"""Follows one line: the datapaths sum blocks of samples, whose phases feed the Kalman filter."""

from typing import NamedTuple

from wavelock.golden.carrier import tuning
from wavelock.golden.carrier.config import FRAME, SHORTEST_BLOCK, STEP_BITS, WIDTH, CarrierConfig
from wavelock.golden.carrier.ports import Event, In, Out
from wavelock.golden.carrier.program.acquisition import Candidate
from wavelock.golden.carrier.program.frequencies import BIN, bounded, on_nco_grid, squared
from wavelock.golden.carrier.program.kalman import PhaseFilter
from wavelock.golden.carrier.program.part import Part
from wavelock.golden.dsp.polar import ANGLE_BITS
from wavelock.golden.machines.formulas import (
    Condition,
    Term,
    approximate_inverse_root,
    approximate_reciprocal,
    approximate_root,
    clip,
    maximum,
    minimum,
    read,
    wrapped,
)
from wavelock.golden.machines.language import Var
from wavelock.golden.machines.statements import Variable


def cosine(turns: Term) -> Term:
    """A polynomial that is within 0.002 of the cosine, for up to half a turn either way."""
    square = squared(turns)
    return square * -19.5527 + 0.99857 + (square * -59.5801 + 61.1072) * squared(square)


class Measurement(NamedTuple):
    """What the tracker measures from the mean of one block."""

    magnitude: Term
    phase: Term
    innovation: Term
    step: Term  # of the innovation from the residual of the block before
    variance: Term  # of the phase
    per_sd: Variable  # 1 over the innovation's standard deviation


class Tracker(Part):
    config: CarrierConfig
    filter: PhaseFilter

    length = Var()  # of a block, in working samples
    per_length = Var()
    nco_frequency = Var()  # cycles per working sample
    block_noise = Var()  # the noise power of a block's mean
    amplitude = Var()
    blocks = Var()
    present_blocks = Var()  # those that held the signal
    coherent_blocks = Var()  # those since the phase was last seeded
    gap_blocks = Var()  # since the last one that held the signal
    miss_rate = Var()  # the share of gaps after which the predicted phase was wrong
    residual = Var()  # the last measured phase less the corrected one
    phase_jitter = Var()  # square turns
    innovation_bias = Var()  # standard deviations
    lock_metric = Var()
    locked = Var()
    reported_frequency = Var()  # in the filter's units
    reports_drift = Var()
    power_sum = Var()  # of the line, over the blocks of the present row

    def start(self, line: Candidate) -> None:
        self.choose_block_length(line)
        self.start_filter(line.average.per_frames)
        self.nco_frequency = on_nco_grid(line.frequency)
        self.amplitude = approximate_root(line.power)
        self.blocks = self.present_blocks = self.coherent_blocks = self.gap_blocks = 0
        self.miss_rate = self.residual = self.phase_jitter = self.innovation_bias = 0
        self.lock_metric = self.locked = self.reported_frequency = self.reports_drift = 0

    def choose_block_length(self, line: Candidate) -> None:
        """The shortest block whose sum has the wanted SNR."""
        self.length, self.per_length = SHORTEST_BLOCK, 1 / SHORTEST_BLOCK
        self.block_noise = line.floor * (FRAME / SHORTEST_BLOCK)
        is_noisy = self.block_noise * tuning.BLOCK_SNR >= line.power
        with self.p.while_((self.length < FRAME) & is_noisy):
            self.length *= 2
            self.per_length /= 2
            self.block_noise /= 2

    def start_filter(self, per_frames: Term) -> None:
        p, one_bin = self.p, self.p.let(self.length * BIN)
        bins = clip(self.per_length * (tuning.INITIAL_SD_CYCLES * FRAME), *tuning.INITIAL_SD_BINS)
        frequency_sd = p.let(one_bin * bins)
        drift_sd = (
            minimum(frequency_sd, one_bin) * one_bin * per_frames * tuning.INITIAL_DRIFT_SHARE
        )
        growth = self.length * (tuning.FADES_PER_MEMORY / self.config.memory)
        self.filter.start(frequency_sd, drift_sd, 1 + minimum(growth, tuning.MOST_FADE))

    @property
    def is_settling(self) -> Condition:
        """Whether it is too early to expect lock. Pulses get until `hold` to show enough blocks."""
        is_sparse = self.present_blocks < tuning.SETTLING_BLOCKS
        is_recent = self.blocks * self.length < self.config.hold
        return (self.blocks < tuning.SETTLING_BLOCKS) | (is_sparse & is_recent)

    def past_frequency(self, samples_ago: Term) -> Term:
        """In cycles per working sample."""
        change = self.filter.drift * self.per_length * samples_ago
        return self.nco_frequency + (self.filter.frequency - change) * self.per_length

    def sum_blocks(self, spectrum: Term) -> None:
        """Move the NCO to the line, and have the datapaths sum the oldest frame's blocks with it.

        The NCO turns at its new frequency from the frame's first sample.
        """
        p, kalman = self.p, self.filter
        change = p.let(on_nco_grid(kalman.frequency * self.per_length))
        self.nco_frequency = bounded(self.nco_frequency + change)
        kalman.phase -= change * ((self.length - 1) / 2)
        kalman.frequency -= change * self.length
        self.reported_frequency -= change * self.length
        p.write(Out.STEP, self.nco_frequency * 2**STEP_BITS)
        p.write(Out.LENGTH, self.length - 1)
        p.write(Out.INTEGRATE, spectrum)

    def track_block(self) -> None:
        p = self.p
        with p.block("block") as block:
            p.wait(Event.BLOCK)
            self.blocks += 1
            measured = self.measure()
            with p.if_(~self.is_present(measured.magnitude)):
                self.coast()
                block.leave(when=self.present_blocks < 1)
            with p.else_():
                self.update(measured)
                power = squared(measured.magnitude)
                least = power * tuning.LEAST_SIGNAL_SHARE
                self.power_sum += maximum(power - self.block_noise, least)
            self.filter.predict()

    def measure(self) -> Measurement:
        """Only `update` needs most of this, but here it overlaps the test for a gap."""
        p = self.p
        magnitude = p.let(read(In.SIZE) * (self.per_length / 2 ** (WIDTH - 1)))
        phase = p.let(read(In.ANGLE) / 2**ANGLE_BITS)
        innovation = p.let(wrapped(phase - self.filter.phase))
        step = p.let(wrapped(innovation - self.residual))
        variance = p.let(self.phase_variance(magnitude))
        per_sd = p.let(self.filter.per_innovation_sd(variance))
        return Measurement(magnitude, phase, innovation, step, variance, per_sd)

    def is_present(self, magnitude: Term) -> Condition:
        expected = squared(self.amplitude)
        above_noise = self.block_noise * tuning.RESUME_SNR
        to_resume = minimum(above_noise, expected * tuning.RESUME_POWER_FACTOR)
        is_paused = self.gap_blocks > tuning.PAUSE_BLOCKS
        needed = maximum(expected * tuning.PRESENT_POWER_SHARE, to_resume * is_paused)
        return squared(magnitude) > needed

    def coast(self) -> None:
        p, kalman = self.p, self.filter
        self.gap_blocks += 1
        trusted_blocks = self.coherent_blocks + tuning.DRIFT_TRUST_BLOCKS
        with p.if_((self.present_blocks > 0) & (self.gap_blocks > trusted_blocks)):
            kalman.drop_drift()
        self.reported_frequency += kalman.drift * self.reports_drift
        kalman.phase = wrapped(kalman.phase)
        with p.if_(self.gap_blocks * self.length > self.config.hold):
            self.lock_metric = self.locked = 0

    def update(self, measured: Measurement) -> None:
        p, kalman = self.p, self.filter
        with p.block() as updating:
            with p.block() as correcting:  # It is left if the phase must be seeded.
                correcting.leave(when=self.present_blocks < 1)
                with p.if_(self.gap_blocks > 0):
                    correcting.leave(when=self.lost_phase(measured.innovation, measured.variance))
                self.measure_lock(measured.innovation, measured.magnitude)
                self.measure_jitter(measured.step)
                self.detect_manoeuvre(measured.innovation, measured.variance, measured.per_sd)
                self.residual = kalman.correct(measured.innovation, measured.per_sd)
                updating.leave()
            kalman.reset_phase_variance(measured.variance)
            self.coherent_blocks = self.residual = 0
        kalman.phase = measured.phase - self.residual
        self.amplitude += (measured.magnitude - self.amplitude) * tuning.AMPLITUDE_GAIN
        self.gap_blocks = 0
        self.present_blocks += 1
        self.coherent_blocks += 1
        hysteresis = self.locked * (tuning.LOCK_ON - tuning.LOCK_OFF)
        self.locked = self.lock_metric > tuning.LOCK_ON - hysteresis
        self.reported_frequency, self.reports_drift = kalman.estimate()

    def phase_variance(self, magnitude: Term) -> Term:
        """Of a block's phase: 1 / (2 SNR) square radians, unless the jitter shows more."""
        power = maximum(magnitude * self.amplitude, squared(magnitude) * tuning.LEAST_SIGNAL_SHARE)
        per_root = approximate_inverse_root(power)
        thermal = per_root * (self.block_noise * (tuning.RADIAN2 / 2)) * per_root
        return maximum(thermal, maximum(self.phase_jitter, tuning.LEAST_PHASE_VARIANCE))

    def lost_phase(self, innovation: Term, variance: Term) -> Condition:
        """At the end of a gap: count a miss, and say whether the phase must be seeded anew."""
        predicted_variance, gain = self.filter.p00, tuning.MISS_RATE_GAIN
        allowance = variance * tuning.MISS_VARIANCES + tuning.MISS_MARGIN
        limit = predicted_variance * tuning.MISS_VARIANCES + allowance
        missed = self.p.let(squared(innovation) > limit)
        self.miss_rate = self.miss_rate * (1 - gain) + missed * gain
        is_ambiguous = (self.gap_blocks > 1) & (predicted_variance > tuning.LOST_PHASE_VARIANCE)
        # MOST_MISS_RATE is below 1, so either condition alone takes the sum over it.
        return self.miss_rate + (missed + is_ambiguous) > tuning.MOST_MISS_RATE

    def detect_manoeuvre(self, innovation: Term, variance: Term, per_sd: Variable) -> None:
        """Innovations that keep one sign show that the line has left the filter's model."""
        gain, most = tuning.BIAS_GAIN, tuning.BIAS_GAIN * tuning.BIAS_CLIP_SIGMAS
        step = clip(innovation * gain * per_sd, -most, most)
        self.innovation_bias = self.innovation_bias * (1 - gain) + step
        with self.p.if_(squared(self.innovation_bias) > tuning.MANOEUVRE_BIAS**2):
            self.innovation_bias *= tuning.KEPT_BIAS_SHARE
            self.filter.inflate()
            per_sd.set(self.filter.per_innovation_sd(variance))

    def measure_lock(self, innovation: Term, magnitude: Term) -> None:
        """A weak block counts for less, because its phase is noisier."""
        share = squared(magnitude) * approximate_reciprocal(squared(self.amplitude))
        gain = minimum(share, 1) * tuning.LOCK_GAIN
        self.lock_metric += (cosine(innovation) - self.lock_metric) * gain

    def measure_jitter(self, step: Term) -> None:
        jitter = minimum(squared(step) * tuning.JITTER_SHARE, tuning.MOST_JITTER)
        gain = (self.gap_blocks < 1) * tuning.JITTER_GAIN
        self.phase_jitter += (jitter - self.phase_jitter) * gain
