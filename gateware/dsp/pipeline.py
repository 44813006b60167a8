"""Pipelines that take one sample per clock, and stand still while their output is stalled."""

from amaranth import EnableInserter, Module, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib.memory import Memory

from wavelock.gateware.core import CoreComponent


def stage(m: Module, value: Value, name: str, shape: ShapeLike | None = None) -> Signal:
    """`value` one clock later. The register has no reset: a valid flag says when it counts."""
    register = Signal(value.shape() if shape is None else shape, name=name, reset_less=True)
    m.d.sync += register.eq(value)
    return register


def held(m: Module, value: Value, valid: Value, name: str) -> Signal:
    """The last `value` that was valid, or zero if there was none since reset."""
    register = Signal(value.shape(), name=name)
    with m.If(valid):
        m.d.sync += register.eq(value)
    return register


def delayed(m: Module, value: Value, clocks: int, name: str) -> Value:
    """`value` after `clocks` stages."""
    for n in range(clocks if len(value) else 0):  # Verilog has no register of no bits
        value = stage(m, value, f"{name}_{n + 1}")
    return value


def parked(m: Module, value: Value, clocks: int, name: str) -> Value:
    """Like `delayed`, for 3 clocks or more, in block RAM: less logic for a wide value."""
    bits = max(7, (clocks - 2).bit_length())  # a shallower memory would be mapped to LUTs
    m.submodules[name] = memory = Memory(shape=value.shape(), depth=1 << bits, init=[])
    write, read = memory.write_port(), memory.read_port()
    head, tail = (
        Signal(bits, name=f"{name}_head", init=clocks - 2),
        Signal(bits, name=f"{name}_tail"),
    )
    m.d.comb += [write.addr.eq(head), write.data.eq(value), write.en.eq(1), read.addr.eq(tail)]
    m.d.sync += [head.eq(head + 1), tail.eq(tail + 1)]
    return stage(m, read.data, f"{name}_out")


def valid_chain(m: Module, valid: Value, clocks: int) -> list[Value]:
    """Element n is high when the registers n clocks down the pipeline hold a sample."""
    flags = Signal(clocks, name="valid")
    chain = [valid, *(flags[n] for n in range(clocks))]
    m.d.sync += [flags[n].eq(chain[n]) for n in range(clocks)]
    return chain


def advancing(core: CoreComponent) -> Value:
    """High while `core` can move its output."""
    return core.o.ready | ~core.o.valid


def stallable(core: CoreComponent, datapath: Module, idle: Value | int = 1) -> Module:
    """A module in which `datapath` is clocked only while `core` can move its output.

    It takes input only while `idle` is high.
    """
    m = Module()
    advance = Signal()
    m.d.comb += [advance.eq(advancing(core)), core.i.ready.eq(advance & idle)]
    m.submodules.datapath = EnableInserter(advance)(datapath)
    return m
