"""What the simulated board cannot show: the LEDs, and a host whose baud rate is a little off."""

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.sim import Simulator
from awkward import Awkward, AwkwardConfig

from wavelock.boards.bridge import Bridge
from wavelock.boards.protocol import Command, Identity, frame
from wavelock.boards.uart import UartReceiver
from wavelock.gateware.export.verilog import AxiStreamCore
from wavelock.sim.packing import pack


def simulate(design, bench):
    simulator = Simulator(design)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()


async def send(ctx, line, data, clocks_per_bit):
    for byte in data:
        for bit in range(10):
            ctx.set(line, (0x200 | byte << 1) >> bit & 1)
            await ctx.delay(clocks_per_bit * 1e-6)


def test_leds_show_lock_and_errors():
    config, m = AwkwardConfig(), Module()
    m.submodules.core = core = AxiStreamCore(Awkward(config), config)
    m.submodules.bridge = bridge = Bridge(config, Identity("x", "00" * 8), 4)
    wiring.connect(m, bridge.core, core)

    def beat(sequence, tag):
        block = {"copies": np.array([1, 0, 0]), "tag": np.array([tag, 0, 0])}
        return frame(bytes([sequence, Command.DATA]) + pack(config.inputs, block))

    hello, seen = frame(bytes([0, Command.HELLO])), []

    async def bench(ctx):
        for request in hello, beat(1, 1), beat(2, 0), beat(3, 1)[:-3] + hello[:1], hello:
            await send(ctx, bridge.rx, request, 4)
            await ctx.tick().repeat(8)
            assert ctx.get(bridge.busy)
            await ctx.tick().until(~bridge.busy)
            seen.append((ctx.get(bridge.locked), ctx.get(bridge.error)))

    simulate(m, bench)
    assert seen == [(0, 0), (1, 0), (0, 0), (0, 1), (0, 0)]


@pytest.mark.parametrize("error", [-0.03, 0.03])
def test_receiver_takes_a_baud_rate_three_percent_off(error):
    receiver, data, received = UartReceiver(12), bytes(range(0, 256, 5)), []

    async def collect(ctx):
        async for _, _, valid, byte in ctx.tick().sample(receiver.valid, receiver.byte):
            if valid:
                received.append(byte)

    async def bench(ctx):
        await send(ctx, receiver.line, data, 12 * (1 + error))
        await ctx.tick().repeat(12)

    simulator = Simulator(receiver)
    simulator.add_clock(1e-6)
    simulator.add_testbench(collect, background=True)
    simulator.add_testbench(bench)
    simulator.run()
    assert bytes(received) == data
