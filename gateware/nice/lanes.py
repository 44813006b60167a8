"""The arithmetic of one test: how many sigmas a path misses a bearing by, and what that costs."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed

from wavelock.gateware.dsp.fixed import shared_factor
from wavelock.gateware.dsp.registers import delayed, stage
from wavelock.golden.nice.config import (
    AND,
    COSTS,
    DISTANCE_FRACTION,
    NEW_FRAME,
    NORMAL_FRACTION,
    RATIO_BITS,
    RATIO_FRACTION,
    SIGMA_FRACTION,
    NiceConfig,
)

# A factor's two parts sum to at most three times its whole, and no difference of two places
# reaches 2**17. With a bearing's unit vector, that bounds both projections.
CROSS_BITS, WIDTH_BITS = 36, 37
LANE_CLOCKS = RATIO_BITS + 3


def projections(
    m: Module, config: NiceConfig, record: Any, start: list[Signal], row: Any
) -> tuple[list[tuple[Value, Value]], int]:
    """Each lane's cross and width, and the clocks they take from `start`.

    `record` comes one clock after `start` and `row`.
    """
    points = [stage(m, p, f"point{n}") for n, p in enumerate([*start, row.end_x, row.end_y])]
    offsets = [
        stage(m, shared_factor(point, record.place[n % 2], subtract=True), f"offset{n}")
        for n, point in enumerate(points)
    ]
    steps = [
        delayed(m, step, 2, f"step{n}").as_signed()
        for n, step in enumerate([row.step_x, row.step_y])
    ]
    sides = []
    for name, bits in ("cross", CROSS_BITS), ("width", WIDTH_BITS):
        factors = [stage(m, record[name][n], f"{name}_factor{n}") for n in range(4)]
        terms = [
            stage(m, factors[n % 4] * value, f"{name}_term{n}")
            for n, value in enumerate(offsets + steps)
        ]
        starts, ends, change = (
            stage(m, terms[n] + terms[n + 1], f"{name}_sum{n}") for n in (0, 2, 4)
        )
        base = stage(m, starts + ends, f"{name}_base", signed(bits))
        multiples = _multiples(m, change, config.lanes, name)
        sides.append(
            [stage(m, base + k, f"{name}{n}", signed(bits)) for n, k in enumerate(multiples)]
        )
    return list(zip(*sides, strict=True)), 6


def _multiples(m: Module, value: Value, count: int, name: str) -> list[Value]:
    """0, 1, 2, ... times `value`, a clock later, from shifts and sums."""
    multiples = [Const(0)]
    for n in range(1, count):
        if n % 2:
            total = sum((value.shift_left(bit) for bit in range(1, 5) if n >> bit & 1), value)
            multiples.append(stage(m, total, f"{name}_times{n}"))
        else:
            multiples.append(multiples[n // 2].shift_left(1))
    return multiples


def _ratio(m: Module, name: str, cross: Value, width: Value) -> tuple[Value, Value]:
    """|cross| / width by long division, and whether it is out of range, RATIO_BITS + 2 later."""
    whole = RATIO_BITS - RATIO_FRACTION
    miss = cross[NORMAL_FRACTION - DISTANCE_FRACTION : -1]
    miss = stage(m, miss ^ cross[-1].replicate(len(miss)), f"{name}_miss")
    unit = stage(m, width.shift_right(SIGMA_FRACTION - DISTANCE_FRACTION), f"{name}_unit")
    beyond = delayed(m, miss[whole:] >= unit, RATIO_BITS + 1, f"{name}_beyond")
    unit = stage(m, unit[:-1], f"{name}_divisor")
    miss = stage(m, miss, f"{name}_dividend")
    rest, bits = miss[whole:][: len(unit)], Cat(Const(0, RATIO_FRACTION), miss[:whole])
    for n in range(RATIO_BITS):  # the dividend leaves `bits` as the quotient enters
        shifted = Cat(bits[-1], rest)
        trial = shifted - unit
        rest = stage(m, Mux(trial[-1], shifted, trial)[: len(unit)], f"{name}_rest{n}")
        bits = stage(m, Cat(~trial[-1], bits[:-1]), f"{name}_bits{n}")
        unit = stage(m, unit, f"{name}_unit{n}")
    return bits, beyond


def lane(
    m: Module,
    config: NiceConfig,
    name: str,
    projection: tuple[Value, Value],
    settings: tuple[Value, Value],
    control: tuple[Value, Value, Value],
) -> Value:
    """A path's score, valid in the clock that `closes`.

    `control` is `tests`, `closes` and `fuse`, LANE_CLOCKS after `projection`.
    """
    (graded, edge), (tests, closes, fuse) = settings, control
    ratio, beyond = _ratio(m, name, *projection)
    cost = Signal(4, name=f"{name}_cost", reset_less=True)
    for bit in range(len(cost)):
        table = Const(sum((value >> bit & 1) << n for n, value in enumerate(COSTS)), len(COSTS))
        dark = (beyond | (ratio >= edge)) if bit == 0 else 0
        m.d.sync += cost[bit].eq(Mux(graded, beyond | table.bit_select(ratio, 1), dark))

    frame, score = Signal(4, name=f"{name}_frame"), Signal(config.score_bits, name=f"{name}_score")
    total = score + frame
    with m.If(closes):
        m.d.sync += [score.eq(0), frame.eq(0)]
    with m.Elif(tests & (fuse == NEW_FRAME)):
        m.d.sync += [score.eq(total), frame.eq(cost)]
    with m.Elif(tests & ((fuse == AND) == (cost > frame))):
        m.d.sync += frame.eq(cost)
    return total
