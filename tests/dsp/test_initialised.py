import random

import pytest
from amaranth import Cat, Module, Signal, signed
from amaranth.back import rtlil
from amaranth.lib.memory import Memory
from hypothesis import given
from hypothesis import strategies as st

from exported import needs_icarus, run
from support import simulate
from wavelock.boards import tools
from wavelock.gateware.dsp.initialised import InitialisedMemory, safe_size
from wavelock.gateware.export.verilog import verilog_from

# Depth, width, and whether it is written. The second has three constant columns.
SHAPES = [(256, 12, False), (512, 12, False), (1280, 17, False), (1001, 3, False), (64, 28, True)]


@given(st.integers(2, 5000), st.integers(1, 64), st.booleans())
def test_padding_is_small_and_needs_no_more(depth, width, is_rom):
    deep, wide = padded = safe_size(depth, width, is_rom)
    assert depth <= deep < depth + 2048
    assert width <= wide < width + 16
    assert safe_size(*padded, is_rom) == padded


def test_a_padded_memory_reads_and_writes_as_a_plain_one():
    m = Module()
    m.submodules.memory = memory = InitialisedMemory(shape=signed(11), depth=3, init=[-300, 7, 511])
    write = memory.write_port()
    read = memory.read_port(transparent_for=[write])

    async def bench(context):
        seen = []
        for address, writes, enable in (0, 0, 1), (1, 1, 1), (2, 0, 0), (2, 0, 1), (1, 0, 1):
            context.set(Cat(read.addr, write.addr), address * 5)
            context.set(Cat(write.en, read.en), writes + 2 * enable)
            context.set(write.data, -9)
            await context.tick()
            seen.append(context.get(read.data))
        assert seen == [-300, -9, -9, 511, -9]

    simulate(m, bench)


def wrong_words(kind, folder):
    """For each of SHAPES, in a simulation of what a plain flow makes of it."""
    m, rng, address, writes = Module(), random.Random(1), Signal(11, name="at"), Signal(name="we")
    outputs, checks = [], []
    for n, (depth, width, is_written) in enumerate(SHAPES):
        words = [rng.getrandbits(width) | 0b10101 * (n == 1) for _ in range(depth)]
        m.submodules[f"memory_{n}"] = memory = kind(shape=width, depth=depth, init=words)
        read, word = memory.read_port(), Signal(width, name=f"word_{n}")
        m.d.comb += [read.addr.eq(address), word.eq(read.data)]
        if is_written:
            write = memory.write_port()
            m.d.comb += [write.addr.eq(address), write.data.eq(~word), write.en.eq(writes)]
        outputs.append(word)
        checks.append(words)
    text = verilog_from(rtlil.convert(m, name="dut", ports=[address, writes, *outputs]))
    (folder / "dut.v").write_text(tools.quick_to_read(text))
    script = ["read_verilog dut.v", "synth_ice40 -dsp -top dut", "write_verilog -noattr netlist.v"]
    tools.yosys([*script, "write_file cells.v +/ice40/cells_sim.v"], folder)
    assert (folder / "netlist.v").read_text().count("SB_RAM40_4K") >= 11

    shown = ", ".join(f"dut.{word.name}" for word in outputs)
    (folder / "bench.v").write_text(
        "module bench; reg clk = 0; reg [10:0] at = 0;"
        " dut dut(.clk(clk), .rst(0), .at(at), .we(0));"
        f' initial repeat (1280) begin #1 clk = 1; #1 $display("{"%d " * len(outputs)}", {shown});'
        " clk = 0; at = at + 1; end endmodule\n"
    )
    files = "-DNO_ICE40_DEFAULT_ASSIGNMENTS", "bench.v", "netlist.v", "cells.v"
    status, said = run("iverilog", "-s", "bench", "-o", "sim", *files, folder=folder)
    assert status == 0, said
    columns = zip(*map(str.split, run("vvp", "sim", folder=folder)[1].splitlines()), strict=True)
    pairs = zip(checks, columns, strict=True)
    return [sum(str(a) != b for a, b in zip(words, got, strict=False)) for words, got in pairs]


@needs_icarus
def test_the_contents_survive_a_plain_ice40_flow(tmp_path):
    assert wrong_words(InitialisedMemory, tmp_path) == [0] * len(SHAPES)


@needs_icarus
@pytest.mark.slow
def test_without_the_padding_they_do_not(tmp_path):
    assert all(wrong_words(Memory, tmp_path))
