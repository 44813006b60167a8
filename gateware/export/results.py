"""A FIFO from which a processor reads a core's results."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.fifo import SyncFIFOBuffered
from amaranth.lib.wiring import In, Out

from wavelock.golden.chain import ChainConfig
from wavelock.golden.core import DATA_BITS, Config

STATUS, THRESHOLD, COMMAND, DATA = range(4)  # words, from the first of the FIFO's
LEVEL_BITS = 16  # of STATUS and THRESHOLD. The overflow flag lies above them in STATUS
POP, CLEAR_OVERFLOW = 1, 2  # the bits of COMMAND
_LEAST_DEPTH, _MOST_DEPTH = 32, 8192


def result_bits(config: Config) -> int:
    return sum(field.width for field in config.outputs)


def result_words(config: Config) -> int:
    """The words of the bus that one result fills."""
    return -(-result_bits(config) // DATA_BITS)


def fifo_depth(config: Config) -> int:
    """Room for two of the core's longest bursts, so that one can be read while the next comes."""
    cores = config.configs if isinstance(config, ChainConfig) else [config]
    bursts = [core.burst_beats for core in cores if not core.beat_for_beat]
    wanted = min(max(2 * (bursts[-1] if bursts else 1), _LEAST_DEPTH), _MOST_DEPTH)
    return 1 << (wanted - 1).bit_length()


class ResultFifo(wiring.Component):
    """Stores `result` in each clock with `moves`, and never holds the core back.

    The oldest result stays in DATA until POP is written, and a full FIFO drops the newest. So the
    words of a result belong together however slowly they are read, and no read has a side effect.
    """

    def __init__(self, config: Config) -> None:
        self._depth, self.words = fifo_depth(config), DATA + result_words(config)
        offset = range(self.words)
        super().__init__(
            {
                "result": In(result_bits(config)),
                "moves": In(1),
                "writes": In(1),
                "write_offset": In(offset),
                "write_data": In(LEVEL_BITS),
                "read_offset": In(offset),
                "read_data": Out(DATA_BITS),
                "irq": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.fifo = fifo = SyncFIFOBuffered(width=len(self.result), depth=self._depth)
        level, threshold, overflow = Signal(LEVEL_BITS), Signal(LEVEL_BITS), Signal()
        commands = self.writes & (self.write_offset == COMMAND)
        m.d.comb += [
            fifo.w_data.eq(self.result),
            fifo.w_en.eq(self.moves),
            fifo.r_en.eq(commands & (self.write_data & POP).any()),
            level.eq(Mux(fifo.r_rdy, fifo.level, 0)),  # a result counts once it can be read
        ]
        with m.If(self.moves & ~fifo.w_rdy):
            m.d.sync += overflow.eq(1)
        with m.Elif(commands & (self.write_data & CLEAR_OVERFLOW).any()):
            m.d.sync += overflow.eq(0)
        with m.If(self.writes & (self.write_offset == THRESHOLD)):
            m.d.sync += threshold.eq(self.write_data)
        m.d.sync += self.irq.eq(threshold.any() & ((level >= threshold) | overflow))

        oldest = Mux(fifo.r_rdy, fifo.r_data, 0)
        contents = {STATUS: Cat(level, overflow), THRESHOLD: threshold}
        for n, low in enumerate(range(0, len(oldest), DATA_BITS)):
            contents[DATA + n] = oldest[low : low + DATA_BITS]
        for offset, content in contents.items():
            with m.If(self.read_offset == offset):
                m.d.comb += self.read_data.eq(content)
        return m
