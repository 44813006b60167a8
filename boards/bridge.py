"""The bridge: carries out the host's requests on a core, and answers each with one frame."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from wavelock.boards.framing import Deframer, Framer
from wavelock.boards.gearbox import Gearbox
from wavelock.boards.protocol import (
    BUFFER_BYTES,
    CRC_BYTES,
    REPLY,
    REQUEST,
    Command,
    Identity,
    Status,
)
from wavelock.boards.uart import UartReceiver, UartTransmitter
from wavelock.gateware.export.verilog import ports
from wavelock.golden.core import Config

SLICE_BITS = 17  # a request is answered within 2**17 clocks, whatever the core's latency


class Inbox(wiring.Component):
    """Keeps one request while `listening`, and raises `arrived` for a clock at its end.

    `byte` is the payload's byte at the `address` of one clock earlier.
    """

    def __init__(self, clocks_per_bit: int) -> None:
        self._clocks_per_bit = clocks_per_bit
        position = range(BUFFER_BYTES + 1)
        super().__init__(
            {"line": In(1, init=1), "listening": In(1), "arrived": Out(1), "intact": Out(1)}
            | {"sequence": Out(8), "command": Out(8), "length": Out(position)}
            | {"address": In(position), "byte": Out(8)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.uart = uart = UartReceiver(self._clocks_per_bit)
        m.submodules.deframer = deframer = Deframer()
        m.submodules.buffer = buffer = Memory(shape=8, depth=BUFFER_BYTES, init=[])
        write, read = buffer.write_port(), buffer.read_port()
        header, stored = Signal(range(REQUEST.size + 1)), Signal(range(BUFFER_BYTES + 1))
        overrun = Signal()
        m.d.comb += [
            uart.line.eq(self.line),
            deframer.raw.eq(uart.byte),
            deframer.raw_valid.eq(uart.valid & self.listening),  # the CRC misses what is ignored
            write.addr.eq(stored),
            write.data.eq(deframer.byte),
            read.addr.eq(self.address),
            read.en.eq(~write.en),  # no read during a write, which some RAMs need logic for
            self.byte.eq(read.data),
        ]
        m.d.sync += self.arrived.eq(deframer.end)
        with m.If(deframer.end):
            m.d.sync += [
                self.intact.eq(deframer.intact & ~overrun & (stored >= CRC_BYTES)),
                self.length.eq(stored - CRC_BYTES),
                Cat(header, stored, overrun).eq(0),
            ]
        with m.Elif(deframer.valid):
            with m.If(header != REQUEST.size):
                m.d.sync += header.eq(header + 1)
                m.d.sync += [self.sequence.eq(self.command), self.command.eq(deframer.byte)]
            with m.Elif(stored == BUFFER_BYTES):
                m.d.sync += overrun.eq(1)
            with m.Else():
                m.d.comb += write.en.eq(1)
                m.d.sync += stored.eq(stored + 1)
        return m


class Outbox(wiring.Component):
    """Collects a reply's payload, and keeps it until `clear`, so that it can be sent again.

    While `send` is high it sends `header` and, unless `bare`, the payload. `sent` ends that.
    """

    def __init__(self, clocks_per_bit: int) -> None:
        self._clocks_per_bit = clocks_per_bit
        super().__init__(
            {"clear": In(1), "put": In(1), "byte": In(8), "length": Out(range(BUFFER_BYTES + 1))}
            | {"header": In(8 * REPLY.size), "bare": In(1), "send": In(1), "sent": Out(1)}
            | {"line": Out(1, init=1)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.uart = uart = UartTransmitter(self._clocks_per_bit)
        m.submodules.framer = framer = Framer()
        m.submodules.buffer = buffer = Memory(shape=8, depth=BUFFER_BYTES, init=[])
        write, read = buffer.write_port(), buffer.read_port()
        wiring.connect(m, framer.o, uart.i)
        header, position = Signal(range(REPLY.size + 1)), Signal.like(self.length)
        in_header = header != REPLY.size
        more = in_header | (~self.bare & (position != self.length))
        m.d.comb += [
            self.line.eq(uart.line),
            write.addr.eq(self.length),
            write.data.eq(self.byte),
            write.en.eq(self.put),
            read.addr.eq(position),  # the UART leaves many clocks for each read
            read.en.eq(~self.put),
            framer.i.valid.eq(self.send & more),
            framer.i.payload.eq(Mux(in_header, self.header.word_select(header, 8), read.data)),
            self.sent.eq(~more & framer.idle),
        ]
        m.d.sync += self.length.eq(Mux(self.clear, 0, self.length + self.put))
        with m.If(~self.send):
            m.d.sync += [header.eq(0), position.eq(0)]
        with m.Elif(framer.i.valid & framer.i.ready):
            m.d.sync += [header.eq(header + in_header), position.eq(position + ~in_header)]
        return m


class Bridge(wiring.Component):
    """A UART on one side, and the ports of an exported core on the other.

    A request is carried out only once its CRC is good, and only once: a repeated sequence number
    gets the last reply again. `error` stays high from a refused request to the next HELLO.
    """

    def __init__(self, config: Config, identity: Identity, clocks_per_bit: int) -> None:
        self._identity = identity.to_bytes()
        self._inbox, self._outbox = Inbox(clocks_per_bit), Outbox(clocks_per_bit)
        self._gearbox = Gearbox(config)
        self._taken = Signal(range(BUFFER_BYTES + 1), name="taken")
        super().__init__(
            {"rx": In(1, init=1), "tx": Out(1, init=1)}
            | {"core": In(wiring.Signature(ports(config))), "core_reset": Out(1)}
            | {"error": Out(1), "locked": Out(1), "busy": Out(1)}
        )

    def _identify(self, m: Module) -> Value:
        """Copies the identity into the reply. Returns whether this is its last byte."""
        outbox, size = self._outbox, len(self._identity)
        text = Const(int.from_bytes(self._identity, "little"), 8 * size)
        index = outbox.length[: size.bit_length()]
        m.d.comb += [outbox.put.eq(1), outbox.byte.eq(text.word_select(index, 8))]
        return index == size - 1

    def _run(self, m: Module, fetched: Signal, clocks: Signal) -> Value:
        """Moves bytes between the buffers and the core. Returns whether it is time to reply."""
        inbox, outbox, gearbox = self._inbox, self._outbox, self._gearbox
        more, full = self._taken != inbox.length, outbox.length == BUFFER_BYTES
        took = gearbox.i.valid & gearbox.i.ready
        m.d.comb += [
            gearbox.i.valid.eq(fetched & more),
            gearbox.o.ready.eq(~full),
            outbox.put.eq(gearbox.o.valid & ~full),
        ]
        m.d.sync += [self._taken.eq(self._taken + took), fetched.eq(~took), clocks.eq(clocks + 1)]
        # A request with no payload asks for the rest of the output, and waits for it.
        served = ~more & ((inbox.length != 0) | gearbox.finished)
        return served | full | gearbox.stuck | clocks[-1]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.inbox = inbox = self._inbox
        m.submodules.outbox = outbox = self._outbox
        gearbox = self._gearbox
        m.submodules.gearbox = ResetInserter(self.core_reset)(gearbox)
        wiring.connect(m, wiring.flipped(self.core), gearbox.core)
        in_session, sequence = Signal(), Signal(8)
        status, refusal = Signal(3), Signal(3)
        fetched, clocks = Signal(), Signal(SLICE_BITS + 1)
        answer = Cat(Mux(outbox.bare, refusal, status), Const(0, 5))
        m.d.comb += [
            inbox.line.eq(self.rx),
            inbox.address.eq(self._taken),
            gearbox.i.payload.eq(inbox.byte),
            gearbox.writing.eq(inbox.command == Command.WRITE),
            outbox.byte.eq(gearbox.o.payload),
            outbox.bare.eq(refusal != 0),
            outbox.header.eq(Cat(inbox.sequence, answer, self._taken)),
            self.tx.eq(outbox.line),
            self.locked.eq(gearbox.locked),
            self.busy.eq(~inbox.listening),
        ]
        m.d.sync += self.core_reset.eq(0)

        def refuse(reason: Status) -> None:
            m.d.sync += [refusal.eq(reason), self.error.eq(1)]
            m.next = "reply"

        def begin(state: str) -> None:
            m.d.comb += outbox.clear.eq(1)
            m.d.sync += [sequence.eq(inbox.sequence), Cat(self._taken, fetched, clocks).eq(0)]
            m.next = state

        with m.FSM():
            with m.State("listen"):
                m.d.comb += inbox.listening.eq(1)
                m.d.sync += refusal.eq(0)
                with m.If(inbox.arrived):
                    with m.If(~inbox.intact):
                        refuse(Status.DAMAGED)
                    with m.Elif(inbox.command == Command.HELLO):
                        m.d.sync += [self.core_reset.eq(1), in_session.eq(1), self.error.eq(0)]
                        begin("identify")
                    with m.Elif(in_session & (inbox.sequence == sequence)):
                        m.next = "reply"
                    with m.Elif(in_session & (inbox.sequence == (sequence + 1)[:8])):
                        begin("run")
                    with m.Else():
                        refuse(Status.NO_SESSION)
            with m.State("identify"):
                with m.If(self._identify(m)):
                    m.next = "conclude"
            with m.State("run"):
                with m.If(self._run(m, fetched, clocks)):
                    m.next = "conclude"
            with m.State("conclude"):
                m.d.sync += status.eq(Mux(gearbox.finished, Status.DONE, Status.BUSY))
                with m.If(gearbox.stuck):
                    m.d.sync += [status.eq(Status.STUCK), self.error.eq(1)]
                m.next = "reply"
            with m.State("reply"):
                m.d.comb += outbox.send.eq(1)
                with m.If(outbox.sent):
                    m.next = "listen"
        return m
