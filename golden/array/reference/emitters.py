"""The tracker of `array_iq`. It forms beams on the covariance, with the other track projected out.

This is maximum likelihood by alternating projection. Powers are shares of the average covariance's
trace, which is the power of all the channels together.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from wavelock.golden.array.constants import emitters as tuning
from wavelock.golden.array.reference.settings import RadioSettings
from wavelock.golden.array.reference.tracks import Track, Tracks, within


@dataclass
class Average:
    """A mean of the blocks' covariances, in which older blocks weigh less."""

    weighted_sum: np.ndarray = field(default_factory=lambda: np.zeros((1, 1)))
    weights: float = 0.0
    squared_weights: float = 0.0

    def add(self, covariance: np.ndarray) -> None:
        self.weighted_sum = tuning.AVERAGE_DECAY * self.weighted_sum + covariance
        self.weights = tuning.AVERAGE_DECAY * self.weights + 1
        self.squared_weights = tuning.AVERAGE_DECAY**2 * self.squared_weights + 1

    @property
    def covariance(self) -> np.ndarray:
        return self.weighted_sum / self.weights

    @property
    def effective_blocks(self) -> float:
        """So many blocks of equal weight would average the noise as well."""
        return self.weights**2 / self.squared_weights


@dataclass
class State:
    tracks: Tracks = field(default_factory=lambda: [None, None])
    average: Average = field(default_factory=Average)
    age_blocks: int = 0  # since a track started, or two merged


@dataclass(frozen=True)
class Beam:
    """What a beam of unit length finds in a covariance."""

    power: float
    noise: float  # in each of the other dimensions
    slope: float  # of the power, for each degree
    curvature: float  # minus the power's second derivative at a source of unit power

    @property
    def signal(self) -> float:
        return max(self.power - self.noise, 0.0)

    @property
    def snr(self) -> float:
        return self.signal / self.noise


def step(state: State, settings: RadioSettings, snapshots: np.ndarray) -> None:
    """Take one block, as [snapshot, sensor]."""
    latest = block_covariance(settings, snapshots)
    state.average.add(latest)
    total_power = np.trace(state.average.covariance).real
    latest, average = latest / total_power, state.average.covariance / total_power
    had_two_tracks = all(state.tracks)
    state.age_blocks += 1

    drift = tuning.MOVING_DRIFT_DEG2_S if settings.sources_move else 0.0
    for track in filter(None, state.tracks):
        track.predict(settings.interval_s, drift, settings.sources_move)
    if state.age_blocks <= tuning.SETTLE_BLOCKS:
        settle(state.tracks, settings, average)
    for number in range(len(state.tracks)):
        update_track(state, settings, number, latest, average)
    merge_tracks(state)
    if not had_two_tracks:
        start_track(state, settings, average)


def block_covariance(settings: RadioSettings, snapshots: np.ndarray) -> np.ndarray:
    """The sum of x x' over the snapshots, after the channels' amplitudes are made equal."""
    matched = snapshots * settings.gains
    loading = tuning.DIAGONAL_LOADING_LSB2 * np.eye(snapshots.shape[1])
    return np.asarray(matched.T @ matched.conj() + loading)


def steering(settings: RadioSettings, azimuth_deg: float | np.ndarray) -> np.ndarray:
    """The phasors that a plane wave gives in the channels, as [..., sensor]."""
    return np.asarray(np.exp(2j * np.pi * (settings.leads(azimuth_deg) + settings.phases_turns)))


def projector(settings: RadioSettings, other: Track | None) -> np.ndarray:
    """The matrix that takes the other track's source out of a snapshot."""
    identity = np.eye(len(settings.phases_turns))
    if not other:
        return identity
    vector = steering(settings, other.azimuth_deg)
    return np.asarray(identity - np.outer(vector, vector.conj()) / len(vector))


def squared_length(vectors: np.ndarray) -> np.ndarray:
    """Of steering vectors after a projection. It has a floor, since powers are divided by it."""
    return np.asarray(np.maximum(np.vecdot(vectors, vectors).real, tuning.MIN_STEERING_NORM2))


