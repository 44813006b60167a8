"""The processor that runs a `Program`: an instruction a clock, in single precision."""

from enum import IntEnum
from typing import Any

import numpy as np
from amaranth import Cat, Elaboratable, Module, Signal, Value, signed
from amaranth.lib import data
from amaranth.lib.memory import Memory

from wavelock.gateware.dsp.pipeline import Pipeline, Timed
from wavelock.gateware.machines.floating.arithmetic import RAW_BITS, calculate
from wavelock.gateware.machines.floating.schedule import LATENCY, scheduled
from wavelock.golden.machines.language import Op, Program
from wavelock.golden.machines.processor import PORT_BITS

_CODE_BITS = 10
READ_CLOCKS = 2  # from `read_port` to `read_data`


class Processor(Elaboratable):
    """`writes` has a strobe for each port of `outputs`, beside `write_data`.

    A WAIT goes on when its bit of `events` is high, and raises its bit of `takes` for a clock.
    """

    def __init__(
        self, program: Program, inputs: type[IntEnum], outputs: type[IntEnum], events: type[IntEnum]
    ) -> None:
        self._program, register = program, range(program.size)
        self._word = data.StructLayout(
            {"op": 4, "target": _CODE_BITS, "a": register, "b": register, "pause": range(LATENCY)}
        )
        self.read_port, self.read_data = Signal(range(max(inputs) + 1)), Signal(RAW_BITS)
        self.writes = Signal(len(outputs))
        self.write_data = Signal(signed(PORT_BITS), reset_less=True)
        self.events, self.takes = Signal(len(events)), Signal(len(events))

    def _rows(self) -> list[dict[str, int]]:
        labels, rows = self._program.labels, []
        assert len(self._program.code) < 1 << _CODE_BITS
        for (op, target, a, b), pause in scheduled(self._program):
            place = labels[target] if isinstance(target, str) else int(target)
            rows.append({"op": int(op), "target": place, "a": a, "b": int(b), "pause": pause})
        return rows

    def _fetch(self, m: Module, current: Any, issues: Value, decided: Timed, jumps: Timed) -> None:
        """Nothing is issued behind a jump until it is decided, so none need be undone."""
        m.submodules.code = code = Memory(
            shape=self._word, depth=1 << _CODE_BITS, init=self._rows()
        )
        read = code.read_port()
        counter, target = Signal(_CODE_BITS), Signal(_CODE_BITS, reset_less=True)
        fetched, held, awaited = Signal(), Signal(), Signal(len(self.events))
        m.d.comb += [read.addr.eq(counter), read.en.eq(issues)]
        m.d.comb += [issues.eq((current.pause == 0) & ~held), self.takes.eq(awaited & self.events)]
        with m.If(issues):
            m.d.sync += [counter.eq(counter + 1), fetched.eq(1), target.eq(current.target)]
            m.d.sync += held.eq(current.op >= Op.WAIT)
            m.d.sync += awaited.eq((current.op == Op.WAIT) << current.b[:3])
            with m.If(fetched):
                m.d.sync += current.eq(read.data)
        with m.Elif(current.pause != 0):
            m.d.sync += current.pause.eq(current.pause - 1)
        with m.If(self.takes.any() | decided.value):
            m.d.sync += [held.eq(0), awaited.eq(0)]
        with m.If(jumps.value):
            m.d.sync += [counter.eq(target), fetched.eq(0)]
            m.d.sync += [current.op.eq(Op.NOP), current.pause.eq(0)]

    def elaborate(self, platform: Any) -> Pipeline:
        current, issues = Signal(self._word), Signal()
        p = Pipeline(issues)
        m = p.module
        op, target = p.input(current.op, "op"), p.input(current.target, "target")
        initial = self._program.registers(single=True).astype(np.float32).view(np.uint32).tolist()
        operands, ports = [], []
        for name in "ab":  # a copy of the registers for each operand
            m.submodules[f"registers_{name}"] = copy = Memory(
                shape=32, depth=len(initial), init=initial
            )
            read = copy.read_port()
            m.d.comb += read.addr.eq(current[name])
            operands.append(op.after(read.data, name))
            ports.append(copy.write_port())

        port = p.input(current.b, "port").stage("port", len(self.read_port))
        m.d.comb += self.read_port.eq(port.value)
        whole = port.after(self.read_data, "whole", READ_CLOCKS)
        result, less = calculate(p, op, operands[0], operands[1], whole)
        assert result.time + 1 == LATENCY

        def is_due(condition: Timed, time: int) -> Timed:
            return condition.at(time) & p.valid(time)

        stores = is_due((op != Op.NOP) & (op <= Op.READ), result.time).value
        target = target.at(result.time)
        for write in ports:
            m.d.comb += [write.addr.eq(target.value), write.data.eq(result.value)]
            m.d.comb += write.en.eq(stores)
        writes = is_due(op == Op.WRITE, result.time).value
        strobes = (writes & (target.value[:5] == n) for n in range(len(self.writes)))
        m.d.sync += self.writes.eq(Cat(strobes))
        m.d.sync += self.write_data.eq(result.value[:PORT_BITS] ^ 1 << (PORT_BITS - 1))

        decided = is_due(op >= Op.JUMP_IF_LESS, less.time)
        self._fetch(m, current, issues, decided, decided & (less == (op == Op.JUMP_IF_LESS)))
        return p

    def latched(self, m: Module, port: IntEnum, bits: int) -> Signal:
        """The last value that was written to `port`."""
        value = Signal(bits, name=port.name.lower())
        with m.If(self.writes[port]):
            m.d.sync += value.eq(self.write_data)
        return value

    def signal(self, m: Module, event: IntEnum, happens: Value, at_first: bool = False) -> None:
        """Remember that `event` has happened, until the program has waited for it."""
        token = Signal(init=at_first, name=f"{event.name.lower()}_token")
        m.d.sync += token.eq(token & ~self.takes[event] | happens)
        m.d.comb += self.events[event].eq(token)
