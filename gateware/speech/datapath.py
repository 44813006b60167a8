"""The pipeline that runs `Code`: one product of two whole words in every clock."""

from itertools import pairwise
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.pipeline import stage
from wavelock.gateware.speech.code import LATENCY, Code, Post, Row
from wavelock.golden.dsp.fixed import guard_bits
from wavelock.golden.dsp.word import Word
from wavelock.golden.speech.arithmetic import scale_fraction

LIMB_BITS = 17  # with a sign, they fill the input of a multiplier block
GUARD_BITS = 6  # no sum has more than 64 terms
FETCH_CLOCKS = 2


def _limbs(value: Value) -> list[Value]:
    *lower, top = range(0, len(value) - 1, LIMB_BITS)
    unsigned = [Cat(value[n : n + LIMB_BITS], Const(0, 1)).as_signed() for n in lower]
    return [*unsigned, value[top:].as_signed()]


def _weighted(parts: list[Value]) -> Value:
    """The sum of `parts`, each worth a limb more than the one before."""
    total = parts[-1]
    for part in reversed(parts[:-1]):
        total = Cat(part[:LIMB_BITS], total + part.shift_right(LIMB_BITS)).as_signed()
    return total


def _product(m: Module, left: Value, right: Value) -> Value:
    """Three clocks later."""
    rows: list[Value] = []
    for i, a in enumerate(_limbs(left)):
        parts = [stage(m, a * b, f"part_{i}_{j}") for j, b in enumerate(_limbs(right))]
        rows.append(stage(m, _weighted([*parts]), f"row_{i}", signed(len(a) + len(right))))
    return stage(m, _weighted(rows), "product", signed(len(left) + len(right)))


def _posted(value: Value, post: Value, word: Word) -> Value:
    positive = ~value[-1] & value.any()
    # A number of `bits` bits has the power 2^((fraction - bits) // 2).
    lowest: dict[int, int] = {}
    for bits in range(1, word.width):
        lowest.setdefault(scale_fraction(word.fraction) + (word.fraction - bits) // 2, bits - 1)
    reached = {place: value[low:].any() for place, low in lowest.items()}
    flags = [reached.get(n, Const(0)) & ~reached.get(n - 1, Const(0)) for n in range(word.width)]
    results = {
        Post.POSITIVE: value,
        Post.STEP: Const(1 << word.fraction),
        Post.POWER: Cat(flags),
    }
    chosen: Value = Mux(post == Post.NONE, value.as_unsigned(), 0)
    for operation, result in results.items():
        chosen |= Mux((post == operation) & positive, result.as_unsigned(), 0)
    return chosen


class Datapath(wiring.Component):
    """Runs `code` at each `start`, the first time from its beginning and then from its loop.

    `busy` is high for the `clocks` that follow, and for the first run's extra rows; by then all
    results are stored. For a term that reads a word from outside, `outside` must hold the word of
    the `address` one clock before. Every store shows on `stored` and `target`.
    """

    def __init__(self, code: Code, clocks: int) -> None:
        spare = clocks - (len(code.rows) - code.loop)
        assert spare >= FETCH_CLOCKS, f"the code needs {FETCH_CLOCKS - spare} clocks more"
        self._code, self._listing = code, [*code.rows, *[Row()] * spare]
        self._bits = bits = guard_bits(len(code.memory))
        word = signed(code.word.width)
        ports = {"start": In(1), "busy": Out(1), "address": Out(bits), "outside": In(word)}
        super().__init__(ports | {"stored": Out(word), "target": Out(bits)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        word, rows = self._code.word, self._fetch(m)
        shape = signed(word.width)
        left, right = (self._words(m, side, rows[0][side]) for side in ("left", "right"))
        m.d.comb += self.address.eq(rows[0].left)
        factor = stage(m, Mux(rows[1].outside, self.outside, left), "left")
        product = _product(m, factor, stage(m, right, "right"))

        shifts = scale_fraction(word.fraction), word.fraction
        halves = Mux(rows[5].scaled, *(product.shift_right(shift - 1) for shift in shifts))
        term = stage(m, (saturate(halves, word.width + 2) + 1).shift_right(1), "term")
        negative, wide = rows[6].negative, signed(word.width + GUARD_BITS)
        total = Signal(wide, reset_less=True)
        addend = Mux(negative, ~saturate(term, word.width), saturate(term, word.width))
        m.d.sync += total.eq(Mux(rows[7].more, total, 0) + addend + negative)
        result = stage(m, saturate(total, word.width), "result", shape)

        m.d.comb += [
            self.stored.eq(stage(m, _posted(result, rows[8].post, word), "posted")),
            self.target.eq(rows[9].target),
        ]
        return m

    def _words(self, m: Module, side: str, address: Value) -> Value:
        """A copy of the memory for one operand: XST can miswire a RAM with two read ports."""
        shape = signed(self._code.word.width)
        memory = Memory(shape=shape, depth=1 << self._bits, init=self._code.memory)
        m.submodules[f"{side}_words"] = memory
        read, write = memory.read_port(), memory.write_port()
        m.d.comb += [
            read.addr.eq(address),
            write.addr.eq(self.target),
            write.data.eq(self.stored),
            write.en.eq(1),
        ]
        return read.data

    def _fetch(self, m: Module) -> list[Any]:
        """The row that addresses the memory, and those of the clocks before it."""
        code, listing, bits = self._code, self._listing, self._bits
        widths = dict.fromkeys(Row._fields, 1) | {"post": 2}
        layout = data.StructLayout(widths | dict.fromkeys(["left", "right", "target"], bits))
        init = [{name: int(value) for name, value in row._asdict().items()} for row in listing]
        m.submodules.code = rom = Memory(shape=layout, depth=len(listing), init=init)
        read, counter, fetched = rom.read_port(), Signal(range(len(listing))), Signal()
        m.d.comb += read.addr.eq(counter)
        m.d.sync += fetched.eq(self.busy)
        with m.If(self.start):
            m.d.sync += self.busy.eq(1)
        with m.If(self.busy):
            m.d.sync += counter.eq(counter + 1)
            with m.If(counter == len(listing) - 1):
                m.d.sync += [counter.eq(code.loop), self.busy.eq(0)]

        rows = [Signal(layout, name=f"stage_{n}") for n in range(LATENCY)]
        m.d.sync += rows[0].eq(Mux(fetched, read.data.as_value(), 0))
        m.d.sync += [later.eq(row) for row, later in pairwise(rows)]
        return rows
