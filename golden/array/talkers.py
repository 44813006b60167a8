"""The tracker of `array`: onsets vote for directions, and the votes start and steer tracks."""

from abc import abstractmethod

import numpy as np

from wavelock.golden.array import ekf
from wavelock.golden.array.arithmetic import limited, over, times
from wavelock.golden.array.config import (
    DIRECTIONS,
    FFT,
    HIGH_BIN,
    HOP,
    LAST_BIN,
    LINE,
    LOW_BIN,
    MOVING,
    OUTPUTS,
    SECOND,
    TRACKS,
    ArrayConfig,
)
from wavelock.golden.array.constants import scalings
from wavelock.golden.array.constants import talkers as rules
from wavelock.golden.array.constants import tracks as tracking
from wavelock.golden.array.ekf import ALIVE, AZIMUTH, DETECTED, QUIET, STRENGTH
from wavelock.golden.array.model import BearingModel
from wavelock.golden.array.scan import scan, steer, vote
from wavelock.golden.array.tables import MISFIT_SCALE, squares
from wavelock.golden.core import Block
from wavelock.golden.dsp.fixed import kernel

_FRAMES, _VOTES = range(2)
_CHUNK = 256  # frames


@kernel
def _onset_weight(rise: float, bits: int) -> float:
    """1 - 2E/p, for a power p that is `rise` octaves above twice its envelope E."""
    if not bits:
        return 1 - 0.5**rise
    rest = max(1 - times(rise, scalings.EXP2_SLOPE, bits), 0.0)
    for _ in range(scalings.EXP2_SQUARINGS):
        rest = times(rest, rest, bits)
    return 1 - rest


@kernel
def _threshold(chance: float, other: float, bits: int) -> float:
    """Votes that a track needs, beside one that has `other`."""
    unexplained = times(
        chance - times(other, rules.GATE_SHARE, bits), rules.MIN_RATIO_TO_CHANCE, bits
    )
    return max(unexplained, times(other, rules.MIN_RATIO_TO_OTHER_TRACK, bits), rules.MIN_VOTES)


@kernel
def _review(tracks: np.ndarray, number: int, cells: np.ndarray, chance: float, bits: int) -> None:
    """Keep or drop a track by its votes, and take what it explains out of the map."""
    track, other = tracks[number], tracks[1 - number]
    first = int(times(track[AZIMUTH], 1 / tracking.SCAN_STEP_DEG, bits) + DIRECTIONS - 1)
    for cell in range(first, first + rules.GATE_CELLS):
        cells[cell % DIRECTIONS] = 0
    needed = _threshold(chance, other[STRENGTH], bits)
    track[QUIET] += 1
    if track[STRENGTH] > (
        times(needed, tracking.HYSTERESIS_RATIO, bits) if track[DETECTED] else needed
    ):
        track[QUIET], track[DETECTED] = 0, 1
    if track[QUIET] > rules.HOLD_FRAMES:
        track[DETECTED] = 0
    merged = other[ALIVE] and ekf.apart(track[AZIMUTH], other[AZIMUTH]) < rules.GATE_HALF_WIDTH_DEG
    if track[QUIET] > rules.LIFE_FRAMES or (merged and track[STRENGTH] <= other[STRENGTH]):
        ekf.drop(track)


