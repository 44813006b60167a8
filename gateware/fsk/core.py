"""The receiver: its ring of samples, the correlator, the processor and the framing."""

from collections.abc import Mapping
from typing import Any

from amaranth import Array, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory

from wavelock.gateware.core import CoreComponent
from wavelock.gateware.dsp.ddc import Ddc
from wavelock.gateware.dsp.registers import stage
from wavelock.gateware.dsp.skid import SkidBuffer
from wavelock.gateware.fsk.correlator import Correlator, offset_binary
from wavelock.gateware.fsk.framing import frame
from wavelock.gateware.fsk.ring import WORKING, Ring
from wavelock.gateware.machines.floating.processor import Processor
from wavelock.golden.dsp import ddc
from wavelock.golden.fsk.config import CENTRE, FskConfig
from wavelock.golden.fsk.ports import LEVEL_BITS, Event, In, Out
from wavelock.golden.fsk.program import program


def _feed(m: Module, source: Any, sink: Any) -> None:
    """A real signal is I, with no Q."""
    names = dict(source.payload.shape()), dict(sink.payload.shape())
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
    for name in names[0]:
        m.d.comb += sink.payload[name if name in names[1] else "i"].eq(source.payload[name])


class Fsk(CoreComponent):
    """Finds bursts of two-tone FSK at about a given baud, and gives their bits.

    A burst's first bit comes some 50 symbols late, and the others soon catch up. A beat with `last`
    ends any burst; the next beat begins a new search.
    """

    def __init__(self, config: FskConfig) -> None:
        self.config = config
        super().__init__(config)

    def _front_end(self, m: Module, ring: Ring) -> None:
        config, source = self.config, self.i
        if config.ddc:
            m.submodules.ddc = converter = Ddc(config.ddc)
            m.submodules.working = working = SkidBuffer(WORKING)
            is_tuned = (self.cfg.addr == CENTRE) & (len(config.registers) > CENTRE)
            m.d.comb += [converter.cfg.we.eq(self.cfg.we & is_tuned)]
            m.d.comb += [converter.cfg.addr.eq(ddc.CENTRE), converter.cfg.data.eq(self.cfg.data)]
            _feed(m, source, converter.i)
            wiring.connect(m, converter.o, working.i)
            source = working.o
        _feed(m, source, ring.i)

    def _words(self, m: Module, processor: Processor) -> dict[In, Value]:
        """Two memories at one address."""
        writes, data = processor.writes, processor.write_data
        address, ports = Signal(range(self.config.words)), {}
        with m.If(writes[Out.ADDRESS] | writes[Out.FETCH]):
            m.d.sync += address.eq(data)
        for name in ("LEVEL", "BACKGROUND")[: 2 - self.config.discriminator]:
            memory = Memory(shape=LEVEL_BITS, depth=self.config.words, init=[])
            m.submodules[f"{name.lower()}s"] = memory
            read, write = memory.read_port(), memory.write_port()
            m.d.comb += [read.addr.eq(address), write.addr.eq(address), write.data.eq(data)]
            m.d.comb += [write.en.eq(writes[Out[name]]), read.en.eq(~write.en)]
            ports[In[name]] = read.data
        processor.signal(m, Event.FETCHED, writes[Out.FETCH])
        return ports

    def _ports(self, m: Module, processor: Processor, ports: Mapping[In, Value]) -> None:
        port = processor.read_port
        fours = [
            stage(m, Array(ports.get(first + n, 0) for n in range(4))[port[:2]], "four")  # type: ignore[call-overload]
            for first in range(0, len(In), 4)
        ]
        chosen = Array([*fours, fours[-1]])[stage(m, port[2:], "group")]
        m.d.comb += processor.read_data.eq(stage(m, chosen, "chosen"))

    def elaborate(self, platform: Any) -> Module:
        m, config = Module(), self.config
        period, low, high, *sync = (self.register(m, r) for r in config.registers[:CENTRE])
        m.submodules.processor = processor = Processor(program(config))
        m.submodules.ring = ring = Ring(config, processor)
        m.submodules.correlator = correlator = Correlator(config, processor, ring)
        self._front_end(m, ring)
        ports = {In.PERIOD: period, In.LOW: offset_binary(low), In.HIGH: offset_binary(high)}
        ports |= {In.BEYOND: ring.beyond} | correlator.ports | self._words(m, processor)
        self._ports(m, processor, ports)
        frame(m, processor, self.o, ring.origin, *sync)
        return m
