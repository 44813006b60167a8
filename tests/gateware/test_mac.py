"""The multiply-accumulate machine against its arithmetic, one statement after the other."""

import itertools
import random

import pytest
from amaranth.sim import Simulator

from wavelock.gateware.machines.mac.assemble import Assembly
from wavelock.gateware.machines.mac.expressions import Cell, Space, total
from wavelock.gateware.machines.mac.machine import MacMachine
from wavelock.gateware.machines.mac.program import RESULT, Kind, MacProgram
from wavelock.gateware.machines.mac.schedule import schedule
from wavelock.golden.dsp.divide import divide, square_root
from wavelock.golden.dsp.fixed import saturate
from wavelock.golden.dsp.mac import Arithmetic, IndexFormat, Post
from wavelock.golden.dsp.word import Word

INDEX = IndexFormat(phase_bits=2, remainder_bits=6)
EXACT = Arithmetic(Word(31, 23), index=INDEX)
ROUNDED = Arithmetic(Word(40, 30), round_products=True, scale_fraction=22, index=INDEX)


def port_word(program, address):
    return (address - 2) << program.arithmetic.word.fraction


def interpret(program, runs):
    """The outputs of each run, with no pipeline and no schedule."""
    arithmetic, word = program.arithmetic, program.arithmetic.word
    words, index = {space: list(values) or [0] for space, values in program.words.items()}, 0

    def read(cell):
        if cell.space == Space.PORT:
            return port_word(program, cell.offset)
        whole, phase = divmod(index >> INDEX.remainder_bits, INDEX.phases)
        moved = whole if cell.space == Space.RING else phase
        return words[cell.space][cell.offset + moved * cell.indexed]

    for n, inputs in enumerate(runs):
        words[Space.RING].insert(0, 0)
        for cell, value in zip(program.inputs, inputs, strict=True):
            words[Space.RING][cell.offset] = value
        for statement in program.loop if n else program.statements:
            terms = [(read(a), read(b), *flags) for a, b, *flags in statement.products]
            if statement.kind == Kind.DIVIDE:
                value = divide(*terms[0][:2], word.fraction, word.width)
            elif statement.kind == Kind.ROOT:
                value = square_root(terms[0][0], word.fraction)
            else:
                value = arithmetic.evaluate(terms, statement.post)
            if statement.post == Post.INDEX:
                index = arithmetic.evaluate(terms)
            words[statement.target.space][statement.target.offset] = value
        yield {name: saturate(read(out.cell), out.width) for name, out in program.outputs.items()}


def simulate(program, runs, **options):
    """The outputs of each run on the gateware, which must take the stated clocks."""
    machine, found = MacMachine(program, **options), []

    async def bench(ctx):
        ctx.set(machine.o.ready, 1)
        for n, inputs in enumerate(runs):
            ctx.set(machine.i.valid, 1)
            for word in inputs or [0]:
                ctx.set(machine.i.payload, word)
                await ctx.tick().until(machine.i.ready)
            ctx.set(machine.i.valid, 0)
            clocks = 1
            while not ctx.get(machine.o.valid):
                address = ctx.get(machine.port_address)
                await ctx.tick()
                ctx.set(machine.port_word, port_word(program, address % 8))
                clocks += 1
            assert clocks == machine.assembly.clocks + machine.assembly.startup_clocks * (n == 0)
            found.append({name: ctx.get(machine.o.payload[name]) for name in program.outputs})

    simulator = Simulator(machine)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return found


def posts_of(arithmetic):
    return [post for post in Post if post != Post.POWER or arithmetic.scale_fraction]


@pytest.mark.parametrize(("arithmetic", "ice40"), [(EXACT, True), (ROUNDED, False)])
def test_every_operation_at_the_edges(arithmetic, ice40):
    p = MacProgram(arithmetic, inputs=2)
    a, b = (p.let(cell) for cell in p.inputs)
    size_a, size_b = p.let(a, Post.MAGNITUDE), p.let(b, Post.MAGNITUDE)
    p.output("sum", p.let(a * b - b * b))
    p.output("narrow", p.let(a), width=12)
    p.output("quotient", p.let(p.divide(size_a, size_b)))
    p.output("root", p.let(p.root(size_a)))
    for post in posts_of(arithmetic):
        p.output(post.name.lower(), p.let(a, post))
    limit, one = 1 << (arithmetic.word.width - 1), 1 << arithmetic.word.fraction
    edges = [0, 1, -1, one, limit - 1, -limit]
    runs = [*itertools.product(edges, edges), (128, 1), (127, 1)]
    runs += [(limit - 2 * n, one + 1) for n in range(254, 259)]  # rounding meets the rail
    assert simulate(p, runs, ice40=ice40) == list(interpret(p, runs))


