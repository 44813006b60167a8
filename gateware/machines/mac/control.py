"""The machine's state machine: it clears the memory, takes the inputs and steps the program."""

from typing import Any

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.machines.mac.assemble import DRAIN_CLOCKS, Assembly
from wavelock.gateware.machines.mac.memories import write_layout


class Control(wiring.Component):
    """`write` goes to the memories: `result` at `target` in a run, and else a reset or an input.

    `head` is the ring's origin. It steps back after each run, so that every word ages.
    """

    def __init__(self, assembly: Assembly) -> None:
        self._assembly, memory = assembly, assembly.memory
        word = signed(assembly.program.arithmetic.word.width)
        super().__init__(
            {
                "i": In(stream.Signature(word)),
                "o": Out(stream.Signature(0)),
                "counter": Out(range(len(assembly.rows))),
                "head": Out(memory.bits),
                "target": In(memory.left_bits),
                "result": In(word),
                "write": Out(write_layout(assembly)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        assembly, memory, inputs = (
            self._assembly,
            self._assembly.memory,
            self._assembly.program.inputs,
        )
        port = Signal(write_layout(assembly), reset_less=True)
        m.d.comb += self.write.eq(port)

        def write(enable: Value | int, address: Value, word: Value | int) -> None:
            m.d.sync += [port.enable.eq(enable), port.address.eq(address), port.word.eq(word)]

        write(1, self.target, self.result)
        with m.FSM():
            if memory.clear_clocks:
                with m.State("clear"):
                    sweep = Signal(memory.left_bits)
                    write(
                        sweep.shift_right(memory.bits).any() | (sweep < memory.state_words),
                        sweep,
                        0,
                    )
                    for address, word in memory.initial.items():
                        with m.If(sweep == address):
                            m.d.sync += port.word.eq(word)
                    m.d.sync += sweep.eq(sweep + 1)
                    with m.If(sweep.all()):
                        m.next = "take"
            with m.State("take"):
                m.d.comb += self.i.ready.eq(1)
                taken = Signal(range(max(len(inputs), 2)))
                if inputs:
                    place = self.head + taken.shift_left(assembly.program.input_bits)
                    write(self.i.valid, Cat(place[: memory.bits], 1), self.i.payload)
                else:
                    m.d.sync += port.enable.eq(0)
                last = taken == len(inputs) - 1 if len(inputs) > 1 else 1
                with m.If(self.i.valid & last):
                    m.d.sync += [taken.eq(0), self.counter.eq(self.counter + 1)]
                    m.next = "run"
                if len(inputs) > 1:
                    with m.Elif(self.i.valid):
                        m.d.sync += taken.eq(taken + 1)
            with m.State("run"):
                m.d.sync += self.counter.eq(self.counter + 1)
                with m.If(self.counter == len(assembly.rows) - 1):
                    m.d.sync += self.counter.eq(assembly.startup_clocks)
                    m.next = f"drain {DRAIN_CLOCKS}"
            for clocks in range(DRAIN_CLOCKS, 0, -1):
                with m.State(f"drain {clocks}"):
                    m.next = f"drain {clocks - 1}" if clocks > 1 else "give"
            with m.State("give"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.sync += self.head.eq(self.head - 1)
                    m.next = "take"
        return m
