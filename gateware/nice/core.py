"""The voter: holds bearings, and scores rows of paths against them in parallel lanes."""

from typing import Any

from amaranth import EnableInserter, Module, Signal

from wavelock.gateware.core import CoreComponent, payload
from wavelock.gateware.dsp.registers import delayed, valid_chain
from wavelock.gateware.nice.lanes import LANE_CLOCKS, lane, projections
from wavelock.gateware.nice.records import Records
from wavelock.gateware.nice.rows import Sweep, best_of_row
from wavelock.golden.nice.config import NiceConfig


class Nice(CoreComponent):
    """Each input beat is a bearing to hold or a row of paths; each row gives one result.

    Every lane tests one path against one bearing per clock, with adders alone: twelve multipliers
    serve all the lanes. Distances are exact, and scores are wide enough for a full memory.
    Bearings beyond the memory are ignored, and a row ends where its starts leave the ports'
    range. A bearing takes 16 clocks, and a row `config.row_clocks`.
    """

    def __init__(self, config: NiceConfig) -> None:
        self.config = config
        super().__init__(config)

    def elaborate(self, platform: Any) -> Module:
        top, m = Module(), Module()
        config = self.config
        graded, edge = (self.register(top, register) for register in config.registers)

        beat = Signal(payload(config.inputs), reset_less=True)
        idle = Signal()
        takes = self.i.valid & idle
        with m.If(idle):
            m.d.sync += beat.eq(self.i.payload)
        records = Records(m, config, beat, takes & ~self.i.payload.row)
        sweep = Sweep(m, config, beat, self.i.payload, takes & self.i.payload.row, records.count)
        m.d.comb += idle.eq(~records.busy & ~sweep.busy)

        record = records.read(m, sweep.slot)
        pairs, clocks = projections(m, config, record, sweep.start, beat)
        clocks += LANE_CLOCKS
        tests, closes = (valid_chain(m, flag, clocks)[-1] for flag in (sweep.tests, sweep.closes))
        fuse = delayed(m, record.fuse, clocks - 1, "fuse")
        scores = [
            lane(m, config, f"lane{n}", pair, (graded, edge), (tests, closes, fuse))
            for n, pair in enumerate(pairs)
        ]
        used, final = (delayed(m, v, clocks, v.name) for v in (sweep.used, sweep.final))
        best_of_row(m, config, scores, (closes, used, final), self.o)

        advance = self.o.ready | ~self.o.valid
        top.d.comb += self.i.ready.eq(idle & advance)
        top.submodules.datapath = EnableInserter(advance)(m)
        return top
