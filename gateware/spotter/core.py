"""The `spotter` core."""

from typing import Any

from amaranth import Module, Mux, Signal, Value, signed
from amaranth.lib import wiring

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.registers import stage
from wavelock.gateware.dsp.single_port import single_port_ram
from wavelock.gateware.spotter.distances import Distances
from wavelock.gateware.spotter.history import ENTRY, History
from wavelock.gateware.spotter.paths import Paths, is_below
from wavelock.golden.mfcc.config import FEATURES
from wavelock.golden.spotter.config import (
    ACTIVITY_SHIFT,
    COST_BITS,
    COST_FRACTION,
    EXCESS_WEIGHT,
    HISTORY,
    PATH_BITS,
    PAUSE_BONUS,
    PAUSE_MOST,
    STATES,
    SpotterConfig,
)


def _pause_extra(m: Module, activity: Value, takes: Value) -> Value:
    """What a pause costs beyond the nearest state, by the activity of the latest beat."""
    busy = Signal(len(activity) - ACTIVITY_SHIFT)
    with m.If(takes):
        m.d.sync += busy.eq(activity[ACTIVITY_SHIFT:])
    extra = Mux(busy > PAUSE_MOST + PAUSE_BONUS, PAUSE_MOST, busy - PAUSE_BONUS)
    return stage(m, extra, "extra", range(-PAUSE_BONUS, PAUSE_MOST + 1))


def _share_ram(m: Module, paths: Paths, history: History, states: int) -> None:
    """The two never work at once. One RAM for both leaves an iCE40's block RAMs to the weights."""
    ram = single_port_ram(m, "search", ENTRY.size, HISTORY + states, spram=True)
    ours, theirs = paths.ram, history.ram
    m.d.comb += [
        ram.address.eq(Mux(history.idle, HISTORY + ours.address, theirs.address)),
        ram.word.eq(Mux(history.idle, ours.word, theirs.word)),
        ram.writes.eq(ours.writes | theirs.writes),
        ours.data.eq(ram.data),
        theirs.data.eq(ram.data),
    ]


class Spotter(CoreComponent):
    """Takes frames of features, and gives a beat for each word that it finds in them."""

    def __init__(self, config: SpotterConfig) -> None:
        self.config = config
        super().__init__(config)

    def elaborate(self, platform: Any) -> Module:
        m, config, beat = Module(), self.config, self.i.payload
        penalty, ceiling, limit = (self.register(m, r) for r in config.registers[:3])
        m.submodules.distances = distances = Distances(config)
        m.submodules.paths = paths = Paths(config.words)
        m.submodules.history = history = History(config)
        wiring.connect(m, wiring.flipped(self.cfg), distances.cfg)
        wiring.connect(m, history.o, wiring.flipped(self.o))
        _share_ram(m, paths, history, config.words * STATES)
        # The best finished path's cost, and what its total leaves out of each frame's lowest.
        finished, discount = Signal(PATH_BITS), Signal(PATH_BITS)
        fresh, ends, has_word = Signal(init=1), Signal(), Signal()
        pause, index = Signal(signed(COST_BITS + 2)), Signal(range(FEATURES))
        extra = _pause_extra(m, beat.activity, self.i.ready)
        entry, final = history.entry, paths.final
        m.d.comb += [
            self.i.ready.eq(distances.i.ready),
            distances.i.payload.eq(beat.feature),
            distances.index.eq(index),
            paths.begins.eq(distances.begins),
            paths.cost.eq(distances.cost),
            paths.valid.eq(distances.valid),
            paths.fresh.eq(fresh),
            paths.finished.eq(finished),
            paths.penalty.eq(penalty),
            history.penalty.eq(penalty),
            history.limit.eq(limit),
            entry.word.eq(paths.word),
            entry.length.eq(Mux(has_word, final.length, 0)),
        ]
        with m.FSM():
            with m.State("gather"):
                m.d.comb += distances.i.valid.eq(self.i.valid & history.idle)
                with m.If(self.i.ready):
                    m.d.sync += [index.eq(index + 1), ends.eq(beat.last)]
                    with m.If(index == FEATURES - 1):
                        m.d.comb += distances.begins.eq(1)
                        m.next = "search"
                    with m.Elif(beat.last):
                        m.next = "drain"
            with m.State("search"), m.If(paths.done):
                m.d.sync += [pause.eq(paths.nearest + extra), fresh.eq(0), index.eq(0)]
                m.d.sync += discount.eq(discount - paths.nearest)
                m.next = "limit"
            with m.State("limit"):
                m.d.sync += discount.eq(discount + paths.nearest * EXCESS_WEIGHT)
                with m.If(pause > ceiling):
                    m.d.sync += pause.eq(ceiling)
                m.next = "pause"
            with m.State("pause"):
                m.d.sync += finished.eq(finished + pause)
                m.next = "compare"
            with m.State("compare"):
                m.d.sync += has_word.eq(final.length.any() & is_below(final.cost, finished))
                m.next = "finish"
            with m.State("finish"):
                with m.If(has_word):
                    m.d.sync += finished.eq(final.cost)
                m.next = "add"
            with m.State("add"):
                m.d.comb += history.adds.eq(1)
                m.d.sync += [
                    entry.total.eq((finished * EXCESS_WEIGHT - discount)[COST_FRACTION:]),
                    history.age.eq(Mux(is_below(paths.best.cost, finished), paths.best.length, 0)),
                ]
                m.next = "gather"
                with m.If(ends):
                    m.next = "drain"
            with m.State("drain"), m.If(history.idle):
                m.d.comb += history.drains.eq(1)
                m.d.sync += [fresh.eq(1), finished.eq(0), discount.eq(0), index.eq(0)]
                m.next = "gather"
        return m
