"""Integrate and dump: sums of blocks of samples, whose length can change between blocks."""

from amaranth import Signal, signed

from wavelock.gateware.dsp.pipeline import IQ, Pipeline, Timed, mux


def integrate_dump(m: Pipeline, sample: IQ, last_index: Timed, restart: Timed) -> tuple[IQ, Timed]:
    """The block's sum so far, and whether the block is complete.

    A block has `last_index` + 1 samples, as that is at its first sample. `restart` marks a sample
    that begins a block, complete or not. The sum grows by the bits of `last_index`.
    """
    m = m.block("integrate_dump")
    i, q, last_index, restart = m.align(*sample, last_index, restart)
    left, complete = Signal(len(last_index)), Signal(init=1)
    first = restart | complete
    remaining = mux(first, last_index, left - 1)
    remaining.update(left)

    def summed(part: Timed, name: str) -> Timed:
        total = Signal(signed(len(part) + len(left)), name=name)
        return (mux(first, 0, total) + part).update(total)

    return IQ(summed(i, "sum_i"), summed(q, "sum_q")), (remaining == 0).update(complete)
