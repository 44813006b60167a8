"""The phase loop's bookkeeping in mode `precise`: lock, gaps and gears.

It follows `golden.frequency.gearbox.track`. Blocks are at least 16 clocks apart, so each next
value is worked out over the five clocks from a block's angle to the gearbox's decision.
"""

from amaranth import Array, Module, Mux, Signal, Value

from wavelock.gateware.dsp.fixed import magnitude
from wavelock.gateware.dsp.pipeline import delayed, stage
from wavelock.golden.frequency import gearbox
from wavelock.golden.frequency.gearbox import Plan


class Tracker:
    """`snaps`, `lost` and `steers` say what the block calls for. The methods act on it."""

    def __init__(
        self,
        m: Module,
        plan: Plan,
        last_gear: int,
        top_gear: Value,
        angle: Value,
        level: Value,
        quiet: Value,
    ) -> None:
        self._m, self._plan = m, plan
        within = Mux(top_gear > last_gear, last_gear, top_gear)
        top_gear = Mux(top_gear < plan.first_gear, plan.first_gear, within)
        top_gear = stage(m, top_gear, "top_gear", range(last_gear + 1))
        self.locked = Signal(name="locked")
        self.gear = Signal(range(last_gear + 2), name="gear")
        self._fresh = Signal(name="fresh")
        self._level = Signal(len(level), name="carrier_level")
        self._trust = Signal(range(gearbox.TRUST_LOST, gearbox.TRUST_FULL + 1), name="trust")
        self._lean = Signal(range(-gearbox.LEAN_LIMIT, gearbox.LEAN_LIMIT), name="lean")
        self._dwell = Signal(range(-plan.settle_blocks, 2 << (last_gear // 2)), name="dwell")
        self._dim_run = Signal(range(plan.gap_blocks + 1), name="dim_run")
        self._idle = Signal(range(plan.hold_blocks + 1), name="idle_blocks")

        drop = stage(m, self._level - level, "drop")
        absent = stage(m, stage(m, quiet, "quiet") | (drop >= gearbox.ABSENT), "absent")
        dim = absent | stage(m, drop >= gearbox.DIM, "dim")
        size = delayed(m, magnitude(angle[-3:]), 2, "eighths")
        trust = self._weigh(Mux(absent, 3, size), dim)
        self._next_trust = stage(m, trust, "next_trust")
        self._next_gear, self._next_dwell, self._next_lean = self._shift(angle, top_gear)

        self._seen_level = delayed(m, level, 5, "seen_level")
        self._rising, self._absent = (
            delayed(m, drop[-1], 4, "rising"),
            delayed(m, absent, 3, "absent"),
        )
        dim = delayed(m, dim, 2, "dim")
        given_up = dim & (self._idle == plan.hold_blocks)
        self.snaps = stage(m, self._fresh | (~dim & (self._dim_run == plan.gap_blocks)), "snaps")
        self.lost = stage(m, given_up | (trust == gearbox.TRUST_LOST), "lost")
        self.steers = stage(m, ~dim, "steers")

    def _weigh(self, size: Value, dim: Value) -> Value:
        """From two clocks after the angle: the next trust, two clocks later."""
        m, trust = self._m, self._trust
        moved = stage(m, trust + Array(self._plan.trust)[size], "trust_moved")
        floor = stage(m, Mux(dim, Mux(trust[-1], trust, 0), gearbox.TRUST_LOST), "trust_floor")
        capped = Mux(moved > gearbox.TRUST_FULL, gearbox.TRUST_FULL, moved)
        return stage(m, Mux(moved < floor, floor, capped), "next_trust", trust.shape())

    def _shift(self, angle: Value, top_gear: Value) -> tuple[Value, Value, Value]:
        """The next gear, dwell and lean, five clocks after the angle."""
        m, gear, first_gear = self._m, self.gear, self._plan.first_gear
        leaked = stage(m, self._lean - self._lean.shift_right(gearbox.LEAN_LEAK), "leaked")
        by_eighth = [gearbox.LEAN_STEP * weight for weight in (1, 2, 2, 2, -2, -2, -2, -1)]
        step = stage(m, Array(by_eighth)[angle[-3:]], "lean_step")
        lean = stage(m, leaked + step, "leaning", self._lean.shape())
        down = stage(m, (lean >= gearbox.LEAN_LIMIT) | (lean < -gearbox.LEAN_LIMIT), "down")
        lean = stage(m, lean, "leaning")
        lean = Mux(down, Mux(lean[-1], -gearbox.LEAN_AFTER, gearbox.LEAN_AFTER), lean)

        dwell = stage(m, self._dwell + 1, "dwelt", self._dwell.shape())
        # The count starts afresh in each gear, so this bit is the first to show that it is due.
        up = stage(m, ~dwell[-1] & dwell.bit_select(gear[1:], 1), "up")
        lower = stage(m, Mux(gear < first_gear + 2, first_gear, gear - 2), "lower", gear.shape())
        wanted = stage(m, Mux(down, lower, gear + up), "wanted_gear", gear.shape())
        return (
            stage(m, Mux(wanted > top_gear, top_gear, wanted), "next_gear"),
            Mux(delayed(m, down | up, 2, "shifts"), 0, dwell),
            delayed(m, lean, 2, "next_lean"),
        )

    def start(self) -> None:
        plan = self._plan
        self._m.d.sync += [
            self.gear.eq(plan.first_gear),
            self._dwell.eq(-plan.settle_blocks),
            self._fresh.eq(1),
            *(count.eq(0) for count in (self._trust, self._lean, self._dim_run, self._idle)),
        ]

    def snap(self) -> None:
        m = self._m
        m.d.sync += [self._fresh.eq(0), self._dim_run.eq(0)]
        with m.If(self._fresh):
            m.d.sync += self._level.eq(self._seen_level)

    def follow(self) -> None:
        m, plan, run, idle = self._m, self._plan, self._dim_run, self._idle
        trust = self._next_trust
        with m.If(self._rising | (self.locked & ~self._absent)):
            m.d.sync += self._level.eq(self._level + Mux(self._rising, 1, -1))
        holds = (trust >= gearbox.TRUST_LOCKED) | (self.locked & (trust > 0))
        m.d.sync += [
            idle.eq(Mux(self.locked, 0, idle + (idle != plan.hold_blocks))),
            run.eq(Mux(self.steers, 0, run + (run != plan.gap_blocks))),
            self._trust.eq(trust),
            self.locked.eq(holds & ~self.lost),
        ]
        with m.If(self.steers):
            m.d.sync += [
                self.gear.eq(self._next_gear),
                self._dwell.eq(self._next_dwell),
                self._lean.eq(self._next_lean),
            ]
