"""A symmetric FIR filter on complex samples, which shares its multipliers between outputs."""

import numpy as np
from amaranth import Signal, Value, signed

from wavelock.gateware.dsp.delay import CircularBuffer
from wavelock.gateware.dsp.multiply import addend
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, Timed, cat
from wavelock.gateware.dsp.rom import lookup


def _summed(terms: list[Timed]) -> Timed:
    while len(terms) > 1:
        pairs = zip(terms[::2], terms[1::2], strict=False)
        terms = [(a + addend(b)).stage("partial") for a, b in pairs] + terms[len(terms) // 2 * 2 :]
    return terms[0]


class Fir:
    """Gives `sums`, which are exact and cannot overflow, for each signed sample that is `wanted`.

    `taps` has the first half of each of several filters in a row, and `choice` picks one. Wanted
    samples must be `clocks` apart or more. The taps are shared out among lanes, of which each has
    two multipliers and two copies of the samples in RAM. No sample may come until `ready`: a reset
    does not clear a RAM, so the filter does.

    `sums` lie on a pipeline of their own, and count where `done` is high. `tag` comes with them.
    """

    def __init__(
        self,
        m: Pipeline,
        sample: IQ,
        wanted: Timed,
        tag: Timed,
        taps: np.ndarray,
        choice: Value,
        clocks: int,
    ) -> None:
        m, half = m.block("fir"), taps.shape[1]
        i, q, wanted, tag = m.align(*sample, wanted, tag)
        lanes = -(-half // clocks)
        steps = -(-half // lanes)
        bits = (2 * half + steps + 4).bit_length()  # no word is written while it is read
        history = m.add("history", CircularBuffer(bits, i.valid, clears=True))
        self.ready, word = history.ready, cat(i, q).value

        def read(lane: Pipeline, address: Value) -> IQ:
            place = lane.input(address, "address").stage("place", bits)
            stored = place.after(history.tap(word, place.value)).stage("stored")
            return IQ(stored[: len(i)].as_signed(), stored[len(i) :].as_signed())

        starts, busy, step = wanted.valid & wanted.value, Signal(), Signal(range(max(steps, 2)))
        near, far, held = Signal(bits), Signal(bits), Signal.like(tag.value, reset_less=True)
        m.always(
            [
                step.eq(step + 1),
                near.eq(near - 1),
                far.eq(far + 1),
                busy.eq(busy & (step != steps - 1)),
            ]
        )
        oldest = history.head - (2 * half - 1)
        m.always(
            [step.eq(0), near.eq(history.head), far.eq(oldest), busy.eq(1), held.eq(tag.value)],
            starts,
        )

        work = m.branch("lanes", busy)
        index = work.input(step, "step")
        products = []
        for first in range(0, half, steps):
            lane, own = work.block("lane"), taps[:, first : first + steps]
            rows = np.pad(own, ((0, 0), (0, (1 << len(step)) - own.shape[1])))
            tap = lookup(lane, rows.ravel(), cat(index, choice), "tap_rom").stage("tap")
            ends = read(lane, near - first), read(lane, far + first)
            pair = IQ(ends[0].i + ends[1].i, ends[0].q + ends[1].q).stage("pair")
            products.append(IQ(pair.i * tap, pair.q * tap).stage("product"))

        width = len(i) + int(2 * abs(taps).sum(axis=1).max()).bit_length()

        def accumulated(terms: tuple[Timed, ...]) -> Timed:
            term, total = work.take(_summed(list(terms))), Signal(signed(width))
            # A mask and not a select, which Yosys 0.71 would pack into a DSP48A wrongly.
            goes_on = (index != 0).at(term.time).replicate(width)
            return ((goes_on & total).as_signed() + term).update(total)

        self.sums = IQ(*map(accumulated, zip(*products, strict=True)))
        self.done, self.tag = (index == steps - 1).at(self.sums.i.time), work.input(held, "tag")
