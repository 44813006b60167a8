"""The sample buffer of `array`, from which overlapping frames go to the FFT."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import stream, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import payload
from wavelock.golden.array.config import FFT, HOP, ArrayConfig
from wavelock.golden.dsp.fixed import guard_bits

HOPS = 4  # in the ring: a frame, and the next two hops


class FrameBuffer(wiring.Component):
    """A ring of snapshots, in a RAM with one port, which input has first call on.

    After `request`, `o` gives the next frame of each sensor in turn. If the signal has ended and
    no whole frame is left, `ended` rises instead, and holds until the next request.
    """

    def __init__(self, config: ArrayConfig) -> None:
        self._sensors = config.sensors
        ports = {
            "i": In(stream.Signature(payload(config.inputs))),
            "o": Out(stream.Signature(signed(16))),
        }
        super().__init__(ports | {"request": In(1), "ended": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        sensors, hop_bits = self._sensors, guard_bits(HOP)
        sensor_in, sensor_out = Signal(range(sensors)), Signal(range(sensors))
        written, offset = Signal(range(2 * HOPS * HOP)), Signal(range(FFT.points))
        first_hop = Signal(range(2 * HOPS))
        held = (written[hop_bits:] - first_hop)[: len(first_hop)]  # whole hops
        # By this name the iCE40 flow knows to put it into an SPRAM.
        depth = HOPS * HOP << len(sensor_in)
        m.submodules.single_port_ring = ring = Memory(shape=signed(16), depth=depth, init=[])
        read, write = ring.read_port(), ring.write_port()

        ending, wanted, feeding, arriving = Signal(), Signal(), Signal(), Signal()
        takes = self.i.valid & self.i.ready
        reads = feeding & ~takes & ~arriving & ~self.o.valid
        oldest = Cat(offset[:hop_bits], first_hop + offset[hop_bits:])
        address = Signal(range(depth))
        m.d.comb += [
            self.i.ready.eq(~ending & ~held[-1]),
            address.eq(Mux(takes, Cat(sensor_in, written), Cat(sensor_out, oldest))),
            write.addr.eq(address),
            write.data.eq(self.i.payload.sample),
            write.en.eq(takes),
            read.addr.eq(address),
            read.en.eq(~takes),
        ]
        with m.If(takes):
            m.d.sync += [sensor_in.eq(sensor_in + 1), ending.eq(self.i.payload.last)]
            with m.If(sensor_in == sensors - 1):
                m.d.sync += [sensor_in.eq(0), written.eq(written + 1)]

        m.d.sync += arriving.eq(reads)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(arriving):
            m.d.sync += [self.o.payload.eq(read.data), self.o.valid.eq(1), offset.eq(offset + 1)]
            with m.If(offset.all()):
                m.d.sync += sensor_out.eq(sensor_out + 1)
                with m.If(sensor_out == sensors - 1):
                    m.d.sync += [sensor_out.eq(0), feeding.eq(0), first_hop.eq(first_hop + 1)]

        with m.If(wanted & (held >= FFT.points // HOP)):
            m.d.sync += [wanted.eq(0), feeding.eq(1)]
        with m.Elif(wanted & ending):
            m.d.sync += [wanted.eq(0), self.ended.eq(1), ending.eq(0)]
            m.d.sync += [sensor_in.eq(0), written.eq(0), first_hop.eq(0)]
        with m.If(self.request):
            m.d.sync += [wanted.eq(1), self.ended.eq(0)]
        return m
