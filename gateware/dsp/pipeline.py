"""Pipelines that align their own operands.

A `Timed` value knows at which clock it is ready, counted from a sample's arrival. Its operators
delay the earlier operand to meet the later one, so nobody counts clocks:

    m = Pipeline(valid)
    x = m.input(sample, "x")
    y = ((x * x).stage("square") + x).stage("y")  # x waits a clock; y.time is 2

A plain Amaranth value as an operand is a constant or a state, and is read as it is.
"""

import operator
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple, TypeAlias, TypeVar

from amaranth import Cat, Const, Elaboratable, Module, Mux, Shape, Signal, Value
from amaranth.hdl import ShapeLike

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.registers import stallable
from wavelock.golden.core import Config

E = TypeVar("E", bound=Elaboratable)
Operand: TypeAlias = "Timed | Value | int"


def apply(function: Callable[..., Value], *operands: Operand) -> "Timed":
    """`function` of the operands' values, at the clock of the latest. It adds no register."""
    timed = [operand for operand in operands if isinstance(operand, Timed)]
    latest = max(timed, key=lambda operand: operand.time)
    values = (x.at(latest.time).value if isinstance(x, Timed) else x for x in operands)
    return Timed(latest.pipeline, Value.cast(function(*values)), latest.time, timed[0].name)


def mux(select: Operand, if_high: Operand, if_low: Operand) -> "Timed":
    return apply(Mux, select, if_high, if_low)


def cat(*parts: Operand) -> "Timed":
    return apply(Cat, *parts)


def _lifted(function: Callable[..., Value]) -> Callable[..., "Timed"]:
    return lambda *operands: apply(function, *operands)


class Timed:
    """A value that belongs to the sample which came `time` clocks ago."""

    def __init__(self, pipeline: "Pipeline", value: Value, time: int, name: str) -> None:
        self.pipeline, self.value, self.time, self.name = pipeline, value, time, name
        self._delayed: Timed | None = None

    __add__, __sub__, __mul__ = _lifted(operator.add), _lifted(operator.sub), _lifted(operator.mul)
    __and__, __or__, __xor__ = _lifted(operator.and_), _lifted(operator.or_), _lifted(operator.xor)
    __lt__, __le__ = _lifted(operator.lt), _lifted(operator.le)
    __gt__, __ge__ = _lifted(operator.gt), _lifted(operator.ge)
    __eq__, __ne__ = _lifted(operator.eq), _lifted(operator.ne)  # type: ignore[assignment]
    __neg__, __invert__, __abs__ = _lifted(operator.neg), _lifted(operator.invert), _lifted(abs)
    __lshift__, __rshift__ = _lifted(operator.lshift), _lifted(operator.rshift)
    __getitem__ = _lifted(operator.getitem)
    shift_left, shift_right = _lifted(Value.shift_left), _lifted(Value.shift_right)
    as_signed, replicate = _lifted(Value.as_signed), _lifted(Value.replicate)
    any, all = _lifted(Value.any), _lifted(Value.all)

    def __len__(self) -> int:
        return len(self.value)

    def __bool__(self) -> bool:
        raise TypeError("a Timed value has no truth in Python; use `with m.If(x.value)`")

    def shape(self) -> Shape:
        return self.value.shape()

    @property
    def valid(self) -> Value:
        """High while this value belongs to a sample, and not to a gap between samples."""
        return self.pipeline.valid(self.time)

    def stage(self, name: str, shape: ShapeLike | None = None, reset: bool = False) -> "Timed":
        """In a register, a clock later. Without `reset`, only `valid` says when it counts."""
        register = Signal(self.shape() if shape is None else shape, name=name, reset_less=not reset)
        self.pipeline.always(register.eq(self.value))
        return Timed(self.pipeline, register, self.time + 1, name)

    def at(self, time: int) -> "Timed":
        """Delayed until `time`."""
        if time < self.time:
            raise ValueError(f"{self.name} is ready at clock {self.time}, not at {time}")
        if isinstance(self.value, Const) or not len(self):  # Verilog has no register of no bits
            return Timed(self.pipeline, self.value, time, self.name)
        later = self
        while later.time < time:
            if later._delayed is None:
                later._delayed = later.stage(f"{self.name}_at_{later.time + 1}")
                later._delayed.name = self.name
            later = later._delayed
        return later

    def beside(self, value: Value, name: str | None = None) -> "Timed":
        """A state or a constant, as it is at this value's clock."""
        return Timed(self.pipeline, value, self.time, name or getattr(value, "name", self.name))

    def after(self, value: Value, name: str | None = None, clocks: int = 1) -> "Timed":
        """The output of a register or a memory that this value feeds, `clocks` later."""
        name = name or getattr(value, "name", self.name)
        return Timed(self.pipeline, value, self.time + clocks, name)

    def update(self, state: Signal, enable: Operand = 1) -> "Timed":
        """Write this into `state` for each sample that `enable` marks. Returns the new state."""
        fires = (self.beside(Const(1)) & enable).at(self.time)
        self.pipeline.always(state.eq(self.value), self.valid & fires.value)
        return self.after(state)

    def previous(self, name: str, enable: Operand = 1) -> "Timed":
        """Its value for the last sample that `enable` marked, or zero if there was none."""
        state = Signal(self.shape(), name=name)
        self.update(state, enable)
        return self.beside(state)


