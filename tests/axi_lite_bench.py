"""The AXI4-Lite port of `awkward` under cocotbext-axi. It runs inside the simulator."""

import random

import cocotb
from awkward import BIAS, TABLE, WORDS
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, gather
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def answers_every_access(dut):
    dut.rst.value, dut.s_axis_tvalid.value = 1, 0
    Clock(dut.clk, 10, "ns").start()
    await ClockCycles(dut.clk, 2)
    bus, rng = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk), random.Random(1)
    write, read = bus.write_if, bus.read_if
    for side in write.aw_channel, write.w_channel, write.b_channel, read.ar_channel, read.r_channel:
        side.set_pause_generator(iter(lambda: rng.random() < 0.7, None))
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0

    async def bias():
        return int.from_bytes((await bus.read(4 * BIAS, 4)).data, "little", signed=True)

    assert await bias() == -5
    for value in range(-128, 128, 37):
        await bus.write_dword(4 * BIAS, value % 256)
        assert await bias() == value
    assert (await bus.write(4 * BIAS, b"\1")).resp == AxiResp.SLVERR

    # All at once, so that each address is offered while the access before is still open.
    mapped = {BIAS - 1: 0, BIAS + 1: 0, TABLE - 1: 0, TABLE: 1, TABLE + WORDS - 1: 1}
    mapped[TABLE + WORDS] = 0
    wanted = [AxiResp.OKAY if ok else AxiResp.SLVERR for ok in mapped.values()]
    writes = [bus.write(4 * word, b"\xff" * 4) for word in mapped]
    answers = await gather(*writes, *(bus.read(4 * word, 4) for word in mapped))
    assert [answer.resp for answer in answers] == wanted * 2
    assert all(answer.data == bytes(4) for answer in answers[len(mapped) :])
    assert await bias() == value

    dut.rst.value = 1
    await ClockCycles(dut.clk, 1)
    dut.rst.value = 0
    assert await bias() == -5
