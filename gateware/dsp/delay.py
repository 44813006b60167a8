"""A circular buffer in RAM, and the delays built on it: by samples, by clocks, and round a loop."""

from collections.abc import Mapping
from typing import Any

from amaranth import Const, Elaboratable, Module, Mux, Signal, Value
from amaranth.hdl import ShapeLike
from amaranth.lib import data
from amaranth.lib.memory import Memory

from wavelock.gateware.dsp.pipeline import Pipeline, Timed


class CircularBuffer(Elaboratable):
    """RAMs of 2^`address_bits` words, which are all written at `head` while `writes` is high.

    `head` begins at `first`, steps after each write, and wraps. A reset does not clear a RAM. So a
    buffer that `clears` fills itself with zeros, and must not be written until it is `ready`.
    """

    def __init__(
        self, address_bits: int, writes: Value | int, first: int = 0, clears: bool = False
    ) -> None:
        self.head = Signal(address_bits, init=first)
        self.ready = Signal(name="ready") if clears else Const(1)
        self._writes, self._clears = ~self.ready | writes if clears else writes, clears
        self._connections: list[Any] = []
        self.memories: list[Memory] = []

    def tap(self, value: Value, address: Value) -> Value:
        """Add a RAM that records `value`. Returns its word at `address`, a clock later."""
        memory = Memory(shape=value.shape(), depth=1 << len(self.head), init=[])
        write, read = memory.write_port(), memory.read_port()
        word = Mux(self.ready, value, 0) if self._clears else value
        self._connections += [write.addr.eq(self.head), write.data.eq(word)]
        self._connections += [write.en.eq(self._writes), read.addr.eq(address)]
        self.memories.append(memory)
        return read.data

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        for n, memory in enumerate(self.memories):
            m.submodules[f"memory_{n}"] = memory
        m.d.comb += self._connections
        with m.If(self._writes):
            m.d.sync += self.head.eq(self.head + 1)
        if self._clears:
            with m.If(self.head.all()):
                m.d.sync += self.ready.eq(1)
        return m


class DelayLine(Elaboratable):
    """A clock after `reads`, `oldest` is what was written `length` writes before, or zero."""

    def __init__(self, value: Value, writes: Value, reads: Value, length: int) -> None:
        self._reads, self._length = reads, length
        bits = length.bit_length()  # more than `length` words, so none is read as it is written
        self._buffer = CircularBuffer(bits, writes, first=length)
        self.head, self.tail = self._buffer.head, Signal(bits)
        self.filled = Signal()  # until then, the words at `tail` were never written
        self._stored, self.oldest = self._buffer.tap(value, self.tail), Signal(value.shape())
        (self.memory,) = self._buffer.memories

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.buffer = self._buffer
        m.d.comb += self.oldest.eq(Mux(self.filled, self._stored, 0))
        with m.If(self._reads):
            m.d.sync += self.tail.eq(self.tail + 1)
            with m.If(self.tail == self._length):
                m.d.sync += self.filled.eq(1)
        return m


def sample_delay(m: Pipeline, value: Timed, samples: int) -> Timed:
    """The value of `samples` samples ago, or zero if there was none. It takes a clock."""
    line = m.add("delay", DelayLine(value.value, value.valid, value.valid, samples))
    return m.take(value).after(line.oldest)


def clock_delay(m: Pipeline, value: Timed, clocks: Value | int, address_bits: int) -> Timed:
    """`value` as it was `clocks` ago, which is from 1 to 2^`address_bits` - 1. It takes a clock.

    If `clocks` is a signal, it must be 2 or more, and a change applies a clock later. Until
    `clocks` have passed since a reset, the result is undefined.
    """
    fixed, tail = clocks if isinstance(clocks, int) else 0, Signal(address_bits)
    line = m.add("delay", CircularBuffer(address_bits, 1, first=fixed))
    m.always(tail.eq(tail + 1 if fixed else line.head - (clocks - 1)))
    return m.take(value).after(line.tap(value.value, tail))


def ram_delay(m: Pipeline, value: Timed, time: int, registered: bool = True) -> Timed:
    """`value.at(time)` in block RAM, for 3 clocks or more: less logic for a wide value.

    Unless it is `registered`, the result comes straight from the RAM, which is slower.
    """
    m, clocks = m.block("ram_delay"), time - value.time - registered
    bits = max(7, (clocks - 1).bit_length())  # a shallower memory would be mapped to LUTs
    stored = m.take(value).after(clock_delay(m, value, clocks - 1, bits).value, clocks=clocks)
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