class IQ(NamedTuple):
    """A complex value."""

    i: Timed
    q: Timed

    def each(self, function: Callable[[Timed], Timed]) -> "IQ":
        return IQ(function(self.i), function(self.q))

    def stage(self, name: str, shape: ShapeLike | None = None) -> "IQ":
        return IQ(self.i.stage(f"{name}_i", shape), self.q.stage(f"{name}_q", shape))


class Pipeline(Elaboratable):
    """A module that takes a sample in any clock in which `valid` is high.

    `module` is there for state machines and memories.
    """

    def __init__(self, valid: Value | int = 1, root: "Pipeline | None" = None) -> None:
        self.module = Module()
        self._root = root or self
        self._flags = [Value.cast(valid)]
        self._registers: list[tuple[Any, Value | None]] = []
        self._names: list[str] = []

    def valid(self, time: int) -> Value:
        """High when the registers `time` clocks down the pipeline hold a sample."""
        root = self._root
        while len(root._flags) <= time:
            flag = Signal(name=f"valid_{len(root._flags)}")
            root.always(flag.eq(root._flags[-1]))
            root._flags.append(flag)
        return root._flags[time]

    def input(self, value: Value, name: str) -> Timed:
        return Timed(self, value, 0, name)

    def add(self, name: str, submodule: E) -> E:
        """A second submodule of one name gets a number."""
        self._names.append(name)
        count = self._names.count(name)
        self.module.submodules[name if count == 1 else f"{name}_{count}"] = submodule
        return submodule

    def block(self, name: str) -> "Pipeline":
        """A submodule on the same valid flags."""
        return self.add(name, Pipeline(root=self._root))

    def branch(self, name: str, valid: Value) -> "Pipeline":
        """A submodule with flags and a time of its own, as behind a decimator."""
        return self.add(name, Pipeline(valid))

    def take(self, operand: Timed) -> Timed:
        """`operand`, such that what is made from it lies in this module."""
        return Timed(self, operand.value, operand.time, operand.name)

    def align(self, *operands: Timed) -> list[Timed]:
        """The operands in this module, at the clock of the latest."""
        time = max(operand.time for operand in operands)
        return [self.take(operand).at(time) for operand in operands]

    def always(self, assignment: Any, enable: Value | None = None) -> None:
        """A clocked assignment that no enclosing `If` of `module` makes conditional."""
        self._registers.append((assignment, enable))

    def elaborate(self, platform: Any) -> Module:
        m = self.module
        for assignment, enable in self._registers:
            if enable is None:
                m.d.sync += assignment
            else:
                with m.If(enable):
                    m.d.sync += assignment
        return m


class PipelineCore(CoreComponent):
    """A core that gives a beat for each beat, a fixed number of clocks later."""

    def __init__(self, config: Any) -> None:
        self.config = config
        super().__init__(config)

    def datapath(self, m: Pipeline, inputs: Mapping[str, Timed]) -> Mapping[str, Timed]:
        """The outputs by name, from the inputs by name."""
        raise NotImplementedError

    def elaborate(self, platform: Any) -> Module:
        config: Config = self.config
        self.top = Module()  # for registers, which a stall does not stop
        idle = Signal(init=1)
        m = Pipeline(self.i.valid & idle)
        if config.clocks_per_sample > 1:
            m.always(idle.eq((idle & ~self.i.valid) | m.valid(config.clocks_per_sample - 1)))
        inputs = {f.name: m.input(self.i.payload[f.name], f.name) for f in config.inputs}
        outputs = self.datapath(m, inputs)
        results = m.align(*outputs.values())
        if results[0].time != config.latency_clocks:
            raise ValueError(f"it takes {results[0].time} clocks, not {config.latency_clocks}")
        m.module.d.comb += self.o.valid.eq(results[0].valid)
        for name, result in zip(outputs, results, strict=True):
            m.module.d.comb += self.o.payload[name].eq(result.value)
        return stallable(self, m, idle, self.top)
