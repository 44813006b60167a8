"""The program of `array`: onsets vote for directions, and the votes start and steer tracks."""

from functools import cache

from wavelock.golden.array.config import (
    DIRECTIONS,
    FFT,
    HIGH_BIN,
    LAST_BIN,
    LOW_BIN,
    ArrayConfig,
    X,
    Y,
)
from wavelock.golden.array.constants import scalings, talkers, tracks
from wavelock.golden.array.ports import ENGINES_IDLE, GATE_ROWS_AT, In, Out, talker_machine
from wavelock.golden.array.programs.tracks import SET, Track, TrackProgram, is_set
from wavelock.golden.array.tables import MISFIT_SCALE
from wavelock.golden.machines.fixed_assembler import FixedAssembly, assemble
from wavelock.golden.machines.formulas import Operand, maximum, minimum, read
from wavelock.golden.machines.language import State, Var
from wavelock.golden.machines.statements import Variable


class Talker(Track):
    """Its `strength` is its votes."""

    sensitivity = Var()  # the squared slope of the delays with azimuth, summed over the sensors
    gate_width = Var()  # of one of its beams, in steps of the scan
    score = Var()  # the log-likelihood's slope, summed over this frame's votes
    information = Var()  # the log-likelihood's curvature, summed likewise


class Scene(State):
    envelope = Var(banked=True)  # of the level of bin n, in bank n
    map_votes = Var(banked=True)  # for direction n, in bank n
    frames = Var()  # so far, up to WARM_UP_FRAMES
    all_votes = Var()
    chance_votes = Var()  # that a gate would hold if they came from all round
    mean_sensitivity = Var()  # over all directions


class GateFit(State):
    """How one onset fits a track's gate."""

    likelihood = Var()
    prior_bonus = Var()  # what the track adds to that against its rivals, if it is detected
    misfit = Var()
    misfit_slope = Var()


class Peak(State):
    votes = Var()  # in a gate round it
    azimuth = Var()
    rise = Var()  # from the cell before it
    fall = Var()  # to the cell behind it


