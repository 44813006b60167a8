"""The distance engine that serves the five self-organising maps and the bank."""

from typing import Any, NamedTuple

from amaranth import Const, Module, Mux, Shape, Signal, Value, signed, unsigned
from amaranth.lib.memory import Memory

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.fixed import shared_factor
from wavelock.gateware.dsp.initialised import InitialisedMemory
from wavelock.gateware.dsp.registers import advancing, delayed, stage, stallable, valid_chain
from wavelock.golden.words.config import (
    COARSE_BITS,
    COARSE_FRACTION,
    FEATURE_BITS,
    LEAKY,
    MAP_BITS,
    RECURRENT,
    REGISTERS,
    SLOPE_FRACTION,
    SPIKING,
    TIME_BITS,
    TIME_STEPS,
    UNIT_BITS,
    WordsConfig,
)

# The clock, counted from a weight's address, in which each result stands in its register.
_DIFFERENCE, _SUM, _ACTIVITY, _KEY, _NEAREST, _COST, _OUT = 2, 5, 6, 9, 10, 11, 12


class _Settings(NamedTuple):
    rule: Signal
    last_feature: Signal
    last_unit: Signal
    last_map: Signal
    slope: Signal


class _Scan(NamedTuple):
    """Element n of a list is high n clocks after a weight, or the last of a group, is addressed."""

    begins: Value
    fresh: Value  # this is a word's first vector, so the kept values count as zero
    feature: Value  # a clock after the address
    weight: list[Value]
    unit_ends: list[Value]
    map_ends: list[Value]
    vector_ends: list[Value]


class _Cursor:
    """Goes through a memory of `depth` entries from each `restart`, and stops at its end."""

    def __init__(self, m: Module, name: str, depth: int, restart: Value, step: Value) -> None:
        self.address = Signal(range(max(depth, 2)), name=f"{name}_address")
        self.inside = Signal(name=f"{name}_inside")
        with m.If(restart):
            m.d.sync += [self.address.eq(0), self.inside.eq(1)]
        with m.Elif(step):
            with m.If(self.address == depth - 1):
                m.d.sync += self.inside.eq(0)
            with m.Else():
                m.d.sync += self.address.eq(self.address + 1)


def _kept(m: Module, name: str, depth: int, new: Signal, scan: _Scan, reads: Value) -> Value:
    """What `new` was for the previous vector, two clocks after `reads`; `new` follows in one."""
    if not depth:
        return Const(0, new.shape())
    m.submodules[name] = memory = Memory(shape=new.shape(), depth=max(depth, 2), init=[])
    read, write = memory.read_port(), memory.write_port()
    cursor = _Cursor(m, name, depth, scan.begins, reads)
    writes = valid_chain(m, reads & cursor.inside, 3)
    m.d.comb += [
        read.addr.eq(cursor.address),
        write.addr.eq(delayed(m, cursor.address, 3, f"{name}_place")),
        write.data.eq(new),
        write.en.eq(writes[3]),
    ]
    return stage(m, Mux(writes[1] & ~scan.fresh, read.data, 0), f"{name}_old", new.shape())


def _register(shape: Shape, name: str) -> Signal:
    return Signal(shape, name=name, reset_less=True)


