"""The beam scan of `array`, a sensor a clock. `golden/array/scan.py` is its model."""

from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from wavelock.gateware.dsp.fixed import magnitude
from wavelock.gateware.dsp.multiply import add_with_carry
from wavelock.gateware.dsp.registers import delayed, stage, valid_chain
from wavelock.gateware.dsp.rom import rom
from wavelock.golden.array import tables
from wavelock.golden.array.config import DIRECTIONS
from wavelock.golden.array.constants.talkers import GATE_BEAMS
from wavelock.golden.array.ports import BIN_BITS, ROWS
from wavelock.golden.array.tables import DELAY_BITS, MISFIT_BITS, PHASE_BITS, VOTE_BITS
from wavelock.golden.dsp.fixed import guard_bits

_CELL_BITS = guard_bits(DIRECTIONS)
_LIKELIHOOD_BITS = int(tables.LIKELIHOODS.max()).bit_length()


class Scan(wiring.Component):
    """Each command is high for a clock, and `busy` rises after it. They share one multiplier.

    `store_delay` makes `data` the delay at `row` and at the sensor in the low bits of `index`.
    `scan` runs bin `index` over the directions, or over the gate at `row`. It reads `phase` a clock
    after `sensor`, and leaves `likelihood_sum`; for a gate also `misfit` and `misfit_slope`.
    `vote` adds `data` times the latest likelihoods to the votes.
    `clear_votes` zeroes `votes`, which follows `index` by a clock.
    """

    def __init__(self, sensors: int) -> None:
        self._sensors = sensors
        ports = {name: In(1) for name in ("store_delay", "scan", "vote", "clear_votes")}
        ports |= {"index": In(BIN_BITS), "row": In(range(ROWS)), "data": In(DELAY_BITS)}
        ports |= {"ceiling": In(MISFIT_BITS), "phase": In(PHASE_BITS)}
        ports |= {"sensor": Out(range(sensors)), "busy": Out(1), "votes": Out(VOTE_BITS)}
        ports |= {"likelihood_sum": Out(_LIKELIHOOD_BITS + _CELL_BITS), "misfit": Out(MISFIT_BITS)}
        super().__init__(ports | {"misfit_slope": Out(signed(MISFIT_BITS + 1))})

    def elaborate(self, platform: Any) -> Module:
        m, sensor = Module(), self.sensor
        row, scanning, voting, weighs = Signal.like(self.row), Signal(), Signal(), Signal()
        depth = (ROWS + 1) << len(sensor)
        m.submodules.delays = delays = Memory(shape=DELAY_BITS, depth=depth, init=[])
        m.submodules.likelihoods = kept = Memory(shape=_LIKELIHOOD_BITS, depth=DIRECTIONS, init=[])
        delay_in, delay, kept_in, likelihood = (
            port for memory in (delays, kept) for port in (memory.write_port(), memory.read_port())
        )
        m.d.comb += [
            delay_in.addr.eq(Cat(self.index[: len(sensor)], self.row)),
            delay_in.data.eq(self.data),
            delay_in.en.eq(self.store_delay),
            delay.addr.eq(Cat(sensor, row)),
            likelihood.addr.eq(row),
        ]
        row_ends = scanning & (sensor == self._sensors - 1)
        final_row = Mux(row[_CELL_BITS], row[:3] == GATE_BEAMS - 1, row[:_CELL_BITS].all())
        m.d.sync += sensor.eq(Mux(scanning & ~row_ends, sensor + 1, 0))
        with m.If(row_ends | voting):
            m.d.sync += row.eq(row + 1)
            with m.If(final_row):
                m.d.sync += [scanning.eq(0), voting.eq(0)]
        with m.If(self.scan | self.vote):
            m.d.sync += [row.eq(self.row), self.busy.eq(1), weighs.eq(self.vote)]
            m.d.sync += [scanning.eq(self.scan), voting.eq(self.vote)]

        factor = stage(m, Mux(weighs, self.data, self.index), "factor")
        operand = stage(m, Mux(weighs, likelihood.data, delay.data), "operand")
        product = stage(m, factor * operand, "product")  # three clocks behind the addresses
        scanned = self._beams(m, product, row_ends, kept_in)
        voted = self._votes(m, product, row[:_CELL_BITS], voting)
        with m.If(~(self.scan | self.vote | scanning | voting | scanned | voted)):
            m.d.sync += self.busy.eq(0)
        return m

    def _beams(self, m: Module, product: Value, ends: Value, kept: Any) -> Value:
        """From a delay's phase to the likelihood of its row. High while rows are under way."""
        ended = valid_chain(m, ends, 10)
        heard = delayed(m, self.phase, 2, "phase")
        angle = stage(m, heard - product[DELAY_BITS - PHASE_BITS : DELAY_BITS], "angle", PHASE_BITS)
        both = tables.SINES % 256 << 8 | tables.COSINES % 256
        (phasor,) = rom(m, both, [angle], "phasor_rom")
        begins = delayed(m, self.sensor == 0, 5, "begins")
        shift, parts = tables.beam_shift(self._sensors), []
        for name, part in ("beam_i", phasor[:8]), ("beam_q", phasor[8:]):
            total = Signal(signed(9 + shift), name=name, reset_less=True)
            m.d.sync += total.eq(Mux(begins, 0, total) + part.as_signed())
            parts.append(magnitude(total)[shift:])
        # One ROM squares both parts, the second a clock later.
        part = Mux(ended[6], parts[0], stage(m, parts[1], "second_part"))
        (square,) = rom(m, tables.squares(self._sensors), [part], "square_rom")
        misfit = Signal(MISFIT_BITS, reset_less=True)
        m.d.sync += misfit.eq(Mux(ended[7], self.ceiling, misfit) - square)
        (likelihood,) = rom(
            m, tables.LIKELIHOODS, [misfit[tables.MISFIT_SHIFT :]], "likelihood_rom"
        )

        cell = Signal(_CELL_BITS)
        with m.If(ended[9]):
            centre = GATE_BEAMS // 2
            with m.If(cell == centre):
                m.d.sync += self.misfit.eq(misfit)
            with m.If((cell == centre - 1) | (cell == centre + 1)):
                m.d.sync += self.misfit_slope.eq(self.misfit_slope - misfit)
            with m.If(cell == centre - 1):
                m.d.sync += self.misfit_slope.eq(misfit)
        m.d.comb += [kept.addr.eq(cell), kept.data.eq(likelihood), kept.en.eq(ended[10])]
        with m.If(ended[10]):
            m.d.sync += [
                cell.eq(cell + 1),
                self.likelihood_sum.eq(self.likelihood_sum + likelihood),
            ]
        with m.If(self.scan):
            m.d.sync += [cell.eq(0), self.likelihood_sum.eq(0)]
        return Cat(ended[1:]).any()

    def _votes(self, m: Module, product: Value, cell: Value, voting: Value) -> Value:
        m.submodules.votes = votes = Memory(shape=VOTE_BITS, depth=DIRECTIONS, init=[])
        read, write = votes.read_port(), votes.write_port()
        voted = valid_chain(m, voting, 4)
        read_cell = delayed(m, cell, 2, "read_cell")
        share, half = product[-VOTE_BITS:], product[-VOTE_BITS - 1]
        old, new = (Cat(part, 0).as_signed() for part in (read.data, share))
        total = stage(m, add_with_carry(old, new, half), "vote_total", VOTE_BITS + 1)
        m.d.comb += [
            read.addr.eq(Mux(voted[2], read_cell, self.index)),
            self.votes.eq(read.data),
            write.addr.eq(Mux(voted[4], delayed(m, read_cell, 2, "write_cell"), self.index)),
            write.data.eq(Mux(voted[4], total[:-1] | total[-1].replicate(VOTE_BITS), 0)),
            write.en.eq(voted[4] | self.clear_votes),
        ]
        return Cat(voted[1:]).any()
