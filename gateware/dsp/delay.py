"""Delay lines in RAM: by samples, round a loop, and by clocks."""

from collections.abc import Mapping
from typing import Any

from amaranth import Elaboratable, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data
from amaranth.lib.memory import Memory

from wavelock.gateware.dsp.pipeline import Pipeline, Timed


class DelayLine(Elaboratable):
    """A clock after `reads`, `oldest` is what was written `length` writes before, or zero."""

    def __init__(self, value: Value, writes: Value, reads: Value, length: int) -> None:
        self._value, self._writes, self._reads, self._length = value, writes, reads, length
        bits = length.bit_length()  # more than `length` words, so none is read as it is written
        self.memory = Memory(shape=value.shape(), depth=1 << bits, init=[])
        self.head, self.tail = Signal(bits, init=length), Signal(bits)
        self.filled = Signal()  # a reset does not clear the memory
        self.oldest = Signal(value.shape())

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.memory = self.memory
        write, read = self.memory.write_port(), self.memory.read_port()
        m.d.comb += [
            write.addr.eq(self.head),
            write.data.eq(self._value),
            write.en.eq(self._writes),
        ]
        m.d.comb += [read.addr.eq(self.tail), self.oldest.eq(Mux(self.filled, read.data, 0))]
        with m.If(self._writes):
            m.d.sync += self.head.eq(self.head + 1)
        with m.If(self._reads):
            m.d.sync += self.tail.eq(self.tail + 1)
            with m.If(self.tail == self._length):
                m.d.sync += self.filled.eq(1)
        return m


def sample_delay(m: Pipeline, value: Timed, samples: int) -> Timed:
    """The value of `samples` samples ago, or zero if there was none."""
    line = m.add("delay", DelayLine(value.value, value.valid, value.valid, samples))
    return m.take(value).after(line.oldest)


def ram_delay(m: Pipeline, value: Timed, time: int, registered: bool = True) -> Timed:
    """`value.at(time)` in block RAM, for 3 clocks or more: less logic for a wide value.

    Unless it is `registered`, the result comes straight from the RAM, which is slower.
    """
    m, clocks = m.block("ram_delay"), time - value.time - registered
    bits = max(7, (clocks - 1).bit_length())  # a shallower memory would be mapped to LUTs
    m.module.submodules.line = memory = Memory(shape=value.shape(), depth=1 << bits, init=[])
    write, read = memory.write_port(), memory.read_port()
    head, tail = Signal(bits, init=clocks - 1), Signal(bits)
    m.module.d.comb += [write.addr.eq(head), write.data.eq(value.value), write.en.eq(1)]
    m.module.d.comb += read.addr.eq(tail)
    m.module.d.sync += [head.eq(head + 1), tail.eq(tail + 1)]
    stored = m.take(value).after(read.data, clocks=clocks)
    return stored.stage("delayed") if registered else stored


class Feedback:
    """Closes a loop whose delay is a number of samples, however the samples are spaced.

    `feedback[name]` is what `close` was given for the sample that came `samples` earlier.
    """

    def __init__(self, m: Pipeline, fields: Mapping[str, ShapeLike], samples: int) -> None:
        self._parent, self._m, self._samples = m, m.block("feedback"), samples
        self._word, self._writes = Signal(data.StructLayout(fields), name="word"), Signal()
        line = DelayLine(self._word.as_value(), self._writes, m.valid(0), samples)
        self._earlier = self._word.shape()(self._m.add("delay", line).oldest)

    def __getitem__(self, name: str) -> Timed:
        return Timed(self._parent, self._earlier[name], 1, name)

    def close(self, clocks_per_sample: int = 1, **fields: Timed) -> None:
        values = self._m.align(*fields.values())
        if values[0].time >= self._samples * clocks_per_sample:
            raise ValueError(f"a loop of {values[0].time} clocks outlasts {self._samples} samples")
        self._m.module.d.comb += self._writes.eq(values[0].valid)
        for name, value in zip(fields, values, strict=True):
            self._m.module.d.comb += self._word[name].eq(value.value)