class Words(CoreComponent):
    """Takes a vector, a feature a beat, and gives a beat for each map: its winner and its cost.

    One multiplier squares a difference on every clock, and a second makes firing times. No sum
    can overflow but the cost, which saturates. Writing a register, but not a weight, begins a word.
    Entries beyond the end of a memory count as zero.
    """

    def __init__(self, config: WordsConfig) -> None:
        self.config = config
        super().__init__(config)

    def _scan(self, m: Module, settings: _Settings, idle: Signal, changed: Value) -> _Scan:
        """Gathers a vector, and then counts through features, units and maps."""
        beat, takes = self.i.payload, self.i.valid & idle
        count, feature = Signal(FEATURE_BITS), Signal(FEATURE_BITS)
        unit, map_number = Signal(UNIT_BITS), Signal(MAP_BITS)
        running, fresh = Signal(), Signal(init=1)

        place = Mux(beat.first, 0, count)
        begins = takes & (place == settings.last_feature)
        m.submodules.vector = vector = Memory(
            shape=signed(self.config.width), depth=1 << FEATURE_BITS, init=[]
        )
        write, read = vector.write_port(), vector.read_port()
        m.d.comb += [write.addr.eq(place), write.data.eq(beat.value), write.en.eq(takes)]
        m.d.comb += read.addr.eq(feature)

        unit_ends = running & (feature == settings.last_feature)
        map_ends = unit_ends & (unit == settings.last_unit)
        vector_ends = map_ends & (map_number == settings.last_map)
        flags = running, unit_ends, map_ends, vector_ends
        scan = _Scan(begins, fresh, read.data, *(valid_chain(m, flag, _OUT) for flag in flags))
        for n, counter in enumerate((feature, unit, map_number)):
            with m.If(flags[n]):
                m.d.sync += counter.eq(Mux(flags[n + 1], 0, counter + 1))

        with m.If(takes):
            m.d.sync += [count.eq(Mux(begins, 0, place + 1)), fresh.eq(fresh | beat.first)]
        with m.If(begins):
            m.d.sync += [running.eq(1), idle.eq(0)]
        with m.If(vector_ends):
            m.d.sync += running.eq(0)
        with m.If(scan.vector_ends[_OUT]):
            m.d.sync += [idle.eq(1), fresh.eq(0)]
        with m.If(changed):
            m.d.sync += [count.eq(0), fresh.eq(1)]
        return scan

    def _distances(self, m: Module, scan: _Scan, rule: Value, weight: Value) -> Value:
        """Each unit's squared distance or, by the leaky rule, its running mean."""
        config = self.config
        difference = stage(m, scan.feature - weight, "difference")
        step = _register(signed(config.width + 2), "step")  # in half bits
        old_step = _kept(m, "states", config.max_states, step, scan, scan.weight[_DIFFERENCE - 2])
        carried = Mux(rule & RECURRENT, old_step >> 1, difference)
        m.d.sync += step.eq(shared_factor(difference, carried))

        square = stage(m, step * step, "square", unsigned(2 * config.width + 2))
        total = _register(unsigned(config.distance_bits), "total")
        # With the arms the other way round, Yosys 0.71 inverts the select as it packs a DSP48A.
        restarts = ~scan.weight[_SUM] | scan.unit_ends[_SUM]
        m.d.sync += total.eq(Mux(restarts, 0, total) + square)

        activity = _register(total.shape(), "activity")
        reads = scan.unit_ends[_SUM - 2]
        old = _kept(m, "activities", config.max_activities, activity, scan, reads)
        m.d.sync += activity.eq(Mux(rule & LEAKY, (old + total) >> 1, total))
        return activity

    def _keys(self, m: Module, settings: _Settings, distance: Value) -> Value:
        """What units are ranked by: `distance` or the firing time."""
        coarse = distance[self.config.distance_fraction - COARSE_FRACTION :]
        limited = coarse[:COARSE_BITS] | coarse[COARSE_BITS:].any().replicate(COARSE_BITS)
        product = stage(m, stage(m, limited, "coarse") * settings.slope, "time")[SLOPE_FRACTION:]
        time = Mux(product[TIME_BITS:].any(), TIME_STEPS, product[:TIME_BITS])
        waited = delayed(m, distance, _KEY - _ACTIVITY - 1, "distance")
        return stage(m, Mux(settings.rule & SPIKING, time, waited), "key")

    def _results(self, m: Module, scan: _Scan, key: Value) -> None:
        config, out = self.config, self.o.payload
        winner, nearest = _lowest(m, "unit", UNIT_BITS, key, scan.unit_ends, scan.map_ends, _KEY)
        cost = _register(unsigned(config.cost_bits), "cost")
        old = _kept(m, "costs", config.max_maps, cost, scan, scan.map_ends[_NEAREST - 2])
        total = old + nearest
        m.d.sync += cost.eq(total[:-1] | total[-1].replicate(len(cost)))
        best, _ = _lowest(m, "map", MAP_BITS, cost, scan.map_ends, scan.vector_ends, _COST)
        m.d.comb += [
            out.winner.eq(delayed(m, winner, _OUT - _NEAREST, "winner")),
            out.distance.eq(delayed(m, nearest, _OUT - _NEAREST, "nearest")),
            out.cost.eq(stage(m, cost, "cost_out")),
            out.best.eq(best),
            out.last.eq(scan.vector_ends[_OUT]),
            self.o.valid.eq(scan.map_ends[_OUT]),
        ]

    def elaborate(self, platform: Any) -> Module:
        config, cfg = self.config, self.cfg
        datapath, idle = Module(), Signal(init=1)
        m = stallable(self, datapath, idle)
        *scalars, weights = config.registers
        settings = _Settings(*(self.register(m, register) for register in scalars))
        scan = self._scan(datapath, settings, idle, cfg.we & (cfg.addr < len(REGISTERS)))

        # Outside the datapath, so that a stall cannot lose a write.
        m.submodules.weights = memory = InitialisedMemory(
            shape=signed(config.width), depth=config.max_weights, init=weights.initial
        )
        write, read = memory.write_port(), memory.read_port()
        mapped = (cfg.addr >= weights.address) & (cfg.addr < weights.address + config.max_weights)
        cursor = _Cursor(datapath, "weight", config.max_weights, scan.begins, scan.weight[0])
        m.d.sync += write.en.eq(cfg.we & mapped)
        m.d.comb += [
            write.addr.eq(stage(m, cfg.addr - weights.address, "load_address")),
            write.data.eq(stage(m, cfg.data[: config.width], "load_data")),
            read.addr.eq(cursor.address),
            read.en.eq(advancing(self)),
        ]
        weight = Mux(stage(datapath, cursor.inside, "weight_held"), read.data, 0)
        distance = self._distances(datapath, scan, settings.rule, weight)
        self._results(datapath, scan, self._keys(datapath, settings, distance))
        return m


def _lowest(
    m: Module, name: str, bits: int, value: Value, valid: list[Value], ends: list[Value], clock: int
) -> tuple[Signal, Signal]:
    """The number and the value of the first lowest `value` in its group so far, a clock later."""
    number, opens = Signal(bits, name=f"{name}_count"), Signal(init=1, name=f"{name}_opens")
    index, least = (
        _register(number.shape(), f"best_{name}"),
        _register(value.shape(), f"low_{name}"),
    )
    with m.If(valid[clock]):
        m.d.sync += [number.eq(Mux(ends[clock], 0, number + 1)), opens.eq(ends[clock])]
        with m.If(opens | (value < least)):
            m.d.sync += [index.eq(number), least.eq(value)]
    return index, least
