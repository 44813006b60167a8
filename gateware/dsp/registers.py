"""Plain registers, and the stall that stops a datapath while its output waits."""

from amaranth import Elaboratable, EnableInserter, Module, Signal, Value
from amaranth.hdl import ShapeLike

from wavelock.gateware.core import CoreComponent


def stage(m: Module, value: Value, name: str, shape: ShapeLike | None = None) -> Signal:
    """`value` one clock later. The register has no reset: a valid flag says when it counts."""
    register = Signal(value.shape() if shape is None else shape, name=name, reset_less=True)
    m.d.sync += register.eq(value)
    return register


def delayed(m: Module, value: Value, clocks: int, name: str) -> Value:
    """`value` after `clocks` stages."""
    for n in range(clocks if len(value) else 0):  # Verilog has no register of no bits
        value = stage(m, value, f"{name}_{n + 1}")
    return value


def valid_chain(m: Module, valid: Value, clocks: int) -> list[Value]:
    """Element n is high when the registers n clocks down the pipeline hold a sample."""
    flags = Signal(clocks, name="valid")
    chain = [valid, *(flags[n] for n in range(clocks))]
    m.d.sync += [flags[n].eq(chain[n]) for n in range(clocks)]
    return chain


def advancing(core: CoreComponent) -> Value:
    """High while `core` can move its output."""
    return core.o.ready | ~core.o.valid


def stallable(
    core: CoreComponent, datapath: Elaboratable, idle: Value | int = 1, m: Module | None = None
) -> Module:
    """A module in which `datapath` is clocked only while `core` can move its output.

    It takes input only while `idle` is high. `m` is a module to put it into.
    """
    m = Module() if m is None else m
    advance = Signal()
    m.d.comb += [advance.eq(advancing(core)), core.i.ready.eq(advance & idle)]
    m.submodules.datapath = EnableInserter(advance)(datapath)
    return m