@pytest.mark.parametrize("inputs", [0, 1, 3])
@pytest.mark.parametrize("arithmetic", [EXACT, ROUNDED])
def test_a_random_program_keeps_the_order_of_its_statements(arithmetic, inputs):
    rng, p = random.Random(inputs), MacProgram(arithmetic, inputs, history=1)
    cells = [p.let(p.port(n) * 0.3) for n in range(4)] + [p.state(-0.7) for _ in range(inputs)]
    p.begin_loop()
    lefts = [*cells, p.port(5), *p.inputs, *(cell.aged(1) for cell in p.inputs)]
    for n in range(40):
        terms = [
            rng.choice(lefts) * rng.choice([*cells, 0.4, -0.6]) for _ in range(rng.randrange(4))
        ]
        value = rng.uniform(-1, 1) - total(terms)
        if arithmetic.scale_fraction:
            value += rng.choice(cells).scaled(p.constant(2.0**-10))
        if n % 13 == 12:
            value = p.divide(0.1, p.let(value, Post.MAGNITUDE))
        p.set(rng.choice(cells), value, rng.choice([Post.UNIT, Post.UNIT, Post.NONE]))
    for n, cell in enumerate(cells):
        p.output(f"cell_{n}", p.let(cell))
    one = 1 << arithmetic.word.fraction
    runs = [[rng.randrange(-one, one) for _ in range(inputs)] for _ in range(5)]
    expected = list(interpret(p, runs))
    assert len({value for outputs in expected for value in outputs.values()}) > 3
    assert simulate(p, runs, clocks=Assembly(p).clocks + inputs) == expected


def test_the_index_chooses_from_a_ring_a_table_and_an_array():
    p = MacProgram(EXACT, inputs=2)
    line, array, table = p.ring(4), p.array(), p.table([0.5, 1.0, 2.0, 4.0])
    p.set(line, p.inputs[0])
    p.let(p.inputs[1], Post.INDEX)
    for n, cell in enumerate(array.cells):
        p.set(cell, cell + n * p.lsb)
    p.output("tap", p.let(line.aged(1, indexed=True) * table))
    p.output("element", p.let(1.0 * array.indexed))
    runs = [(100 * (n + 1), (5 * n % 16) << INDEX.remainder_bits) for n in range(12)]
    found = simulate(p, runs)
    assert found == list(interpret(p, runs))
    assert found[5] == {"tap": 300, "element": 6}  # 2 runs and phase 1


def test_a_sum_waits_for_its_operands_and_for_the_readers_of_its_target():
    p = MacProgram(ROUNDED)
    old, first = p.variable(), p.let(1.0)
    second, unrelated = p.let(first * old), p.let(2.0)
    p.set(old, 3.0)
    starts = {statement.target: start for start, statement in schedule(p, p.loop)}
    assert [starts[cell] for cell in (first, unrelated, second, old)] == [0, 1, 10, 11]


def test_a_constant_is_a_value_and_never_an_int():
    p = MacProgram(EXACT)
    p.output("one", p.let(1.0))
    p.output("lsb", p.let(p.lsb))
    assert simulate(p, [()]) == [{"one": 1 << 23, "lsb": 1}]
    with pytest.raises(TypeError, match=r"1\.0 for that value, or 1 \* program\.lsb"):
        p.let(p.variable() + 1)
    with pytest.raises(OverflowError, match="does not fit"):
        p.let(128.0)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda p: p.let(p.variable() * p.inputs[0]), "ring can only be the left factor"),
        (lambda p: p.let(p.variable() * RESULT), "result can only be the left factor"),
        (lambda p: p.let(p.array().indexed * 1.0), "array can only be the right factor"),
        (lambda p: p.set(p.constant(1.0), 2.0), "read only"),
        (lambda p: p.set(Cell(Space.PORT), 2.0), "read only"),
        (lambda p: p.let(total([])), "needs a term"),
        (lambda p: p.let(1.0, Post.POWER), "no scale_fraction"),
        (lambda p: p.table([1.0]), "4 values, not 1"),
        (lambda p: p.variable().aged(1), "only a ring"),
        (lambda p: p.output("x", p.variable()), "that the loop sets"),
        (lambda p: Assembly(p), "no output"),
        (lambda p: (p.output("x", p.let(1.0)), Assembly(p, 5)), "needs 13 clocks"),
        (lambda p: Arithmetic(Word(32, 16)), "need round_products"),
    ],
)
def test_mistakes_are_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake(MacProgram(EXACT, inputs=1))
