"""A UART: 8 data bits, no parity, one stop bit."""

from typing import Any

from amaranth import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.cdc import FFSynchronizer
from amaranth.lib.wiring import In, Out

FEWEST_CLOCKS_PER_BIT = 4


class UartReceiver(wiring.Component):
    """`valid` is high for one clock with each byte. A byte without its stop bit is dropped."""

    def __init__(self, clocks_per_bit: int) -> None:
        self._clocks_per_bit = clocks_per_bit
        super().__init__({"line": In(1, init=1), "byte": Out(8), "valid": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        line = Signal(init=1)
        m.submodules.synchroniser = FFSynchronizer(self.line, line, init=1)
        timer, bits_left = Signal(range(self._clocks_per_bit)), Signal(range(11))
        m.d.sync += self.valid.eq(0)
        with m.If(bits_left == 0):
            with m.If(~line):
                m.d.sync += [bits_left.eq(10), timer.eq(self._clocks_per_bit // 2 - 1)]
        with m.Elif(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Else():  # the middle of a bit
            m.d.sync += [bits_left.eq(bits_left - 1), timer.eq(self._clocks_per_bit - 1)]
            with m.If((bits_left == 10) & line):  # a glitch, not a start bit
                m.d.sync += bits_left.eq(0)
            with m.Elif(bits_left == 1):
                m.d.sync += self.valid.eq(line)
            with m.Else():
                m.d.sync += self.byte.eq(Cat(self.byte[1:], line))
        return m


class UartTransmitter(wiring.Component):
    """Takes a byte whenever the line is free."""

    def __init__(self, clocks_per_bit: int) -> None:
        self._clocks_per_bit = clocks_per_bit
        super().__init__({"i": In(stream.Signature(8)), "line": Out(1, init=1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timer = Signal(range(self._clocks_per_bit))
        rest = Signal(9)  # the bits still to send, up to the stop bit; zero once that is out
        m.d.comb += self.i.ready.eq((timer == 0) & (rest == 0))
        with m.If(timer != 0):
            m.d.sync += timer.eq(timer - 1)
        with m.Elif(rest != 0):
            m.d.sync += [Cat(self.line, rest).eq(rest), timer.eq(self._clocks_per_bit - 1)]
        with m.Elif(self.i.valid):
            m.d.sync += [
                Cat(self.line, rest).eq(Cat(0, self.i.payload, 1)),
                timer.eq(self._clocks_per_bit - 1),
            ]
        return m
