"""The best path into each state, a frame at a time."""

from typing import Any

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.dsp.single_port import RamAccess, ram_port
from wavelock.golden.spotter.config import (
    COST_BITS,
    LENGTH_BITS,
    PATH_BITS,
    PENALTY,
    STATES,
    WORD_BITS,
)

# A path of length 0 is none. So one that grows too long ends as its length wraps.
PATH = data.StructLayout({"cost": PATH_BITS, "length": LENGTH_BITS})


def is_below(cost: Value, other: Value) -> Value:
    """For costs that wrap."""
    return (cost - other)[PATH_BITS - 1]


class Paths(wiring.Component):
    """After `begins` it takes the cost of each state, and then pulses `done`.

    By then `nearest` is the lowest of those costs, `best` the cheapest path, and `final` the
    cheapest that is in a word's last state, that of `word`. While `fresh`, it starts from no paths.
    """

    def __init__(self, words: int) -> None:
        self._words = words
        super().__init__(
            {"begins": In(1), "fresh": In(1), "cost": In(COST_BITS), "valid": In(1)}
            | {"finished": In(PATH_BITS), "penalty": In(PENALTY.width), "done": Out(1)}
            | {"nearest": Out(COST_BITS), "best": Out(PATH), "final": Out(PATH)}
            | {"word": Out(WORD_BITS), "ram": Out(ram_port(PATH.size, words * STATES))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        place = Signal(range(self._words * STATES))
        state, word = Signal(range(STATES)), Signal(WORD_BITS)
        paths = RamAccess(m, self.ram)
        own, behind, new = Signal(PATH), Signal(PATH), Signal(PATH)
        stored = PATH(paths.data)
        m.d.comb += [own.cost.eq(stored.cost), own.length.eq(Mux(self.fresh, 0, stored.length))]
        cost, moves, is_best, is_final = Signal(COST_BITS), Signal(), Signal(), Signal()
        m.d.sync += self.done.eq(0)
        paths.read(place)
        with m.If(self.begins):
            m.d.sync += [self.nearest.eq(-1), self.best.length.eq(0), self.final.length.eq(0)]
        with m.FSM():
            with m.State("wait"):
                m.d.sync += cost.eq(self.cost)
                with m.If(state == 0):
                    m.d.sync += [behind.cost.eq(self.finished + self.penalty), behind.length.eq(0)]
                with m.If(self.valid):
                    m.next = "compare"
            with m.State("compare"):
                is_better = (own.length == 0) | is_below(behind.cost, own.cost)
                m.d.sync += moves.eq(((state == 0) | (behind.length != 0)) & is_better)
                with m.If(cost < self.nearest):
                    m.d.sync += self.nearest.eq(cost)
                m.next = "extend"
            with m.State("extend"):
                m.d.sync += [
                    new.cost.eq(Mux(moves, behind.cost, own.cost) + cost),
                    new.length.eq(
                        Mux(moves, behind.length, own.length) + (moves | own.length.any())
                    ),
                    behind.eq(own),
                ]
                m.next = "rank"
            with m.State("rank"):
                paths.write(place, new)
                for wins, leader in (is_best, self.best), (is_final, self.final):
                    leads = (leader.length == 0) | is_below(new.cost, leader.cost)
                    m.d.sync += wins.eq(new.length.any() & leads)
                m.next = "keep"
            with m.State("keep"):
                m.d.sync += [place.eq(place + 1), state.eq(state + 1)]
                with m.If(is_best):
                    m.d.sync += self.best.eq(new)
                with m.If(state == STATES - 1):
                    m.d.sync += [state.eq(0), word.eq(word + 1)]
                    with m.If(is_final):
                        m.d.sync += [self.final.eq(new), self.word.eq(word)]
                    with m.If(word == self._words - 1):
                        m.d.sync += [place.eq(0), word.eq(0), self.done.eq(1)]
                m.next = "wait"
        return m