def beam_power(covariance: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """a' R a / a' a, for each steering vector a."""
    power = np.vecdot(vectors, np.matvec(covariance, vectors)).real
    return np.asarray(power / squared_length(vectors))


def form_beam(
    settings: RadioSettings, covariance: np.ndarray, azimuth_deg: float, other: Track | None
) -> Beam:
    projection = projector(settings, other)
    plane_wave = steering(settings, azimuth_deg)
    vector = projection @ plane_wave
    derivative = projection @ (2j * np.pi * settings.lead_slopes(azimuth_deg) * plane_wave)
    length2 = float(squared_length(vector))
    # Only the part of the derivative that is across the vector turns the beam.
    across = derivative - vector * np.vdot(vector, derivative) / length2

    power = float(beam_power(covariance, vector))
    remaining_power = np.trace(projection @ covariance).real - power
    remaining_dimensions = len(vector) - (2 if other else 1)
    return Beam(
        power=power,
        noise=max(remaining_power, tuning.MIN_NOISE_SHARE) / remaining_dimensions,
        slope=2 * np.vdot(across, covariance @ vector).real / length2,
        curvature=2 * np.vdot(across, across).real / length2,
    )


def settle(tracks: Tracks, settings: RadioSettings, average: np.ndarray) -> None:
    """The tracks take turns at Gauss-Newton steps toward the peaks of their beams."""
    for _ in range(tuning.SETTLE_ROUNDS):
        for track, other in zip(tracks, reversed(tracks), strict=True):
            if not track:
                continue
            beam = form_beam(settings, average, track.azimuth_deg, other)
            curvature = beam.curvature * max(beam.signal, tuning.MIN_SETTLE_SNR * beam.noise)
            if curvature > 0:  # a line has none at end-fire
                track.move(within(beam.slope / curvature, tuning.MAX_SETTLE_STEP_DEG))


def likelihood_scale(settings: RadioSettings, beam: Beam) -> float:
    """A block's log-likelihood for a Gaussian source is its beam's power times this."""
    if not beam.signal:
        return 0.0
    return min(settings.block_snapshots * beam.snr / beam.power, tuning.MAX_BLOCK_SNR)


def snr_needed(state: State, settings: RadioSettings) -> float:
    """The detection threshold."""
    snapshots = state.average.effective_blocks * settings.block_snapshots
    return max(tuning.DETECTION_SIGMAS / math.sqrt(snapshots), tuning.MIN_SNR)


def update_track(
    state: State, settings: RadioSettings, number: int, latest: np.ndarray, average: np.ndarray
) -> None:
    """The average gives the track's SNR. The latest block corrects it, once it has settled."""
    track, other = state.tracks[number], state.tracks[1 - number]
    if not track:
        return
    beam = form_beam(settings, average, track.azimuth_deg, other)
    scale = likelihood_scale(settings, beam)
    if state.age_blocks == tuning.SETTLE_BLOCKS:
        # The filter takes over, with what the blocks in the average have told.
        information = state.average.weights * scale * beam.signal * beam.curvature
        track.covariance[0, 0] = 1 / (information + tuning.PRIOR_INFORMATION_PER_DEG2)
    elif state.age_blocks > tuning.SETTLE_BLOCKS:
        now = form_beam(settings, latest, track.azimuth_deg, other)
        track.correct(score=scale * now.slope, information=scale * now.signal * now.curvature)
    if settings.is_line:
        track.keep_left_of_line()
    review_track(state, settings, number, track, beam)


def review_track(
    state: State, settings: RadioSettings, number: int, track: Track, beam: Beam
) -> None:
    """Keep or end the track by what its beam finds in the average."""
    has_rival = state.tracks[1 - number] is not None
    track.strength = beam.snr
    is_leakage = has_rival and beam.signal <= tuning.KEEP_SECOND_SHARE
    if track.exceeds(snr_needed(state, settings)) and not is_leakage:
        track.misses = 0
        track.is_detected |= state.age_blocks >= tuning.SETTLE_BLOCKS
    else:
        track.misses += 1
    if track.misses > tuning.HOLD_BLOCKS:
        track.is_detected = False
    if track.misses > (tuning.HOLD_BLOCKS if has_rival else tuning.LIFE_BLOCKS):
        state.tracks[number] = None


def merge_tracks(state: State) -> None:
    """Of two tracks that have met, the weaker ends, and the other settles again."""
    first, second = state.tracks
    if first and second and first.distance_deg(second.azimuth_deg) < tuning.MERGE_SEPARATION_DEG:
        state.tracks[0 if first.strength < second.strength else 1] = None
        state.age_blocks = 0


def strongest_direction(settings: RadioSettings, average: np.ndarray, other: Track | None) -> float:
    """The azimuth of the scan's most powerful beam, of those that are clear of the other track."""
    azimuths_deg = settings.search_deg
    if other:
        is_clear = other.distance_deg(azimuths_deg) >= tuning.MIN_START_SEPARATION_DEG
        azimuths_deg = azimuths_deg[is_clear]
    vectors = np.matvec(projector(settings, other), steering(settings, azimuths_deg))
    return float(azimuths_deg[beam_power(average, vectors).argmax()])


def start_track(state: State, settings: RadioSettings, average: np.ndarray) -> None:
    """Look for a source in what the other track leaves. With one track, it may replace that."""
    number = 1 if settings.allows_second_track and state.tracks[0] else 0
    replaced, other = state.tracks[number], state.tracks[1 - number]
    azimuth_deg = strongest_direction(settings, average, other)
    beam = form_beam(settings, average, azimuth_deg, other)
    if beam.snr <= snr_needed(state, settings):
        return
    if other and beam.signal <= tuning.START_SECOND_SHARE:
        return
    if replaced and (
        beam.snr <= tuning.REPLACEMENT_RATIO * replaced.strength
        or replaced.distance_deg(azimuth_deg) < tuning.MERGE_SEPARATION_DEG
    ):
        return
    moves = settings.sources_move and settings.interval_s > 0
    state.tracks[number] = Track.at(azimuth_deg, tuning.START_VARIANCE_DEG2, moves)
    if other:  # while it was alone, it lay between the two sources
        other.reset_filter(tuning.START_VARIANCE_DEG2, moves)
    state.age_blocks = 0
