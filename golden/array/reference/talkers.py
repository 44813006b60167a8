"""The tracker of `array`. Onsets vote for directions, and the votes start and steer tracks.

An onset is a bin whose power has just risen. A track's gate is a fan of beams round its azimuth.
The map holds the votes for each direction of the scan, and its peaks start new tracks.
"""

from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from wavelock.golden.array.config import DIRECTIONS, FFT, LAST_BIN
from wavelock.golden.array.constants import talkers as tuning
from wavelock.golden.array.constants.tracks import SCAN_STEP_DEG
from wavelock.golden.array.reference.settings import SCAN_DEG, SoundSettings
from wavelock.golden.array.reference.tracks import Track, Tracks, strength_of

BINS = np.arange(LAST_BIN + 1)
FREQUENCIES = 2 * np.pi * BINS / FFT.points  # in radians a sample
MIDDLE_BEAM = tuning.GATE_BEAMS // 2
GATE_OFFSETS_DEG = tuning.GATE_STEP_DEG * (np.arange(tuning.GATE_BEAMS) - MIDDLE_BEAM)


@dataclass
class State:
    tracks: Tracks = field(default_factory=lambda: [None, None])
    frames: int = 0
    envelopes: np.ndarray = field(default_factory=lambda: np.zeros(len(BINS)))  # of power
    # The votes that no track has claimed, for each direction of the scan.
    vote_map: np.ndarray = field(default_factory=lambda: np.zeros(DIRECTIONS))
    total_votes: float = 0.0  # claimed or not


@dataclass(frozen=True)
class Onsets:
    """The bins of one frame in which a new sound begins."""

    bins: np.ndarray
    votes: np.ndarray  # of each, from 0 to 1
    phasors: np.ndarray  # of unit length, as [onset, sensor]


@dataclass(frozen=True)
class Gate:
    """The directions round one track, and how well a frame's onsets fit them."""

    track: Track
    misfits: np.ndarray  # as [onset, beam]
    likelihood: np.ndarray  # that each onset came from within the gate

    @property
    def claim(self) -> np.ndarray:
        """A detected track's extra weight, which lowers the map's and the other track's shares."""
        return self.likelihood * (tuning.DETECTED_PRIOR_WEIGHT if self.track.is_detected else 0)


def step(state: State, settings: SoundSettings, spectrum: np.ndarray) -> None:
    """Take one frame's spectrum, as [bin, sensor]."""
    predict(state, settings)
    count_votes(state, settings, find_onsets(state, settings, spectrum))
    for number in range(len(state.tracks)):
        review_track(state, settings, number)
    start_track(state, settings)
    state.frames += 1


def predict(state: State, settings: SoundSettings) -> None:
    """Let a frame's time pass: tracks move on, and all votes fade."""
    state.vote_map *= tuning.VOTE_DECAY
    state.total_votes *= tuning.VOTE_DECAY
    drift = tuning.MOVING_DRIFT_DEG2_S if settings.sources_move else tuning.STILL_DRIFT_DEG2_S
    for track in filter(None, state.tracks):
        track.predict(tuning.FRAME_S, drift, settings.sources_move)
        track.strength *= tuning.VOTE_DECAY


def find_onsets(state: State, settings: SoundSettings, spectrum: np.ndarray) -> Onsets:
    """The bins whose power leaps above its envelope. Their sound has come before its echoes."""
    bins = settings.bins
    power = np.maximum(np.abs(spectrum[bins]) ** 2, tuning.FLOOR_POWER_LSB2).sum(axis=1)
    envelopes = state.envelopes[bins]
    votes = 1 - 2**tuning.ONSET_RISE_OCTAVES * envelopes / power
    state.envelopes[bins] = np.maximum(power, envelopes * 2**-tuning.ENVELOPE_DECAY_OCTAVES)
    is_onset = (votes > 0) & (state.frames >= tuning.WARM_UP_FRAMES)
    return Onsets(bins[is_onset], votes[is_onset], np.exp(1j * np.angle(spectrum[bins[is_onset]])))


