"""A frame's cost in every state: the squared distance to the state's nearest unit."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.memory import ReadPort
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import WritePort, shape
from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.initialised import InitialisedMemory
from wavelock.gateware.dsp.registers import stage, valid_chain
from wavelock.gateware.dsp.single_port import RamAccess, single_port_ram
from wavelock.golden.core import Register
from wavelock.golden.dsp.fixed import guard_bits
from wavelock.golden.mfcc.config import FEATURE, FEATURES
from wavelock.golden.spotter.config import (
    COST_BITS,
    COST_SHIFT,
    GAIN_SHIFT,
    OFFSET_SHIFT,
    SCALE_BITS,
    SCALED_BITS,
    SCALED_FRACTION,
    WEIGHTS_ADDRESS,
    SpotterConfig,
)

# The clock, from a weight's address, in which each result stands in its register.
_WEIGHT, _SUM = 2, 6
SCALING_CLOCKS = 6  # from a feature to the next


class Distances(wiring.Component):
    """`i` takes features, and keeps the latest frame of them. After `begins`, `cost` is `valid`
    for each state in turn, at least FEATURES clocks apart. No feature may come until the last.

    One multiplier scales the features, and then squares a difference in every clock.
    """

    def __init__(self, config: SpotterConfig) -> None:
        self._config = config
        features = stream.Signature(shape(FEATURE))
        super().__init__(
            {"i": In(features), "index": In(range(FEATURES)), "begins": In(1), "cfg": In(WritePort)}
            | {"cost": Out(COST_BITS), "valid": Out(1)}
        )

    def _table(self, m: Module, register: Register, first: int) -> tuple[ReadPort, Value]:
        """A memory behind the write port, and whether it is being written.

        Its contents begin at `first`, where an address's low bits place them with no subtractor.
        """
        field, cfg, depth = register.field, self.cfg, len(register.initial)
        memory = InitialisedMemory(
            shape=shape(field), depth=first + depth, init=[0] * first + [*register.initial]
        )
        m.submodules[field.name] = memory
        write = memory.write_port()
        mapped = (cfg.addr >= register.address) & (cfg.addr < register.address + depth)
        m.d.comb += [write.addr.eq(cfg.addr), write.data.eq(cfg.data), write.en.eq(cfg.we & mapped)]
        return memory.read_port(), write.en

    def _scan(self, m: Module) -> tuple[Value, Value, list[Value], list[Value], list[Value]]:
        """A weight's address and feature; and by the clock, flags for it and for what it ends."""
        config, running = self._config, Signal()
        end = WEIGHTS_ADDRESS + config.weight_count
        address = Signal(range(end), init=WEIGHTS_ADDRESS)
        feature, unit = Signal(range(FEATURES)), Signal(range(max(config.units, 2)))
        unit_ends = running & (feature == FEATURES - 1)
        state_ends = unit_ends & (unit == config.units - 1)
        with m.If(running):
            m.d.sync += [address.eq(address + 1), feature.eq(Mux(unit_ends, 0, feature + 1))]
        with m.If(unit_ends):
            m.d.sync += unit.eq(Mux(state_ends, 0, unit + 1))
        with m.If(address == end - 1):
            m.d.sync += [address.eq(address.init), running.eq(0)]
        with m.If(self.begins):
            m.d.sync += running.eq(1)
        weights, units, states = (
            valid_chain(m, f, _SUM + 1) for f in (running, unit_ends, state_ends)
        )
        return address, feature, weights, units, states

    def elaborate(self, platform: Any) -> Module:
        m, (*_, scales, weights) = Module(), self._config.registers
        address, feature, reads, unit_ends, state_ends = self._scan(m)
        scale_port, is_loading = self._table(m, scales, 0)
        weight_port, _ = self._table(m, weights, WEIGHTS_ADDRESS)
        m.d.comb += [scale_port.addr.eq(self.index), scale_port.en.eq(~is_loading)]
        m.d.comb += weight_port.addr.eq(address)
        scale, weight = scale_port.data, stage(m, weight_port.data, "weight")

        vector = RamAccess(m, single_port_ram(m, "vector", signed(SCALED_BITS), FEATURES))
        vector.read(feature)
        centre = Cat(Const(1 << SCALED_FRACTION - 1, SCALED_FRACTION), weight).as_signed()
        difference = stage(m, stage(m, vector.data, "scaled") - centre, "difference")
        offset = scale[:SCALE_BITS].as_signed().shift_left(OFFSET_SHIFT)
        centred = saturate(stage(m, self.i.payload - offset, "centred"), FEATURE.width)
        squares = reads[_WEIGHT + 1]
        left = stage(m, Mux(squares, difference, centred), "left")
        right = stage(m, Mux(squares, difference, scale[SCALE_BITS:]), "right")
        product = stage(m, left * right, "product")
        rounded = stage(m, product.shift_right(GAIN_SHIFT) + product[GAIN_SHIFT - 1], "rounded")

        waited = Signal(range(SCALING_CLOCKS))
        m.d.comb += self.i.ready.eq(waited == SCALING_CLOCKS - 1)
        m.d.sync += waited.eq(Mux(self.i.valid & ~self.i.ready & ~is_loading, waited + 1, 0))
        with m.If(self.i.ready):
            vector.write(self.index, saturate(rounded, SCALED_BITS))

        total = Signal(2 * SCALED_BITS + guard_bits(FEATURES), reset_less=True)
        restarts = ~reads[_SUM] | unit_ends[_SUM]
        half = 1 << COST_SHIFT - 1
        m.d.sync += total.eq(Mux(restarts, half, total) + product[: 2 * SCALED_BITS])
        cost, opens = stage(m, total[COST_SHIFT:], "unit_cost"), Signal(init=1)
        with m.If(opens):
            m.d.sync += [self.cost.eq(-1), opens.eq(0)]
        with m.If(unit_ends[_SUM + 1] & (cost < self.cost)):
            m.d.sync += self.cost.eq(cost)
        with m.If(state_ends[_SUM + 1]):
            m.d.sync += opens.eq(1)
        m.d.sync += self.valid.eq(state_ends[_SUM + 1])
        return m
