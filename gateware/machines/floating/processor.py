"""The processor that runs a floating-point program: an instruction a clock, in single precision."""

from enum import IntEnum
from typing import Any

import numpy as np
from amaranth import Cat, Elaboratable, Module, Signal, Value, signed
from amaranth.lib import data

from wavelock.gateware.dsp.initialised import InitialisedMemory
from wavelock.gateware.dsp.pipeline import Pipeline, Timed
from wavelock.gateware.dsp.rom import program_rom
from wavelock.gateware.machines.floating.arithmetic import RAW_BITS, calculate
from wavelock.gateware.machines.floating.schedule import LATENCY, scheduled
from wavelock.golden.machines.floating_assembler import FloatingAssembly
from wavelock.golden.machines.floating_point import PORT_BITS, Op

READ_CLOCKS = 2  # from `read_port` to `read_data`


class Processor(Elaboratable):
    """`writes` has a strobe for each port of `outputs`, beside `write_data`.

    A WAIT goes on when its bit of `events` is high, and raises its bit of `takes` for a clock.
    """

    def __init__(self, assembly: FloatingAssembly) -> None:
        self._assembly, machine = assembly, assembly.machine
        register, address = range(machine.data_words), range(machine.code_words)
        self._word = data.StructLayout(
            {"op": 4, "target": address, "a": register, "b": register, "pause": range(LATENCY)}
        )
        self.read_port, self.read_data = Signal(range(max(machine.inputs) + 1)), Signal(RAW_BITS)
        self.writes = Signal(len(machine.outputs))
        self.write_data = Signal(signed(PORT_BITS), reset_less=True)
        self.events, self.takes = Signal(len(machine.events)), Signal(len(machine.events))

    def _rows(self) -> list[dict[str, int]]:
        return [
            {"op": int(op), "target": target, "a": a, "b": b, "pause": pause}
            for (op, target, a, b), pause in scheduled(self._assembly)
        ]

    def _fetch(self, m: Module, current: Any, issues: Value, decided: Timed, jumps: Timed) -> None:
        """Nothing is issued behind a jump until it is decided, so none need be undone."""
        depth = self._assembly.machine.code_words
        counter, target = Signal(range(depth)), Signal(range(depth), reset_less=True)
        fetched, held, awaited = Signal(), Signal(), Signal(len(self.events))
        following = program_rom(m, self._rows(), self._word, depth, counter, issues)
        m.d.comb += [issues.eq((current.pause == 0) & ~held), self.takes.eq(awaited & self.events)]
        with m.If(issues):
            m.d.sync += [counter.eq(counter + 1), fetched.eq(1), target.eq(current.target)]
            m.d.sync += held.eq(current.op >= Op.WAIT)
            m.d.sync += awaited.eq((current.op == Op.WAIT) << current.b[:3])
            with m.If(fetched):
                m.d.sync += current.eq(following)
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
        initial = np.array(self._assembly.registers, np.float32).view(np.uint32).tolist()
        operands, ports = [], []
        for name in "ab":  # a copy of the registers for each operand
            m.submodules[f"registers_{name}"] = copy = InitialisedMemory(
                shape=32, depth=self._assembly.machine.data_words, init=initial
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