class _TalkerProgram(TrackProgram[Talker]):
    def __init__(self, config: ArrayConfig) -> None:
        super().__init__(Talker)
        self._sensors, self._word, self.scene = config.sensors, config.word, Scene(self.program)
        with self._steps(self.scene.frames, self.scene.all_votes):
            self._predict_tracks()
            self._find_onsets()
            self.program.write(Out.REQUEST)
            self._update_map()
            with self._each_live_track():
                self._update_track()
            self._start_track()

    # Steering

    def _sine(self, quarter_turns: Variable) -> Variable:
        """A subroutine: fold the angle into a quarter turn either way, and sum an odd series."""
        p, (first, third, fifth) = self.program, scalings.SINE_SERIES
        with p.if_(quarter_turns > 3):
            quarter_turns.set(quarter_turns - 4)
        with p.if_(quarter_turns >= 1):
            quarter_turns.set(2 - quarter_turns)
        square = p.let(quarter_turns * quarter_turns)
        return p.let(((square * fifth + third) * square + first) * quarter_turns)

    def _fill_rows(
        self, first: Variable, stop: Variable, azimuth: Variable, step: Variable, weight: Variable
    ) -> Variable:
        """Store the delays for `azimuth` and each `step` after it. Returns their sensitivity."""
        p = self.program
        sensitivity = p.let(0)
        with p.count(first, stop) as row:
            p.write(Out.ROW, row)
            # The constant 1 / 90 would keep few significant bits in a word, so it is split in two.
            quarter_turns = p.let(azimuth * (64 / 90) / 64)
            sin = p.let(p.call(self._sine, quarter_turns))
            cos = p.call(self._sine, quarter_turns + 1)
            with p.count(X, X + self._sensors) as address:
                x = p.let(self._stored(address))
                y = p.let(self._stored(address + (Y - X)))
                p.write(Out.DATA, (x * cos + y * sin) / FFT.points)
                p.write(Out.STORE_DELAY)
                slope = p.let(y * cos - x * sin)
                sensitivity.set(slope * weight * slope + sensitivity)
            azimuth.set(azimuth + step)
        return sensitivity

    def _steer(self, first: Operand, rows: int, azimuth: Operand, step_deg: float) -> Variable:
        weight = scalings.SLOPE_SCALE / rows
        return self.program.call(self._fill_rows, first, first + rows, azimuth, step_deg, weight)

    def _predict_tracks(self) -> None:
        p, this, scene, word = self.program, self.this, self.scene, self._word
        with p.if_(is_set(read(In.STALE))):
            scene.mean_sensitivity = self._steer(0, DIRECTIONS, 0, tracks.SCAN_STEP_DEG)
        scene.all_votes *= talkers.VOTE_DECAY

        def in_a_frame(per_second: float) -> float:
            return word.encode(scalings.ROUNDED_FRAME_S * per_second) / word.encode(1)

        moving = read(In.MOVING)  # As a flag, it is -1 or 0.
        still_drift = in_a_frame(talkers.STILL_DRIFT_DEG2_S)
        drift = moving * (still_drift - in_a_frame(talkers.MOVING_DRIFT_DEG2_S)) + still_drift
        rate_noise = moving * -in_a_frame(tracks.RATE_NOISE_DEG2_S3)
        decay = 1 - in_a_frame(1 / tracks.RATE_TIME_CONSTANT_S)
        self.shared.start_rate_variance = moving * -tracks.START_RATE_VARIANCE_DEG2_S2
        with self._each_live_track():
            self._predict(scalings.ROUNDED_FRAME_S, decay, drift, rate_noise)
            this.strength *= talkers.VOTE_DECAY
            self._aim_gate()

    def _aim_gate(self) -> None:
        p, this, (first, second) = self.program, self.this, GATE_ROWS_AT
        row = p.let(this.is_second * (first - second) + first)  # The flag is -1 or 0.
        edge = this.azimuth - talkers.GATE_BEAMS // 2 * talkers.GATE_STEP_DEG
        sensitivity = self._steer(row, talkers.GATE_BEAMS, edge, talkers.GATE_STEP_DEG)
        least = self.scene.mean_sensitivity * talkers.MIN_SENSITIVITY_RATIO
        this.sensitivity = maximum(least, sensitivity)
        this.score = this.information = 0
        # A line's gate has a mirror image, which it overlaps near end-fire.
        mirror_share = p.let(0)
        with p.if_(is_set(self.shared.is_line)):
            doubled = p.call(self._wrapped, this.azimuth + this.azimuth)
            off_axis = p.call(self._separation, doubled) / 2
            mirror_share.set(minimum(off_axis * (1 / talkers.GATE_HALF_WIDTH_DEG), 1))
        this.gate_width = (mirror_share + 1) * (talkers.GATE_STEP_DEG / tracks.SCAN_STEP_DEG)

    # Votes

    def _find_onsets(self) -> None:
        p, scene, level = self.program, self.scene, read(In.LEVEL)
        with p.block():
            bin_ = p.let(maximum(self._stored(LOW_BIN), 0))
            last_bin = p.let(minimum(self._stored(HIGH_BIN), LAST_BIN))
            with p.while_(bin_ <= last_bin):
                p.write(Out.INDEX, bin_)
                p.select_bank(bin_)
                with p.if_(scene.frames < 1):
                    scene.envelope = 0
                rise = p.let(level - scene.envelope - talkers.ONSET_RISE_OCTAVES)
                scene.envelope = maximum(scene.envelope - talkers.ENVELOPE_DECAY_OCTAVES, level)
                with p.if_((rise > 0) & (scene.frames >= talkers.WARM_UP_FRAMES)):
                    self._vote(bin_, rise)
                bin_.set(bin_ + 1)
        p.wait(ENGINES_IDLE)

    def _vote(self, bin_: Variable, rise: Variable) -> None:
        """Share one onset's vote among the map and the tracks.

        The order keeps the machine busy while the engine works. Divisions that do not need the sum
        of the likelihoods overlap the scan of all directions, and the others overlap VOTE.
        """
        p, scene, both = self.program, self.scene, (self.this, self.other)
        bin_squared = p.let(bin_ * scalings.BIN_SQUARED_SCALE * bin_)
        widening = scene.mean_sensitivity * (scalings.TOLERANCE_SCALE / self._sensors) * bin_squared
        tolerance = p.let(minimum(widening + talkers.MIN_TOLERANCE, talkers.MAX_TOLERANCE))
        tolerance.set(tolerance * MISFIT_SCALE)
        p.write(Out.CEILING, tolerance + MISFIT_SCALE)
        fits = GateFit(p), GateFit(p)
        fits[0].prior_bonus = fits[1].prior_bonus = 0
        p.wait(ENGINES_IDLE)
        for track, fit, row in zip(both, fits, GATE_ROWS_AT, strict=True):
            with p.if_(is_set(track.alive)):
                self._scan_gate(track, fit, row)

        p.write(Out.ROW, 0)
        p.write(Out.SCAN)
        precisions = [p.let(1 / maximum(fit.misfit, tolerance)) for fit in fits]
        weight = self._onset_weight(rise)
        scene.all_votes = weight + scene.all_votes
        p.wait(ENGINES_IDLE)
        total = p.let(read(In.LIKELIHOOD_SUM))
        p.write(Out.DATA, weight / (total + fits[0].prior_bonus + fits[1].prior_bonus))
        p.write(Out.VOTE)

        for track, fit, rival, precision in zip(both, fits, fits[::-1], precisions, strict=True):
            with p.if_(is_set(track.alive)):
                share = p.let(minimum(fit.likelihood / (total + rival.prior_bonus), 1))
                votes = p.let(share * weight)
                track.strength = votes + track.strength
                gain = p.let(votes * precision)
                track.score += gain * fit.misfit_slope
                track.information += gain * bin_squared

    def _scan_gate(self, track: Talker, fit: GateFit, row: int) -> None:
        p = self.program
        p.write(Out.ROW, row)
        p.write(Out.SCAN)
        p.wait(ENGINES_IDLE)
        fit.likelihood = read(In.LIKELIHOOD_SUM) * track.gate_width
        fit.prior_bonus = fit.likelihood * track.detected * -talkers.DETECTED_PRIOR_WEIGHT
        fit.misfit, fit.misfit_slope = read(In.MISFIT), read(In.MISFIT_SLOPE)

    def _onset_weight(self, rise: Variable) -> Variable:
        """1 - 2^-rise: the share of the bin's power that is new."""
        power = self.program.let(maximum(1 - rise * scalings.EXP2_SLOPE, 0))
        for _ in range(scalings.EXP2_SQUARINGS):
            power.set(power * power)
        return self.program.let(1 - power)

    def _update_map(self) -> None:
        """Move the frame's votes into the map."""
        p, scene = self.program, self.scene
        with p.count(0, DIRECTIONS) as direction:
            p.write(Out.INDEX, direction)
            p.select_bank(direction)
            scene.map_votes = scene.map_votes * talkers.VOTE_DECAY + read(In.VOTES)
            p.write(Out.CLEAR_VOTES)
            with p.if_(scene.frames < talkers.WARM_UP_FRAMES):
                scene.map_votes = 0
        scene.frames = minimum(scene.frames + 1, talkers.WARM_UP_FRAMES)
        scene.chance_votes = scene.all_votes * talkers.GATE_SHARE
        with p.if_(is_set(self.shared.is_line)):
            scene.chance_votes += scene.chance_votes

    # Tracks

    def _select_direction(self, direction: Variable) -> None:
        """Select the bank of `direction` modulo DIRECTIONS. It must not be negative."""
        with self.program.block() as turns:
            direction.set(direction - DIRECTIONS)
            turns.repeat(when=direction >= 0)
        self.program.select_bank(direction + DIRECTIONS)

    def _needed_votes(self) -> Variable:
        p, other_votes = self.program, self.other.strength
        unexplained = self.scene.chance_votes - other_votes * talkers.GATE_SHARE
        echo = other_votes * talkers.MIN_RATIO_TO_OTHER_TRACK
        needed = maximum(unexplained * talkers.MIN_RATIO_TO_CHANCE, echo)
        return p.let(maximum(needed, talkers.MIN_VOTES))

    def _update_track(self) -> None:
        p, this, other = self.program, self.this, self.other
        this.score *= scalings.VOTE_SCORE_SCALE
        scale = scalings.VOTE_INFORMATION_SCALE / self._sensors
        this.information = this.information * scale * this.sensitivity
        self._correct(this.score, this.information)
        self._keep_left_of_line()

        first = p.let(this.azimuth * (1 / tracks.SCAN_STEP_DEG) + (DIRECTIONS - 1))
        with p.count(first, p.let(first + talkers.GATE_CELLS)) as direction:
            p.call(self._select_direction, direction)
            self.scene.map_votes = 0  # The track explains them.

        needed = p.call(self._needed_votes)
        with p.if_(is_set(this.detected)):
            needed.set(needed * tracks.HYSTERESIS_RATIO)
        this.quiet_steps += 1
        with p.if_(this.strength > needed):
            this.quiet_steps, this.detected = 0, SET
        with p.if_(this.quiet_steps > talkers.HOLD_FRAMES):
            this.detected = 0
        separation = p.call(self._separation, this.azimuth - other.azimuth)
        has_merged = is_set(other.alive) & (separation < talkers.GATE_HALF_WIDTH_DEG)
        is_weaker = this.strength <= other.strength
        with p.if_((this.quiet_steps > talkers.LIFE_FRAMES) | (has_merged & is_weaker)):
            self._drop(this)

    def _start_track(self) -> None:
        """Give the map's best free peak a track, if it has the votes."""
        p, this, other = self.program, self.this, self.other
        peak = self._best_peak()
        with p.if_(is_set(self.shared.is_line)):
            peak.votes += peak.votes
        with p.if_(is_set(read(In.SECOND)) & (this.strength > other.strength)):
            p.call(self._swap)
        is_enough = peak.votes > p.call(self._needed_votes)
        with p.if_(is_enough & (peak.votes > this.strength * talkers.REPLACEMENT_RATIO)):
            this.azimuth, this.strength, this.alive = peak.azimuth, peak.votes, SET
            this.detected = this.quiet_steps = 0
            vertex = peak.rise / (peak.rise + peak.fall) - 0.5  # of a parabola through three cells
            p.call(self._turn, vertex * tracks.SCAN_STEP_DEG)
            self._reset_filter(this, talkers.START_VARIANCE_DEG2)
            self._keep_left_of_line()
        self._restore_order()

    def _best_peak(self) -> Peak:
        """A window of five cells slides round the map. Its newest is two ahead of its centre."""
        p, peak = self.program, Peak(self.program)
        first_centre = DIRECTIONS + 2
        peak.votes = 0
        stop = p.let(first_centre + DIRECTIONS)
        with p.if_(is_set(self.shared.is_line)):
            stop.set(first_centre + DIRECTIONS // 2 + 1)
        window = far_left, left, centre, right, far_right = [p.variable() for _ in range(5)]
        with p.count(first_centre - 4, stop) as newest, p.block() as candidate:
            p.call(self._select_direction, newest)
            for older, newer in zip(window, [*window[1:], self.scene.map_votes], strict=True):
                older.set(newer)
            candidate.leave(when=(centre <= left) | (centre < right) | (newest < first_centre))
            votes = p.let((far_left + far_right) * talkers.GATE_EDGE_SHARE + left + centre + right)
            candidate.leave(when=votes <= peak.votes)
            azimuth = p.let((newest - first_centre) * tracks.SCAN_STEP_DEG)
            for track in self.this, self.other:
                with p.if_(is_set(track.alive)):
                    separation = p.call(self._separation, track.azimuth - azimuth)
                    candidate.leave(when=separation < talkers.MIN_START_SEPARATION_DEG)
            peak.votes, peak.azimuth = votes, azimuth
            peak.rise, peak.fall = centre - left, centre - right
        return peak


def program(config: ArrayConfig) -> FixedAssembly:
    return _program(config.hardware())


@cache
def _program(config: ArrayConfig) -> FixedAssembly:
    return assemble(_TalkerProgram(config).program, talker_machine(config))
