"""Tracking in mode `precise`: the phase-locked loop's lock, fades and bandwidth schedule.

It follows `golden.frequency.control.track`. Blocks are at least 16 clocks apart, so the state is
at rest while its next value is worked out, over several clocks.
"""

from amaranth import Mux, Signal, Value

from wavelock.gateware.dsp.fixed import magnitude
from wavelock.gateware.dsp.pipeline import Pipeline, Timed, apply, mux
from wavelock.gateware.dsp.registers import stage
from wavelock.gateware.dsp.rom import logic_lookup
from wavelock.golden.frequency import control
from wavelock.golden.frequency.control import BIAS_LIMIT, Plan


class Pll:
    """`presets`, `lost` and `corrects` say what a block calls for.

    The controller answers in the same clock, on `start`, `preset` or `follow`.
    """

    def __init__(
        self, m: Pipeline, plan: Plan, final_shift: Value, angle: Timed, level: Timed, quiet: Timed
    ) -> None:
        self._m, self._plan = m.block("pll"), plan
        angle, level, quiet = self._m.align(angle, level, quiet)
        self.start, self.preset, self.follow = Signal(), Signal(), Signal()
        self.locked = Signal()
        self.gain_shift = Signal(range(plan.max_gain_shift + 2))  # the gain on frequency
        self._fresh = Signal(name="fresh")
        self._level = Signal(len(level), name="carrier_level")
        self._score = Signal(range(control.SCORE_LOST, control.SCORE_FULL + 1), name="lock_score")
        self._bias = Signal(range(-BIAS_LIMIT, BIAS_LIMIT), name="bias")
        longest_dwell = 2 << (plan.max_gain_shift // 2)
        self._dwell = Signal(range(-plan.settle_blocks, longest_dwell), name="dwell")
        self._faded_run = Signal(range(plan.gap_blocks + 1), name="faded_run")
        self._idle = Signal(range(plan.hold_blocks + 1), name="idle_blocks")

        drop = (level.beside(self._level) - level).stage("drop")
        absent = (quiet | (drop >= control.ABSENT)).stage("absent")
        faded = absent | (drop >= control.FADED).stage("faded")
        score = self._next_score(mux(absent, 3, apply(magnitude, angle[-3:])), faded)
        faded = faded.at(score.time)
        given_up = faded & (self._idle == plan.hold_blocks)
        self.presets = ((~faded & (self._faded_run == plan.gap_blocks)) | self._fresh).stage(
            "presets"
        )
        self.lost = (given_up | (score == control.SCORE_LOST)).stage("lost")
        self.corrects = (~faded).stage("corrects")

        found = self._m.align(self.lost, level, drop[-1], absent, score)
        schedule = self._schedule(angle, self._within_limits(final_shift))
        self._update(*(value.at(self.lost.time).value for value in (*found, *schedule)))

    def _within_limits(self, shift: Value) -> Value:
        least, most = self._plan.min_gain_shift, self._plan.max_gain_shift
        limited = Mux(shift < least, least, Mux(shift > most, most, shift))
        return stage(self._m.module, limited, "final_shift", range(most + 1))

    def _next_score(self, size: Timed, faded: Timed) -> Timed:
        score = self._score
        moved = (logic_lookup(self._plan.scores, size) + score).stage("score_moved")
        floor = mux(faded, Mux(score[-1], score, 0), control.SCORE_LOST).stage("score_floor")
        capped = mux(moved > control.SCORE_FULL, control.SCORE_FULL, moved)
        return mux(moved < floor, floor, capped).stage("next_score", score.shape())

    def _schedule(self, angle: Timed, final_shift: Value) -> tuple[Timed, Timed, Timed]:
        """The next gain shift, dwell and bias."""
        m, shift, least = self._m.module, self.gain_shift, self._plan.min_gain_shift
        leaked = stage(m, self._bias - self._bias.shift_right(control.BIAS_LEAK), "leaked")
        by_eighth = [control.BIAS_STEP * weight for weight in (1, 2, 2, 2, -2, -2, -2, -1)]
        step = logic_lookup(by_eighth, angle[-3:]).stage("bias_step")
        bias = (step + leaked).stage("summed_bias", self._bias.shape())
        widen = ((bias >= BIAS_LIMIT) | (bias < -BIAS_LIMIT)).stage("widen")
        bias = bias.at(widen.time)
        bias = mux(widen, mux(bias[-1], -control.BIAS_AFTER, control.BIAS_AFTER), bias)

        dwell = stage(m, self._dwell + 1, "dwelt", self._dwell.shape())
        # The count starts afresh at each bandwidth, so this bit is the first to show it is due.
        narrow = stage(m, ~dwell[-1] & dwell.bit_select(shift[1:], 1), "narrow")
        wider = stage(m, Mux(shift < least + 2, least, shift - 2), "wider", shift.shape())
        wanted = mux(widen, wider, shift + narrow).stage("wanted_shift", shift.shape())
        next_shift = mux(wanted > final_shift, final_shift, wanted).stage("next_shift")
        return next_shift, mux((widen | narrow).at(next_shift.time), 0, dwell), bias

    def _update(
        self,
        lost: Value,
        level: Value,
        rising: Value,
        absent: Value,
        score: Value,
        *schedule: Value,
    ) -> None:
        m, plan, run, idle = self._m.module, self._plan, self._faded_run, self._idle
        scheduled, corrects = (self.gain_shift, self._dwell, self._bias), self.corrects.value
        with m.If(self.start):
            m.d.sync += [
                self.gain_shift.eq(plan.min_gain_shift),
                self._dwell.eq(-plan.settle_blocks),
                self._fresh.eq(1),
                *(count.eq(0) for count in (self._score, self._bias, run, idle)),
            ]
        with m.If(self.preset):
            m.d.sync += [self._fresh.eq(0), run.eq(0)]
            with m.If(self._fresh):
                m.d.sync += self._level.eq(level)
        with m.If(self.follow):
            with m.If(rising | (self.locked & ~absent)):
                m.d.sync += self._level.eq(self._level + Mux(rising, 1, -1))
            holds = (score >= control.SCORE_LOCKED) | (self.locked & (score > 0))
            m.d.sync += [
                idle.eq(Mux(self.locked, 0, idle + (idle != plan.hold_blocks))),
                run.eq(Mux(corrects, 0, run + (run != plan.gap_blocks))),
                self._score.eq(score),
                self.locked.eq(holds & ~lost),
            ]
            with m.If(corrects):
                m.d.sync += [state.eq(new) for state, new in zip(scheduled, schedule, strict=True)]
