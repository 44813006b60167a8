"""A core's write port behind AXI4-Lite."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wavelock.gateware.core import WritePort, shape
from wavelock.gateware.export.results import COMMAND, THRESHOLD, ResultFifo
from wavelock.golden.core import DATA_BITS, Config

WORD_BYTES = DATA_BITS // 8
_PAGE_BYTES = 4096
_OKAY, _SLVERR = 0, 2
_SETTLE_CLOCKS = 4  # from a write to the first sample that is sure to see it


def _register_words(config: Config) -> int:
    return max((r.address + len(r.initial) for r in config.registers), default=0)


def results_base(config: Config) -> int:
    """The word at which the FIFO of results begins: the upper half of the address range."""
    return max(_PAGE_BYTES // WORD_BYTES // 2, 1 << (_register_words(config) - 1).bit_length())


def address_bits(config: Config, results: bool = False) -> int:
    """Bits of a byte address: enough for the register map, and at least a 4 KiB page."""
    words = 2 * results_base(config) if results else _register_words(config)
    return (max(words * WORD_BYTES, _PAGE_BYTES) - 1).bit_length()


def bus_ports(config: Config, results: bool = False) -> dict[str, wiring.Member]:
    address = address_bits(config, results)
    channels = {
        "aw": {"addr": In(address), "prot": In(3), "valid": In(1), "ready": Out(1)},
        "w": {"data": In(DATA_BITS), "strb": In(WORD_BYTES), "valid": In(1), "ready": Out(1)},
        "b": {"resp": Out(2), "valid": Out(1), "ready": In(1)},
        "ar": {"addr": In(address), "prot": In(3), "valid": In(1), "ready": Out(1)},
        "r": {"data": Out(DATA_BITS), "resp": Out(2), "valid": Out(1), "ready": In(1)},
    }
    return {c + name: port for c, ports in channels.items() for name, port in ports.items()}


class AxiLiteRegisters(wiring.Component):
    """Register n of the write port at byte address 4n. No path from input to output is direct.

    A single word reads back, sign-extended if it is signed; a memory reads as zero. An unmapped
    address, or a write of less than a word, changes nothing and is answered with SLVERR.
    A write is answered once it applies to the next sample. The words of `results` begin at
    `results_base`; those that can only be read refuse a write.
    """

    def __init__(self, config: Config, results: ResultFifo | None = None) -> None:
        self._registers, self._results, self._base = config.registers, results, results_base(config)
        super().__init__({**bus_ports(config, results is not None), "cfg": Out(WritePort)})

    def _is_of_results(self, word: Value, first: int, last: int) -> Value:
        return (word >= self._base + first) & (word <= self._base + last)

    def _is_mapped(self, word: Value) -> Value:
        spans = [(r.address, r.address + len(r.initial)) for r in self._registers]
        return Cat(word == a if b == a + 1 else (word >= a) & (word < b) for a, b in spans).any()

    def _write(self, m: Module) -> None:
        word = self.awaddr[2:]
        accepted = for_core = self._is_mapped(word) & self.wstrb.all()
        if results := self._results:
            for_results = self._is_of_results(word, THRESHOLD, COMMAND) & self.wstrb.all()
            accepted = for_core | for_results
            m.d.sync += results.writes.eq(self.awready & for_results)
            m.d.comb += [
                results.write_offset.eq(self.cfg.addr),
                results.write_data.eq(self.cfg.data),
            ]
        settling = Signal(_SETTLE_CLOCKS)
        busy = self.awready | settling.any() | self.bvalid
        m.d.comb += self.wready.eq(self.awready)
        m.d.sync += [
            self.awready.eq(self.awvalid & self.wvalid & ~busy),
            self.cfg.we.eq(self.awready & for_core),
            self.cfg.addr.eq(word),
            self.cfg.data.eq(self.wdata),
            settling.eq(Cat(self.awready, settling)),
            self.bvalid.eq(settling[-1] | (self.bvalid & ~self.bready)),
        ]
        with m.If(self.awready):
            m.d.sync += self.bresp.eq(Mux(accepted, _OKAY, _SLVERR))

    def _read(self, m: Module) -> None:
        word = self.araddr[2:]
        content, is_mapped = Signal(DATA_BITS), self._is_mapped(word)
        if results := self._results:
            is_of_results = self._is_of_results(word, 0, results.words - 1)
            is_mapped |= is_of_results
            m.d.comb += results.read_offset.eq(word)
            with m.If(is_of_results):
                m.d.comb += content.eq(results.read_data)
        for register in self._registers:
            if len(register.initial) == 1:
                field = register.field
                copy = Signal(shape(field), init=register.initial[0], name=f"{field.name}_copy")
                with m.If(self.cfg.we & (self.cfg.addr == register.address)):
                    m.d.sync += copy.eq(self.cfg.data)
                with m.If(word == register.address):
                    m.d.comb += content.eq(copy)
        m.d.sync += [
            self.arready.eq(self.arvalid & ~self.arready & ~self.rvalid),
            self.rvalid.eq(self.arready | (self.rvalid & ~self.rready)),
        ]
        with m.If(self.arready):
            m.d.sync += [
                self.rdata.eq(content),
                self.rresp.eq(Mux(is_mapped, _OKAY, _SLVERR)),
            ]

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._write(m)
        self._read(m)
        return m
