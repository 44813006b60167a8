"""The program of `array_iq`: beams on the covariance, with the other track projected out."""

from functools import cache

from wavelock.golden.array.config import GAIN, PHASE, ArrayIqConfig, X, Y
from wavelock.golden.array.constants import emitters, scalings, tracks
from wavelock.golden.array.ports import In, Out, emitter_machine
from wavelock.golden.array.programs.beams import Beamformer, new_matrix
from wavelock.golden.array.programs.tracks import SET, Track, TrackProgram, is_set
from wavelock.golden.machines.fixed_assembler import FixedAssembly, assemble
from wavelock.golden.machines.formulas import clip, maximum, minimum, read, total
from wavelock.golden.machines.language import State, Var
from wavelock.golden.machines.statements import Variable


class Scene(State):
    blocks = Var()  # the sum of the weights in the average covariance, of which the newest is 1
    squared_weights = Var()  # the sum of their squares, once they add up to 1
    needed_snr = Var()
    age = Var()  # in blocks since a track started or merged, up to SETTLE_BLOCKS + 1


class Peak(State):
    power = Var()
    noise = Var()
    azimuth = Var()


class _EmitterProgram(TrackProgram[Track]):
    """A track's `strength` is its beam's signal over the noise."""

    def __init__(self, config: ArrayIqConfig) -> None:
        super().__init__(Track)
        p, size = self.program, config.sensors
        self._sensors, self.scene = range(size), Scene(p)
        self._newest, self._average = new_matrix(p, size), new_matrix(p, size)
        self._beamformer = Beamformer(p, size, self.other)
        self._beam = self._beamformer.beam
        with self._steps(self.scene.blocks, self.scene.squared_weights, self.scene.age):
            with p.block():
                self._read_covariance(self._read_geometry())
                self._update_average()
            p.write(Out.REQUEST)
            # Each flag is -1 or 0, so this is negative only if both tracks are alive.
            had_both = p.let(self.this.alive + self.other.alive + 1)
            self._predict_tracks()
            self._settle_tracks()
            with self._each_live_track():
                self._update_track()
            self._merge_tracks()
            with p.if_(~is_set(had_both)):
                self._start_track()

    # The covariance

    def _read_geometry(self) -> list[Variable]:
        """Load the sensors' positions and phases into the beamformer, and return their gains."""
        former = self._beamformer
        for variables, address in (former.x, X), (former.y, Y), (former.channel_phases, PHASE):
            for m, variable in enumerate(variables):
                variable.set(self._stored(address + m))
        return [self.program.let(clip(self._stored(GAIN + m), 0, 1)) for m in self._sensors]

    def _read_covariance(self, gains: list[Variable]) -> None:
        p, newest, gain = self.program, self._newest, self.program.variable()
        pairs = [(n, m) for m in self._sensors for n in range(m + 1)]
        for pair, (n, m) in enumerate(pairs):
            p.write(Out.INDEX, pair)
            gain.set(gains[n] * gains[m])
            if n == m:
                newest[m, m].set(gain * read(In.REAL) + scalings.SCALED_LOADING)
            else:
                newest[n, m].set(gain * read(In.REAL))
                newest[m, n].set(read(In.IMAGINARY) * gain)

    def _update_average(self) -> None:
        """The first block's weight is 1, so what the average held before does not count."""
        p, scene = self.program, self.scene
        scene.blocks = scene.blocks * emitters.AVERAGE_DECAY + 1
        weight = p.let(1 / scene.blocks)
        for entry, average in self._average.items():
            average.set((self._newest[entry] - average) * weight + average)
        trace = total(self._average[m, m] for m in self._sensors)
        self._beamformer.work.scale = scalings.SCALED_TRACE / trace

        kept = p.let(1 - weight)
        scene.squared_weights = scene.squared_weights * kept * kept + weight * weight
        scatter = p.call(self._root, scene.squared_weights / (read(In.BLOCK) + 1))
        scene.needed_snr = maximum(scatter * emitters.DETECTION_SIGMAS, emitters.MIN_SNR)

    def _load_average(self) -> None:
        self._beamformer.load(self._average)

    def _measure_on_average(self) -> None:
        self.program.call(self._load_average)
        self.program.call(self._beamformer.measure, self.this.azimuth)

    # Tracks

    def _predict_tracks(self) -> None:
        p, shared = self.program, self.shared
        with p.block():
            step_s = p.let(minimum(read(In.INTERVAL), emitters.MAX_INTERVAL_S))
            decay = p.let(1 - step_s * (1 / tracks.RATE_TIME_CONSTANT_S))
            drift, rate_noise, shared.start_rate_variance = p.let(0), p.let(0), 0
            with p.if_(is_set(read(In.MOVING)) & (step_s > 0)):
                drift.set(step_s * emitters.MOVING_DRIFT_DEG2_S)
                rate_noise.set(step_s * tracks.RATE_NOISE_DEG2_S3)
                shared.start_rate_variance = tracks.START_RATE_VARIANCE_DEG2_S2
            with self._each_live_track():
                self._predict(step_s, decay, drift, rate_noise)

    def _settle_tracks(self) -> None:
        """Young tracks take Gauss-Newton steps on the average, before the filter takes over."""
        p, scene, beam, most = self.program, self.scene, self._beam, emitters.MAX_SETTLE_STEP_DEG
        scene.age = minimum(scene.age + 1, emitters.SETTLE_BLOCKS + 1)
        with p.if_(scene.age <= emitters.SETTLE_BLOCKS):
            with p.count(0, emitters.SETTLE_ROUNDS), self._each_live_track():
                p.call(self._measure_on_average)
                signal = maximum(beam.power - beam.noise, beam.noise * emitters.MIN_SETTLE_SNR)
                step = scalings.BEAM_STEP_SCALE / (signal * beam.curvature) * beam.slope
                p.call(self._turn, clip(step, -most, most))

    def _update_track(self) -> None:
        p, this, scene, beam = self.program, self.this, self.scene, self._beam
        p.call(self._measure_on_average)
        signal = p.let(maximum(beam.power - beam.noise, 0))
        this.strength = signal / beam.noise
        block_snr = signal / beam.power * (read(In.BLOCK) + 1) / beam.noise
        gain = p.let(minimum(block_snr * scalings.BEAM_INFORMATION_SCALE, scalings.SCALED_MAX_GAIN))
        with p.if_(scene.age > emitters.SETTLE_BLOCKS):
            self._beamformer.load(self._newest)
            p.call(self._beamformer.measure, this.azimuth)
            information = p.let(maximum(beam.power - beam.noise, 0) * beam.curvature * gain)
            self._correct(p.let(beam.slope * gain * scalings.BEAM_STEP_SCALE), information)
        with p.else_(), p.if_(scene.age >= emitters.SETTLE_BLOCKS):
            known = signal * beam.curvature * gain * scene.blocks
            this.variance = 1 / (known + emitters.PRIOR_INFORMATION_PER_DEG2)
        self._keep_left_of_line()
        self._keep_or_drop(signal)

    def _keep_or_drop(self, signal: Variable) -> None:
        p, this, scene, has_rival = self.program, self.this, self.scene, is_set(self.other.alive)
        needed = p.let(scene.needed_snr)
        with p.if_(is_set(this.detected)):
            needed.set(needed * tracks.HYSTERESIS_RATIO)
        this.quiet_steps += 1
        # So weak a signal is what leaks past the projection of the other track.
        is_leakage = has_rival & (signal <= scalings.SCALED_KEEP_SECOND_POWER)
        with p.if_((this.strength > needed) & ~is_leakage):
            this.quiet_steps = 0
            with p.if_(scene.age >= emitters.SETTLE_BLOCKS):
                this.detected = SET
        with p.if_(this.quiet_steps > emitters.HOLD_BLOCKS):
            this.detected = 0
            with p.if_(has_rival | (this.quiet_steps > emitters.LIFE_BLOCKS)):
                self._drop(this)

    def _merge_tracks(self) -> None:
        p, this, other = self.program, self.this, self.other
        separation = p.call(self._separation, this.azimuth - other.azimuth)
        both_live = is_set(this.alive) & is_set(other.alive)
        with p.if_(both_live & (separation < emitters.MERGE_SEPARATION_DEG)):
            self.scene.age = 0
            with p.if_(this.strength < other.strength):
                self._drop(this)
            with p.else_():
                self._drop(other)

    def _start_track(self) -> None:
        """Scan for a source with the live track projected out, and start a track on it.

        That resets both filters, because a lone track lies between two sources.
        """
        p, this, other = self.program, self.this, self.other
        with p.if_(is_set(read(In.SECOND)) & is_set(this.alive)):
            p.call(self._swap)
        peak = self._best_peak()
        with p.block() as start:
            signal = p.let(maximum(peak.power - peak.noise, 0))
            snr = p.let(signal / peak.noise)
            start.leave(when=snr <= self.scene.needed_snr)
            start.leave(when=is_set(other.alive) & (signal <= scalings.SCALED_START_SECOND_POWER))
            with p.if_(is_set(this.alive)):
                start.leave(when=snr * (1 / emitters.REPLACEMENT_RATIO) <= this.strength)
                separation = p.call(self._separation, this.azimuth - peak.azimuth)
                start.leave(when=separation < emitters.MERGE_SEPARATION_DEG)
            this.azimuth, this.alive = peak.azimuth, SET
            this.detected = this.quiet_steps = self.scene.age = 0
            for track in this, other:
                self._reset_filter(track, emitters.START_VARIANCE_DEG2)
        self._restore_order()

    def _best_peak(self) -> Peak:
        p, other, beam, peak = self.program, self.other, self._beam, Peak(self.program)
        p.call(self._load_average)
        peak.power, peak.noise = 0, 1
        stop = p.let(360)
        with p.if_(is_set(self.shared.is_line)):
            stop.set(181)
        with p.count(0, stop, tracks.SCAN_STEP_DEG) as azimuth, p.block() as candidate:
            with p.if_(is_set(other.alive)):
                separation = p.call(self._separation, other.azimuth - azimuth)
                candidate.leave(when=separation < emitters.MIN_START_SEPARATION_DEG)
            self._beamformer.look(azimuth)
            with p.if_(beam.power > peak.power):
                peak.power, peak.noise, peak.azimuth = beam.power, beam.noise, azimuth
        return peak


def program(config: ArrayIqConfig) -> FixedAssembly:
    return _program(config.hardware())


@cache
def _program(config: ArrayIqConfig) -> FixedAssembly:
    return assemble(_EmitterProgram(config).program, emitter_machine(config))
