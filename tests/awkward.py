"""A core with all that makes one hard to export or to bridge, for tests of the generic tools.

It has a register, a loadable memory, payloads wider than 64 bits, none to many outputs for each
input, and a latency as long as one likes.
"""

from dataclasses import dataclass

import numpy as np
from amaranth import Module, Signal
from amaranth.lib.memory import Memory

from wavelock.gateware.core import CoreComponent
from wavelock.golden.core import Config, Field, Model, Register, Stimulus, Write, setting
from wavelock.sim.catalogue import Core

BIAS, TABLE, WORDS = 3, 0x500, 128


@dataclass(frozen=True)
class AwkwardConfig(Config):
    bias: int = setting(-5, "added to | each */ entry", low=-128, high=127, runtime=True)
    slope: int = setting(3, "of the table", low=0, high=100, runtime=True)
    wait: int = setting(3, "clocks of work on each input", low=1, high=1 << 24)

    @property
    def inputs(self):
        return (Field("copies", 7, "outputs to give", signed=False), Field("tag", 63, "passed on"))

    @property
    def outputs(self):
        return (
            Field("value", 17, "table entry plus bias"),
            Field("locked", 1, "lowest bit of the tag", signed=False),
            Field("tag", 63, "passed on"),
        )

    @property
    def registers(self):
        table = tuple(self.slope * n for n in range(WORDS))
        return (
            Register(Field("bias", 8, "added to | each */ entry"), BIAS, (self.bias,)),
            Register(Field("table", 16, "looked up", signed=False), TABLE, table),
        )

    @property
    def latency_clocks(self):
        return self.wait + 3

    @property
    def clocks_per_sample(self):
        return self.wait + 3


class AwkwardModel(Model):
    def __init__(self, config):
        self.bias, self.table = config.bias, np.array(config.registers[1].initial)

    def write(self, address, value):
        if address == BIAS:
            self.bias = (value + 128) % 256 - 128
        elif 0 <= address - TABLE < WORDS:
            self.table[address - TABLE] = value % (1 << 16)

    def process(self, block):
        entries = [n for copies in block["copies"] for n in range(copies, 0, -1)]
        tags = np.repeat(block["tag"], block["copies"])
        return {"value": self.table[entries] + self.bias, "locked": tags & 1, "tag": tags}


class Awkward(CoreComponent):
    def __init__(self, config):
        self.config = config
        super().__init__(config)

    def elaborate(self, platform):
        m, (bias, table) = Module(), self.config.registers
        m.submodules.table = memory = Memory(shape=16, depth=WORDS, init=table.initial)
        write, read = memory.write_port(), memory.read_port()
        left, timer, out = Signal(7), Signal(range(self.config.wait + 1)), self.o.payload
        m.d.comb += [
            write.en.eq(self.cfg.we & (self.cfg.addr[7:] == TABLE >> 7)),
            write.addr.eq(self.cfg.addr),
            write.data.eq(self.cfg.data),
            read.addr.eq(left),
            out.value.eq(read.data + self.register(m, bias)),
            out.locked.eq(out.tag[0]),
        ]
        with m.FSM():
            with m.State("take"):
                m.d.comb += self.i.ready.eq(1)
                m.d.sync += [left.eq(self.i.payload.copies), timer.eq(self.config.wait - 1)]
                with m.If(self.i.valid):
                    m.d.sync += out.tag.eq(self.i.payload.tag)
                    m.next = "work"
            with m.State("work"):
                m.d.sync += timer.eq(timer - 1)
                with m.If(timer == 0):
                    m.next = "give"
                    with m.If(left == 0):
                        m.next = "take"
            with m.State("give"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.sync += [left.eq(left - 1), timer.eq(0)]
                    m.next = "work"
        return m


def scenario(config, rng, size=60):
    copies = rng.choice([0, 0, 1, 2, 127], size)
    return {"copies": copies, "tag": rng.integers(-(1 << 62), 1 << 62, size)}


def stimuli(config, rng):
    writes = [Write(BIAS, 100), Write(TABLE + 1, 999), Write(9, 1)]
    yield Stimulus("writes", [scenario(config, rng, 8), *writes, scenario(config, rng, 8)])
    yield Stimulus("after\nthem", [scenario(config, rng, 30)])


AWKWARD = Core(
    name="awkward",
    stem="awkward",
    summary='A "test": core',
    config=AwkwardConfig(),
    float_model=AwkwardModel,
    bittrue_model=AwkwardModel,
    gateware=Awkward,
    scenario=scenario,
    stimuli=stimuli,
    budgets=lambda config: [],
    regression={},
)