def steering(settings: SoundSettings, bins: np.ndarray, azimuths_deg: np.ndarray) -> np.ndarray:
    """The phasors that plane waves would give, as [bin, direction, sensor]."""
    return np.asarray(np.exp(1j * FREQUENCIES[bins, None, None] * settings.leads(azimuths_deg)))


@lru_cache(maxsize=4)
def scan_steering(settings: SoundSettings) -> np.ndarray:
    return steering(settings, BINS, SCAN_DEG)


def sensitivity(settings: SoundSettings, azimuths_deg: np.ndarray) -> float:
    """The mean square of the change in a sensor's lead, in samples, for a degree of azimuth."""
    return float(np.mean(settings.lead_slopes(azimuths_deg) ** 2))


@lru_cache(maxsize=4)
def scan_sensitivity(settings: SoundSettings) -> float:
    return sensitivity(settings, SCAN_DEG)


def misfits(settings: SoundSettings, onsets: Onsets, vectors: np.ndarray) -> np.ndarray:
    """1 - B + e as [onset, direction], for the beam power B and the tolerance e.

    `vectors` is the `steering` of the onsets' bins. A direction's likelihood is its misfit^-2.
    """
    beams = np.matvec(vectors.conj(), onsets.phasors) / onsets.phasors.shape[1]
    # Phases that are off by a small variance take that variance from the beam's power.
    phase_variance = (FREQUENCIES[onsets.bins] * tuning.TOLERANCE_DEG) ** 2
    phase_variance *= scan_sensitivity(settings)
    tolerance = np.minimum(tuning.MIN_TOLERANCE + phase_variance, tuning.MAX_TOLERANCE)
    return np.asarray(1 - np.abs(beams) ** 2 + tolerance[:, None])


def sample_gate(settings: SoundSettings, onsets: Onsets, track: Track) -> Gate:
    vectors = steering(settings, onsets.bins, track.azimuth_deg + GATE_OFFSETS_DEG)
    gate_misfits = misfits(settings, onsets, vectors)
    # The beams lie closer than the scan's directions, so each counts for less.
    likelihood = np.sum(gate_misfits**-2, axis=1) * tuning.GATE_STEP_DEG / SCAN_STEP_DEG
    if settings.is_line:
        # The gate's mirror image belongs to the track too. Near end-fire, the two overlap.
        off_axis_deg = min(track.distance_deg(0), track.distance_deg(180))
        likelihood *= 1 + min(off_axis_deg / tuning.GATE_HALF_WIDTH_DEG, 1)
    return Gate(track, gate_misfits, likelihood)


def count_votes(state: State, settings: SoundSettings, onsets: Onsets) -> None:
    """Share each onset's vote among the map and the tracks, and correct the tracks by theirs."""
    if not len(onsets.bins):
        return
    likelihoods = misfits(settings, onsets, scan_steering(settings)[onsets.bins]) ** -2
    all_round = likelihoods.sum(axis=1)
    gates = [sample_gate(settings, onsets, track) for track in filter(None, state.tracks)]
    state.total_votes += onsets.votes.sum()
    state.vote_map += onsets.votes / (all_round + sum(gate.claim for gate in gates)) @ likelihoods
    for gate in gates:
        rivals = sum(other.claim for other in gates if other is not gate)
        votes = onsets.votes * np.minimum(gate.likelihood / (all_round + rivals), 1)
        gate.track.strength += votes.sum()
        correct(settings, gate, onsets.bins, votes)


