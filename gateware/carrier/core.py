"""The receiver: its front end, the frame store, the spectra and the processor."""

from collections.abc import Mapping
from typing import Any

from amaranth import Array, Module, Mux, Value
from amaranth.lib import wiring

from wavelock.gateware.carrier.frames import FrameStore
from wavelock.gateware.carrier.front import WORKING, DcBlock
from wavelock.gateware.carrier.spectra import Spectra
from wavelock.gateware.core import CoreComponent, payload
from wavelock.gateware.dsp.ddc import Ddc
from wavelock.gateware.dsp.half_band import HalfBand
from wavelock.gateware.dsp.registers import stage
from wavelock.gateware.dsp.skid import SkidBuffer
from wavelock.gateware.machines.floating.processor import Processor
from wavelock.golden.carrier.config import CENTRE, FREQUENCY, CarrierConfig
from wavelock.golden.carrier.ports import LOW_BITS, Event, In, Out
from wavelock.golden.carrier.program.receiver import program
from wavelock.golden.dsp import ddc


class Carrier(CoreComponent):
    """Finds the strongest tone, BPSK or QPSK carrier by itself, and follows it.

    It gives a row for every `row_samples` working samples, a frame or two after them. A beat with
    `last` pads its frame with zeros and releases all rows; the next beat begins a new search.
    """

    def __init__(self, config: CarrierConfig) -> None:
        self.config = config
        super().__init__(config)

    def _front_end(self, m: Module, blocks_dc: Value) -> Any:
        """Returns the stream of working samples."""
        config = self.config
        stages: dict[str, Any] = {"dc_block": DcBlock(config.inputs)}
        m.d.comb += stages["dc_block"].blocks.eq(blocks_dc)
        if config.ddc or config.real:
            stages["raw"] = SkidBuffer(payload(config.inputs))
        if config.ddc:
            stages["ddc"] = converter = Ddc(config.ddc)
            m.d.comb += [
                converter.cfg.we.eq(self.cfg.we & (self.cfg.addr == CENTRE)),
                converter.cfg.addr.eq(ddc.CENTRE),
                converter.cfg.data.eq(self.cfg.data),
            ]
        elif config.real:
            stages["half_band"] = HalfBand()
        stages["working"] = SkidBuffer(WORKING)
        source = wiring.flipped(self.i)
        for name, component in stages.items():
            m.submodules[name] = component
            wiring.connect(m, source, component.i)
            source = component.o
        return source

    def _rows(self, m: Module, processor: Processor) -> None:
        """The program writes the fields one by one, once the row before has been taken."""
        row, writes, data = self.o.payload, processor.writes, processor.write_data
        high = processor.latched(m, Out.HIGH, FREQUENCY.width - LOW_BITS)
        for field, port in zip(self.config.outputs, range(Out.FREQUENCY, len(Out)), strict=True):
            is_wide = port in (Out.FREQUENCY, Out.DRIFT)
            with m.If(writes[port]):
                m.d.sync += row[field.name].eq(
                    high.shift_left(LOW_BITS) + data if is_wide else data
                )
        m.d.sync += self.o.valid.eq(writes[Out.GIVE] | self.o.valid & ~self.o.ready)
        processor.signal(m, Event.ROOM, self.o.valid & self.o.ready, at_first=True)

    def _ports(
        self, m: Module, processor: Processor, lines: Spectra, ports: Mapping[In, Value]
    ) -> None:
        port = processor.read_port
        values = Array(ports.get(n, 0) for n in range(In.WINDOWED_HIGH, 1 << len(port)))  # type: ignore[call-overload]
        direct, is_direct = (
            stage(m, values[port[:4]], "direct"),
            stage(m, port[4:].all(), "is_direct"),
        )
        m.d.comb += lines.line_port.eq(port)
        chosen = stage(m, Mux(is_direct, direct, lines.line_data), "chosen")
        m.d.comb += processor.read_data.eq(chosen)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        own = (self.register(m, register) for register in self.config.registers[:CENTRE])
        order, blocks_dc, first_bin, more_bins, row_samples = own
        m.submodules.processor = processor = Processor(program(self.config))
        m.submodules.store = store = FrameStore(processor)
        m.submodules.spectra = spectra = Spectra(processor, store, first_bin, more_bins)
        wiring.connect(m, self._front_end(m, blocks_dc), store.i)
        registers = {In.ORDER: order, In.FIRST_BIN: first_bin, In.MORE_BINS: more_bins}
        others = {In.ROW_SAMPLES: row_samples, In.ANSWER: spectra.answer}
        self._ports(m, processor, spectra, store.ports | registers | others)
        self._rows(m, processor)
        return m
