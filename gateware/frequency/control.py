"""The state machine of mode `precise`. `wavelock.golden.frequency.control` says what it decides."""

from typing import NamedTuple

from amaranth import Array, Const, Mux, Signal, Value, signed

from wavelock.gateware.dsp.pipeline import Pipeline, Timed, cat, mux
from wavelock.gateware.dsp.rom import logic_table
from wavelock.gateware.frequency.fll import Acquisition, fll
from wavelock.gateware.frequency.pll import Pll
from wavelock.golden.frequency.config import ERROR_BITS, FrequencyConfig
from wavelock.golden.frequency.control import MEDIUM, NARROW, SUM_SHIFTS, TRACK, UNFOLD, WIDE, Plan


class Sums(NamedTuple):
    angle: Timed
    level: Timed
    complete: Timed  # only then do angle and level count
    restart: Timed  # this is the first sample whose control word came from the latest stage
    quiet: Timed


class Correction(NamedTuple):
    """Add `value * 2^-shift`, where the value has `turn_bits` bits to the turn."""

    value: Timed
    turn_bits: int
    shift: Timed


class Controller:
    """Chooses between the loops, and gives their corrections.

    `frequency_correction` counts where `moves` is high. An idle `phase_correction` is zero.
    """

    def __init__(
        self, m: Pipeline, config: FrequencyConfig, final_shift: Value, estimate: Value, sums: Sums
    ) -> None:
        self._config, self._plan = config, Plan.of(config)
        self._stage, self._announce = (
            Signal(range(TRACK + 1), name="stage"),
            Signal(name="announce"),
        )
        self._waiting, self._moves = Signal(init=1, name="waiting"), Signal(name="moves")
        acquisition = fll(m, self._stage, sums.angle, sums.complete, sums.restart)
        pll = Pll(m, self._plan, final_shift, sums.angle, sums.level, sums.quiet)

        m = m.block("controller")
        self._m = m.module
        acquisition = Acquisition(*m.align(*acquisition))
        decision = m.take(pll.lost)
        flags = (
            m.take(flag).at(decision.time) for flag in (sums.complete, sums.restart, sums.quiet)
        )
        self._decide(acquisition, pll, *flags)
        self.stage, self.restart = decision.after(self._stage), decision.after(self._announce)
        self.moves, self.locked = decision.after(self._moves), decision.after(pll.locked)

        error = cat(Const(1, 1), m.take(sums.angle).at(decision.time - 1)).as_signed()
        self.frequency_correction = self._frequency(acquisition, estimate, error, pll.gain_shift)
        self.phase_correction = self._phase(pll, error)

    def _enter(self, following: Value | int) -> None:
        self._m.d.sync += [self._stage.eq(following), self._announce.eq(1), self._waiting.eq(1)]

    def _decide(
        self, acquisition: Acquisition, pll: Pll, complete: Timed, restart: Timed, quiet: Timed
    ) -> None:
        m, started = self._m, Signal()
        m.d.sync += [self._moves.eq(0), self._announce.eq(~started)]
        with m.If(complete.valid):
            m.d.sync += [started.eq(1), self._waiting.eq(self._waiting & ~restart.value)]
            with m.If((complete & (restart | ~self._waiting)).value):
                with m.If(self._stage == TRACK):
                    self._track(pll)
                with m.Else():
                    m.d.comb += pll.start.eq(1)
                    self._acquire(acquisition, quiet)

    def _acquire(self, acquisition: Acquisition, quiet: Timed) -> None:
        m, plan, now = self._m, self._plan, self._stage
        _, found, timed_out, slow = acquisition
        with m.If((quiet | (timed_out & ~found & (now != UNFOLD))).value):
            self._enter(WIDE)
        with m.Elif((found | timed_out).value):
            after_medium = NARROW if plan.modulated else Mux(slow.value, NARROW, TRACK)
            self._enter(
                Array([UNFOLD if plan.unfolds else MEDIUM, MEDIUM, after_medium, TRACK])[now]
            )
            m.d.sync += self._moves.eq(1)

    def _track(self, pll: Pll) -> None:
        m = self._m
        with m.If(pll.presets.value):
            m.d.comb += pll.preset.eq(1)
            self._enter(TRACK)
        with m.Else():
            m.d.comb += pll.follow.eq(1)
            with m.If(pll.lost.value):
                self._enter(WIDE)
            with m.Else():
                m.d.sync += self._moves.eq(pll.corrects.value)

    def _frequency(
        self, acquisition: Acquisition, estimate: Value, error: Timed, gain_shift: Value
    ) -> Correction:
        config, now, turn = self._config, self._stage, acquisition.turn
        value = mux(now == TRACK, error, turn)
        shift = logic_table(SUM_SHIFTS, now) + config.stride_shift + config.order_shift
        shift += Mux(now == TRACK, gain_shift, 0)
        if self._plan.unfolds:
            top = mux(acquisition.found, turn, ~estimate[-ERROR_BITS:])[:ERROR_BITS]
            alias = top[-config.order_shift :] + top[-config.order_shift - 1]
            value = mux(now == UNFOLD, alias.shift_left(ERROR_BITS - config.order_shift), value)
            shift = Mux(now == UNFOLD, 0, shift)
        widest = range(config.max_gain_shift + config.block_shift + config.order_shift + 1)
        staged_shift = value.beside(shift).stage("frequency_shift", widest)
        return Correction(
            value.stage("frequency_error", signed(ERROR_BITS)), ERROR_BITS, staged_shift
        )

    def _phase(self, pll: Pll, error: Timed) -> Correction:
        config, gain_shift, presets = self._config, pll.gain_shift, error.pipeline.take(pll.presets)
        three_quarters = (error.shift_left(2) - error).stage("three_quarters")
        value = mux(presets | gain_shift[0], error.shift_left(2), three_quarters)
        acts = (pll.corrects & ~pll.lost & pll.follow) | pll.preset
        shift = mux(presets, 0, (gain_shift - 1)[1 : len(gain_shift)]) + config.order_shift
        widest = range(config.max_gain_shift // 2 + config.order_shift + 1)
        value = mux(acts, value, 0).stage("phase_error", signed(ERROR_BITS + 2))
        return Correction(value, ERROR_BITS + 2, shift.stage("phase_shift", widest))
