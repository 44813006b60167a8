"""Results and status as records in a queue, and from there as frames on the UART."""

import math
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from wavelock.boards.framing import Deframer, Framer
from wavelock.boards.live.stream import HEADER, MOST_OVERRUNS
from wavelock.boards.protocol import CRC_BYTES, REGISTER_WRITE
from wavelock.boards.uart import UartReceiver, UartTransmitter
from wavelock.gateware.core import WritePort
from wavelock.gateware.dsp.initialised import InitialisedMemory


@dataclass(frozen=True, kw_only=True)
class Pace:
    """When a core's results come."""

    samples: int | None = None  # from one to the next. None: at no fixed spacing
    beats: int = 1  # in each
    burst: int = 1  # the most that come at once
    is_sparse: bool = False  # they are events, such as bits or words, and all must be sent


@dataclass(frozen=True, kw_only=True)
class Reporting:
    pace: Pace
    every: int
    number_bytes: int
    result_bytes: int
    load: float  # the share of the line that results take

    @property
    def record_bytes(self) -> int:
        return HEADER.size + self.number_bytes + self.result_bytes


class Sender(wiring.Component):
    """Queues the bytes of whole records, and sends each as a frame. `ends` goes with the last.

    One memory holds the queue in its lower half, and the description, backwards, in its upper.
    """

    def __init__(self, reporting: Reporting, description: bytes, clocks_per_bit: int) -> None:
        self._size, self._description = reporting.record_bytes, description
        # A burst, a status, the record on the line, and what piles up behind a description.
        burst = math.ceil(reporting.pace.burst / reporting.every) * reporting.pace.beats
        slots = burst + 2 + math.ceil(reporting.load * len(description) / self._size)
        self._bits = max(slots * self._size - 1, len(description)).bit_length()
        self._clocks_per_bit = clocks_per_bit
        super().__init__(
            {"byte": In(8), "put": In(1), "ends": In(1), "full": Out(1), "describe": In(1)}
            | {"line": Out(1, init=1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, half = Module(), 1 << self._bits
        m.submodules.uart = uart = UartTransmitter(self._clocks_per_bit)
        m.submodules.framer = framer = Framer()
        wiring.connect(m, framer.o, uart.i)
        content = bytes(half + 1) + self._description[::-1]
        m.submodules.buffer = buffer = InitialisedMemory(
            shape=8, depth=2 * half, init=list(content)
        )
        write, read = buffer.write_port(), buffer.read_port()
        head, tail, left = Signal(self._bits), Signal(self._bits), Signal(self._bits)
        slots = half // self._size
        waiting, asked, describing = Signal(range(slots + 1)), Signal(init=1), Signal()
        took, sent = framer.i.ready, Signal()
        m.d.comb += [
            self.line.eq(uart.line),
            write.addr.eq(head),
            write.data.eq(self.byte),
            write.en.eq(self.put),
            read.addr.eq(Cat(Mux(describing, left, tail), describing)),
            read.en.eq(~self.put),  # a record is shorter than a byte lasts on the line
            self.full.eq(waiting == slots),
        ]
        m.d.sync += framer.i.payload.eq(read.data)  # a block RAM's output is slow
        m.d.sync += [head.eq(head + self.put), waiting.eq(waiting + self.ends - sent)]
        with m.If(framer.i.valid):
            with m.If(took):
                m.d.sync += [left.eq(left - 1), tail.eq(tail + ~describing)]
                m.d.sync += framer.i.valid.eq(left != 1)
                m.d.comb += sent.eq(~describing & (left == 1))
        with m.Elif(framer.idle & (asked | waiting.any())):
            # It waits for an empty queue, unless that is full and so may never be empty.
            describes = asked & (~waiting.any() | self.full)
            m.d.sync += [
                framer.i.valid.eq(1),
                describing.eq(describes),
                asked.eq(asked ^ describes),
            ]
            m.d.sync += left.eq(Mux(describes, len(self._description), self._size))
        with m.If(self.describe):
            m.d.sync += asked.eq(1)
        return m


class Recorder(wiring.Component):
    """Makes a record of every Nth result, and one without a result when `report` asks.

    It stalls the core only while it copies one record. One that finds the queue full is lost.
    """

    def __init__(self, reporting: Reporting) -> None:
        self._reporting = reporting
        super().__init__(
            {"i": In(stream.Signature(8 * reporting.result_bytes)), "report": In(1)}
            | {"sample": In(1), "lost_samples": In(2), "overrun": Out(1)}
            | {"dead": In(8), "writes": In(2), "lock_lost": In(1)}
            | {"byte": Out(8), "put": Out(1), "ends": Out(1), "full": In(1)}
        )

    def _count(self, m: Module) -> tuple[Value, Value]:
        """The number of the sample, and whether the result at hand is one to send."""
        reporting, pace = self._reporting, self._reporting.pace
        number = Signal(8 * reporting.number_bytes)
        beat, skip, wanted = (
            Signal(range(pace.beats)),
            Signal(range(reporting.every)),
            Signal(init=1),
        )
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += beat.eq(beat + 1)
            with m.If(beat == pace.beats - 1):
                wraps = skip == reporting.every - 1
                m.d.sync += [beat.eq(0), skip.eq(Mux(wraps, 0, skip + 1)), wanted.eq(wraps)]
                if pace.samples:
                    m.d.sync += number.eq(number + pace.samples)
        if not pace.samples:
            with m.If(self.sample):
                m.d.sync += number.eq(number + 1)
        return number, wanted

    def elaborate(self, platform: Any) -> Module:
        m, size = Module(), self._reporting.record_bytes
        number, wanted = self._count(m)
        record, left = Signal(8 * size, reset_less=True), Signal(range(size))
        overruns, more = Signal(MOST_OVERRUNS.bit_length()), Signal(2)
        lost, lost_result = Signal(2), Signal()
        due, result = Signal(init=1), self.i.valid & wanted
        flags = Cat(self.writes, lost, self.lock_lost, result, Const(0b10, 2))
        m.d.comb += [
            self.i.ready.eq(~(self.put & wanted)),
            self.byte.eq(record[:8]),
            self.ends.eq(self.put & (left == 0)),
            self.overrun.eq(lost.any()),
        ]
        m.d.sync += [
            lost_result.eq(0),
            more.eq(
                Mux(overruns[-1], 0, self.lost_samples[0] + self.lost_samples[1] + lost_result)
            ),
            overruns.eq(overruns + more),
            lost.eq(lost | Cat(self.lost_samples.any(), lost_result)),
        ]
        with m.If(self.put):
            m.d.sync += [record.eq(record[8:]), left.eq(left - 1), self.put.eq(left != 0)]
        with m.Else():
            m.d.sync += [
                record.eq(Cat(self.dead, flags, overruns, number, self.i.payload)),
                left.eq(size - 1),
                self.put.eq((result | due) & ~self.full),
                lost_result.eq(result & self.full),
                due.eq(due & self.full),
            ]
        with m.If(self.report):
            m.d.sync += due.eq(1)
        return m


class Listener(wiring.Component):
    """An intact frame of an address and a value writes that register. Any other is a `question`."""

    def __init__(self, clocks_per_bit: int) -> None:
        self._clocks_per_bit = clocks_per_bit
        super().__init__(
            {"line": In(1, init=1), "cfg": Out(WritePort), "question": Out(1), "writes": Out(2)}
        )

    def elaborate(self, platform: Any) -> Module:
        m, whole = Module(), REGISTER_WRITE.size + CRC_BYTES
        m.submodules.uart = uart = UartReceiver(self._clocks_per_bit)
        m.submodules.deframer = deframer = Deframer()
        count, word = Signal(range(whole + 2)), Signal(8 * REGISTER_WRITE.size, reset_less=True)
        m.d.comb += [
            uart.line.eq(self.line),
            deframer.raw.eq(uart.byte),
            deframer.raw_valid.eq(uart.valid),
            Cat(self.cfg.addr, self.cfg.data).eq(word),
        ]
        good = deframer.end & deframer.intact
        m.d.sync += [
            self.cfg.we.eq(good & (count == whole)),
            self.question.eq(good & (count != whole)),
        ]
        with m.If(deframer.end):
            m.d.sync += count.eq(0)
        with m.Elif(deframer.valid & (count != whole + 1)):
            m.d.sync += count.eq(count + 1)
        with m.If(deframer.valid & (count < REGISTER_WRITE.size)):
            m.d.sync += word.eq(Cat(word[8:], deframer.byte))
        with m.If(self.cfg.we):
            m.d.sync += self.writes.eq(Mux(self.writes.all(), 1, self.writes + 1))
        return m