def correct(settings: SoundSettings, gate: Gate, bins: np.ndarray, votes: np.ndarray) -> None:
    """The track's log-likelihood is the sum of -PHASE_PRECISION / 2 * votes * ln(misfit)."""
    before, middle, after = gate.misfits[:, MIDDLE_BEAM - 1 : MIDDLE_BEAM + 2].T
    misfit_slopes = (after - before) / (2 * tuning.GATE_STEP_DEG)
    gate_sensitivity = max(
        sensitivity(settings, gate.track.azimuth_deg + GATE_OFFSETS_DEG),
        tuning.MIN_SENSITIVITY_RATIO * scan_sensitivity(settings),
    )
    misfit_curvatures = 2 * FREQUENCIES[bins] ** 2 * gate_sensitivity  # as expected at a source
    weights = tuning.PHASE_PRECISION / 2 * votes / middle
    gate.track.correct(score=-weights @ misfit_slopes, information=weights @ misfit_curvatures)


def votes_needed(state: State, settings: SoundSettings, other: Track | None) -> float:
    """The detection threshold for a track beside `other`."""
    gates = 2 if settings.is_line else 1  # with its mirror image
    by_chance = tuning.GATE_SHARE * (gates * state.total_votes - strength_of(other))
    return max(
        tuning.MIN_VOTES,
        tuning.MIN_RATIO_TO_CHANCE * by_chance,
        tuning.MIN_RATIO_TO_OTHER_TRACK * strength_of(other),
    )


def review_track(state: State, settings: SoundSettings, number: int) -> None:
    """Take the track's gate out of the map, and keep or end the track by its votes."""
    track, other = state.tracks[number], state.tracks[1 - number]
    if not track:
        return
    if settings.is_line:
        track.keep_left_of_line()
    first_cell = int(track.azimuth_deg / SCAN_STEP_DEG) + 1 - tuning.GATE_CELLS // 2
    state.vote_map[(first_cell + np.arange(tuning.GATE_CELLS)) % DIRECTIONS] = 0

    if track.exceeds(votes_needed(state, settings, other)):
        track.misses, track.is_detected = 0, True
    else:
        track.misses += 1
    if track.misses > tuning.HOLD_FRAMES:
        track.is_detected = False
    is_duplicate = (
        other is not None
        and track.distance_deg(other.azimuth_deg) < tuning.GATE_HALF_WIDTH_DEG
        and track.strength <= other.strength
    )
    if is_duplicate or track.misses > tuning.LIFE_FRAMES:
        state.tracks[number] = None


def best_free_peak(state: State, settings: SoundSettings) -> tuple[float, float] | None:
    """Of the map's peaks that are clear of the tracks, the best one's azimuth and votes."""
    cells = np.arange(len(settings.search_deg))
    neighbours = (cells + np.arange(-2, 3)[:, None]) % DIRECTIONS
    far_left, left, centre, right, far_right = state.vote_map[neighbours]
    is_candidate = (centre > left) & (centre >= right)
    for track in filter(None, state.tracks):
        is_candidate &= track.distance_deg(SCAN_DEG[cells]) >= tuning.MIN_START_SEPARATION_DEG
    if not is_candidate.any():
        return None
    gate_votes = left + centre + right + tuning.GATE_EDGE_SHARE * (far_left + far_right)
    best = np.argmax(np.where(is_candidate, gate_votes, 0))
    # The vertex of the parabola through the peak and its neighbours.
    rise, fall = centre[best] - left[best], centre[best] - right[best]
    azimuth_deg = (best + (rise - fall) / (rise + fall) / 2) * SCAN_STEP_DEG
    return azimuth_deg, gate_votes[best] * (2 if settings.is_line else 1)


def start_track(state: State, settings: SoundSettings) -> None:
    """A peak with enough votes takes the place of the weaker track, alive or not."""
    peak = best_free_peak(state, settings)
    if not peak:
        return
    azimuth_deg, votes = peak
    strengths = [strength_of(track) for track in state.tracks]
    number = int(np.argmin(strengths)) if settings.allows_second_track else 0
    needed = votes_needed(state, settings, other=state.tracks[1 - number])
    if votes > max(needed, tuning.REPLACEMENT_RATIO * strengths[number]):
        track = Track.at(azimuth_deg, tuning.START_VARIANCE_DEG2, settings.sources_move)
        track.strength = votes
        if settings.is_line:
            track.keep_left_of_line()
        state.tracks[number] = track
