"""The two ends of the pipeline: a row cut into batches, and its batches' scores merged."""

from typing import Any

from amaranth import Module, Signal, Value, signed

from wavelock.golden.nice.config import COUNT_BITS, POSITION_BITS, NiceConfig


class Sweep:
    """Takes a row a batch of `lanes` paths at a time, and each batch through all the records.

    `tests` is high while `slot` numbers a record, and `start` is then the batch's first start.
    After the records comes one clock of `closes`, with the lanes `used`, and `final` for the
    row's last batch. `offered` becomes `beat` in the clock after `begins`.
    """

    def __init__(
        self, m: Module, config: NiceConfig, beat: Any, offered: Any, begins: Value, records: Value
    ) -> None:
        self.busy, self.closes, self.tests, self.final = (
            Signal(),
            Signal(),
            Signal(),
            Signal(name="final"),
        )
        self.slot = slot = Signal(range(max(config.records, config.lanes) + 2), reset_less=True)
        self.used = Signal(range(config.lanes + 1), name="used", reset_less=True)
        self.start = [
            Signal(signed(POSITION_BITS), name=f"start_{n}", reset_less=True) for n in "xy"
        ]
        # While a batch runs, `ahead` walks through its paths to the next batch's start.
        ahead = [
            Signal(signed(POSITION_BITS + 1), name=f"ahead_{n}", reset_less=True) for n in "xy"
        ]
        left = Signal(COUNT_BITS, reset_less=True)
        walked, tested = Signal(reset_less=True), Signal(reset_less=True)

        outside = (ahead[0][-1] ^ ahead[0][-2]) | (ahead[1][-1] ^ ahead[1][-2])
        m.d.comb += [
            self.final.eq((left == 0) | outside),
            self.tests.eq(self.busy & ~tested),
            self.closes.eq(self.busy & walked & tested),
        ]
        m.d.sync += slot.eq(slot + 1)
        with m.If(slot == config.lanes - 1):
            m.d.sync += walked.eq(1)
        with m.If(slot + 1 == records):
            m.d.sync += tested.eq(1)
        with m.If(~walked & ~self.final):
            m.d.sync += [self.used.eq(self.used + 1), left.eq(left - 1)]
            m.d.sync += [ahead[0].eq(ahead[0] + beat.step_x), ahead[1].eq(ahead[1] + beat.step_y)]
        with m.If(self.closes):
            m.d.sync += [self.busy.eq(~self.final), *map(Signal.eq, self.start, ahead)]
        with m.If(self.closes | ~self.busy):
            m.d.sync += [slot.eq(0), self.used.eq(0), walked.eq(0), tested.eq(records == 0)]
        with m.If(~self.busy):
            m.d.sync += [self.busy.eq(begins), left.eq(offered.count)]
            for point in self.start, ahead:
                m.d.sync += [point[0].eq(offered.x), point[1].eq(offered.y)]


def best_of_row(
    m: Module, config: NiceConfig, scores: list[Value], batch: tuple[Value, Value, Value], out: Any
) -> None:
    """Looks at a batch's scores one per clock, and gives the row's result to the stream `out`.

    `batch` is `closes`, `used` and `final`. Batches are at least `lanes + 1` clocks apart.
    """
    closes, used, final = batch
    queue = [
        Signal(config.score_bits, name=f"queue{n}", reset_less=True) for n in range(len(scores))
    ]
    waiting, finishing = Signal.like(used, reset_less=False, name="waiting"), Signal()
    best = Signal.like(out.payload.score, init=(1 << config.score_bits) - 1)
    ties, index_sum = Signal.like(out.payload.ties), Signal.like(out.payload.index_sum)
    index = Signal(COUNT_BITS)

    m.d.sync += [out.valid.eq(0), *map(Signal.eq, queue, queue[1:])]
    with m.If(waiting.any()):
        m.d.sync += [waiting.eq(waiting - 1), index.eq(index + 1)]
        with m.If(queue[0] < best):
            m.d.sync += [best.eq(queue[0]), ties.eq(1), index_sum.eq(index)]
        with m.Elif(queue[0] == best):
            m.d.sync += [ties.eq(ties + 1), index_sum.eq(index_sum + index)]
    with m.Elif(finishing):
        m.d.sync += [out.payload.score.eq(best), out.payload.ties.eq(ties)]
        m.d.sync += [out.payload.index_sum.eq(index_sum), out.valid.eq(1), finishing.eq(0)]
        m.d.sync += [best.eq(best.init), ties.eq(0), index_sum.eq(0), index.eq(0)]
    with m.If(closes):
        m.d.sync += [waiting.eq(used), finishing.eq(final), *map(Signal.eq, queue, scores)]
