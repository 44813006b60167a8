"""The state machine of mode `precise`. `wavelock.golden.frequency.gearbox` says what it decides."""

from typing import NamedTuple

from amaranth import Array, Cat, Const, Module, Mux, Signal, Value, signed

from wavelock.gateware.dsp.pipeline import delayed, stage
from wavelock.gateware.frequency.hunter import Finding, hunt
from wavelock.gateware.frequency.tracker import Tracker
from wavelock.golden.frequency.config import ERROR_BITS, FrequencyConfig
from wavelock.golden.frequency.gearbox import (
    MEDIUM,
    NARROW,
    SUM_SHIFTS,
    TRACK,
    UNFOLD,
    WIDE,
    Plan,
)

DECISION_CLOCKS = 6  # from an angle to the commands that it leads to


class Sums(NamedTuple):
    angle: Value
    level: Value
    complete: Value  # only then do angle and level count
    restart: Value  # this is the first sample that the latest stage steered
    quiet: Value


class Command(NamedTuple):
    """Add `value * 2^-shift`, where the value has `turn_bits` bits to the turn."""

    value: Value
    turn_bits: int
    shift: Value
    valid: Value


class Gearbox:
    """Gives `move` for the estimate and `nudge` for the NCO's phase; an idle nudge is zero."""

    def __init__(
        self,
        m: Module,
        config: FrequencyConfig,
        top_gear: Value,
        estimate: Value,
        sums: Sums,
        valid: list[Value],
    ) -> None:
        self._m, self._config, self._plan = m, config, Plan.of(config)
        self.stage = Signal(range(TRACK + 1), name="stage")
        self.announce = Signal(name="announce")
        self._waiting = Signal(init=1, name="waiting")
        self._moves = Signal(name="moves")

        finding = hunt(m, self.stage, sums.angle, sums.complete, sums.restart, valid)
        last_gear = config.last_gear
        tracker = Tracker(m, self._plan, last_gear, top_gear, sums.angle, sums.level, sums.quiet)
        self.locked = tracker.locked
        wait = DECISION_CLOCKS - 1
        complete, restart, quiet = (
            delayed(m, flag, wait, "flag") for flag in (sums.complete, sums.restart, sums.quiet)
        )
        started, tracks = Signal(), Signal()
        m.d.sync += [self._moves.eq(0), self.announce.eq(~started)]
        with m.If(valid[wait]):
            m.d.sync += [started.eq(1), self._waiting.eq(self._waiting & ~restart)]
            with m.If(complete & (restart | ~self._waiting)):
                with m.If(self.stage == TRACK):
                    m.d.comb += tracks.eq(1)
                    self._track(tracker)
                with m.Else():
                    self._hunt(finding, tracker, quiet)

        error = Cat(Const(1, 1), delayed(m, sums.angle, wait - 1, "error")).as_signed()
        self.move = self._move(finding, estimate, stage(m, error, "error"), tracker.gear)
        self.nudge = self._nudge(tracker, error, tracks)

    def _enter(self, following: Value | int) -> None:
        self._m.d.sync += [self.stage.eq(following), self.announce.eq(1), self._waiting.eq(1)]

    def _hunt(self, finding: Finding, tracker: Tracker, quiet: Value) -> None:
        m, plan, now = self._m, self._plan, self.stage
        tracker.start()
        with m.If(quiet | (finding.hopeless & ~finding.found & (now != UNFOLD))):
            self._enter(WIDE)
        with m.Elif(finding.found | finding.hopeless):
            after_medium = NARROW if plan.stripped else Mux(finding.slow, NARROW, TRACK)
            self._enter(
                Array([UNFOLD if plan.unfolds else MEDIUM, MEDIUM, after_medium, TRACK])[now]
            )
            m.d.sync += self._moves.eq(1)

    def _track(self, tracker: Tracker) -> None:
        m = self._m
        with m.If(tracker.snaps):
            tracker.snap()
            self._enter(TRACK)
        with m.Else():
            tracker.follow()
            with m.If(tracker.lost):
                self._enter(WIDE)
            with m.Else():
                m.d.sync += self._moves.eq(tracker.steers)

    def _move(self, finding: Finding, estimate: Value, error: Value, gear: Value) -> Command:
        m, config, now = self._m, self._config, self.stage
        turn = stage(m, finding.turn, "turn")
        value = Mux(now == TRACK, error, turn)
        shift = Array(SUM_SHIFTS)[now] + config.stride_shift + config.order_shift
        shift += Mux(now == TRACK, gear, 0)
        if self._plan.unfolds:
            top = Mux(finding.found, turn, ~estimate[-ERROR_BITS:])[:ERROR_BITS]
            alias = top[-config.order_shift :] + top[-config.order_shift - 1]
            value = Mux(now == UNFOLD, alias.shift_left(ERROR_BITS - config.order_shift), value)
            shift = Mux(now == UNFOLD, 0, shift)
        widest = range(config.last_gear + config.block_shift + config.order_shift + 1)
        value = stage(m, value, "move", signed(ERROR_BITS))
        return Command(value, ERROR_BITS, stage(m, shift, "move_shift", widest), self._moves)

    def _nudge(self, tracker: Tracker, error: Value, tracks: Value) -> Command:
        """`error` comes a clock before the decision."""
        m, config, gear = self._m, self._config, tracker.gear
        three_quarters = stage(m, error.shift_left(2) - error, "three_quarters")
        whole = stage(m, error.shift_left(2), "whole")
        value = Mux(tracker.snaps | gear[0], whole, three_quarters)
        nudges = tracks & (tracker.snaps | (tracker.steers & ~tracker.lost))
        shift = Mux(tracker.snaps, 0, (gear - 1)[1 : len(gear)]) + config.order_shift
        widest = range(config.last_gear // 2 + config.order_shift + 1)
        value = stage(m, Mux(nudges, value, 0), "nudge", signed(ERROR_BITS + 2))
        return Command(value, ERROR_BITS + 2, stage(m, shift, "nudge_shift", widest), nudges)