@kernel
def _start(
    tracks: np.ndarray, cells: np.ndarray, memory: np.ndarray, chance: float, bits: int
) -> None:
    """Give the map's best free peak a track, if it has the votes."""
    line, best, angle, rise, fall = memory[LINE] > 0, 0.0, 0.0, 0.0, 0.0
    for cell in range(DIRECTIONS // 2 + 1 if line else DIRECTIONS):
        left, centre, right = cells[cell - 1], cells[cell], cells[(cell + 1) % DIRECTIONS]
        if centre > left and centre >= right:
            edges = cells[cell - 2] + cells[(cell + 2) % DIRECTIONS]
            held, free = times(edges, rules.GATE_EDGE_SHARE, bits) + left + centre + right, True
            for track in tracks:
                free &= (
                    not track[ALIVE]
                    or ekf.apart(track[AZIMUTH], cell * tracking.SCAN_STEP_DEG)
                    >= rules.MIN_START_SEPARATION_DEG
                )
            if free and held > best:
                best, angle, rise, fall = (
                    held,
                    cell * tracking.SCAN_STEP_DEG,
                    centre - left,
                    centre - right,
                )
    number = int(memory[SECOND] > 0 and tracks[0, STRENGTH] > tracks[1, STRENGTH])
    track, best = tracks[number], best * (1 + line)
    needed = _threshold(chance, tracks[1 - number, STRENGTH], bits)
    if best > max(needed, times(track[STRENGTH], rules.REPLACEMENT_RATIO, bits)):
        track[AZIMUTH], track[STRENGTH] = angle, best
        track[ALIVE], track[DETECTED], track[QUIET] = 1, 0, 0
        ekf.turn(track, times(over(rise, rise + fall, bits) - 0.5, tracking.SCAN_STEP_DEG, bits))
        ekf.reopen(track, rules.START_VARIANCE_DEG2, memory[MOVING] > 0)
        ekf.fold(track, line)


@kernel
def _follow(
    phases: np.ndarray,
    levels: np.ndarray,
    memory: np.ndarray,
    square_table: np.ndarray,
    state: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    bits: int,
    out: np.ndarray,
) -> None:
    """Run frames of phases [frame, bin, sensor] in turns, and levels [frame, bin] in octaves."""
    tracks, envelopes, cells, totals = state
    sensors, line, moving = phases.shape[2], memory[LINE] > 0, memory[MOVING] > 0
    model = ekf.motion(
        scalings.ROUNDED_FRAME_S,
        rules.MOVING_DRIFT_DEG2_S if moving else rules.STILL_DRIFT_DEG2_S,
        moving,
        bits,
    )
    grid, gates = np.empty((DIRECTIONS, sensors)), np.empty((TRACKS, rules.GATE_BEAMS, sensors))
    spread = steer(grid, memory, 0.0, tracking.SCAN_STEP_DEG, bits)
    widening = times(spread, scalings.TOLERANCE_SCALE / sensors, bits)
    misfits, likelihoods, votes = np.empty(DIRECTIONS), np.empty(DIRECTIONS), np.empty(DIRECTIONS)
    slopes, widths, scores, informations, owns, claims, gains, tilts = np.zeros((8, TRACKS))
    low, high = max(memory[LOW_BIN], 0.0), min(memory[HIGH_BIN], LAST_BIN)
    for frame in range(len(out)):
        totals[_VOTES], votes[:] = times(totals[_VOTES], rules.VOTE_DECAY, bits), 0
        for n in range(TRACKS):
            track = tracks[n]
            if track[ALIVE]:
                ekf.predict(track, model, bits)
                track[STRENGTH] = times(track[STRENGTH], rules.VOTE_DECAY, bits)
                first = track[AZIMUTH] - 2 * rules.GATE_STEP_DEG
                slope = steer(gates[n], memory, first, rules.GATE_STEP_DEG, bits)
                slopes[n] = max(slope, times(spread, rules.MIN_SENSITIVITY_RATIO, bits))
                # A line's gate has a mirror image, which it overlaps near end-fire.
                off_axis = min(track[AZIMUTH] % 180, 180 - track[AZIMUTH] % 180)
                mirrored = times(off_axis, 1 / rules.GATE_HALF_WIDTH_DEG, bits)
                widths[n] = times(
                    1 + line * min(mirrored, 1.0),
                    rules.GATE_STEP_DEG / tracking.SCAN_STEP_DEG,
                    bits,
                )
                scores[n] = informations[n] = 0

        for place in np.arange(low, high + 2.0**-9):
            bin_ = int(place)
            level, envelope = levels[frame, bin_], envelopes[bin_] * (totals[_FRAMES] > 0)
            envelopes[bin_] = max(level, envelope - rules.ENVELOPE_DECAY_OCTAVES)
            if (
                level - envelope <= rules.ONSET_RISE_OCTAVES
                or totals[_FRAMES] < rules.WARM_UP_FRAMES
            ):
                continue
            heard, wave = (
                phases[frame, bin_],
                times(times(place, scalings.BIN_SQUARED_SCALE, bits), place, bits),
            )
            tolerance = min(times(wave, widening, bits) + rules.MIN_TOLERANCE, rules.MAX_TOLERANCE)
            tolerance = times(tolerance, MISFIT_SCALE, bits)
            for n in range(TRACKS):
                claims[n] = 0
                if tracks[n, ALIVE]:
                    own = scan(
                        heard, bin_, gates[n], tolerance, square_table, bits, misfits, likelihoods
                    )
                    owns[n], tilts[n] = times(own, widths[n], bits), misfits[1] - misfits[3]
                    gains[n] = over(1.0, max(misfits[2], tolerance), bits)
                    claims[n] = owns[n] * rules.DETECTED_PRIOR_WEIGHT * tracks[n, DETECTED]
            total = scan(heard, bin_, grid, tolerance, square_table, bits, misfits, likelihoods)
            weight = _onset_weight(level - envelope - rules.ONSET_RISE_OCTAVES, bits)
            totals[_VOTES] += weight
            vote(votes, likelihoods, over(weight, total + claims[0] + claims[1], bits), bits)
            for n in range(TRACKS):
                if tracks[n, ALIVE]:
                    share = limited(over(owns[n], total + claims[1 - n], bits), 0.0, 1.0)
                    share = times(share, weight, bits)
                    tracks[n, STRENGTH] += share
                    gain = times(share, gains[n], bits)
                    scores[n] += times(gain, tilts[n], bits)
                    informations[n] += times(gain, wave, bits)

        for cell in range(DIRECTIONS):
            cells[cell] = times(cells[cell], rules.VOTE_DECAY, bits) + votes[cell]
        totals[_FRAMES] = min(totals[_FRAMES] + 1, rules.WARM_UP_FRAMES)
        chance = times(totals[_VOTES], rules.GATE_SHARE, bits) * (1 + line)
        for n in range(TRACKS):
            if tracks[n, ALIVE]:
                scaled = times(informations[n], scalings.VOTE_INFORMATION_SCALE / sensors, bits)
                score = times(scores[n], scalings.VOTE_SCORE_SCALE, bits)
                ekf.correct(tracks[n], score, times(scaled, slopes[n], bits), bits)
                ekf.fold(tracks[n], line)
                _review(tracks, n, cells, chance, bits)
        _start(tracks, cells, memory, chance, bits)
        ekf.give(tracks, memory, bits, out[frame])


class TalkerModel(BearingModel):
    """Cuts the snapshots into frames, and runs the tracker on their spectra."""

    def __init__(self, config: ArrayConfig, bits: int) -> None:
        super().__init__(config, bits)
        self._squares, self._envelopes = squares(config.sensors), np.zeros(LAST_BIN + 1)

    def _begin(self) -> None:
        self._waiting = np.zeros(0, np.int64)
        self._cells, self._totals = np.zeros(DIRECTIONS), np.zeros(2)

    def _run(self, block: Block) -> np.ndarray:
        samples, sensors = np.concatenate([self._waiting, block["sample"]]), self._sensors
        snapshots = samples[: len(samples) // sensors * sensors].reshape(-1, sensors)
        frames = max(0, (len(snapshots) - FFT.points) // HOP + 1)
        self._waiting = samples[frames * HOP * sensors :].copy()
        out = np.zeros((frames, TRACKS, len(OUTPUTS)))
        state = self._tracks, self._envelopes, self._cells, self._totals
        for first in range(0, frames, _CHUNK):
            rows = out[first : first + _CHUNK]
            phases, levels = self._spectra(snapshots[first * HOP :], len(rows))
            _follow(phases, levels, self._memory, self._squares, state, self._bits, rows)
        return out

    @abstractmethod
    def _spectra(self, snapshots: np.ndarray, frames: int) -> tuple[np.ndarray, np.ndarray]:
        """For the first `frames`: each sensor's phase in each bin, and the level of them all."""
