"""The results of an 18-bit `mixer`, read slowly while more come. It runs inside the simulator."""

import itertools

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, RisingEdge
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiResp

STATUS, THRESHOLD, COMMAND, DATA = range(0x800, 0x810, 4)
DEPTH, OVERFLOW = 32, 1 << 16


async def stream(dut, results):
    """A sample in every clock, whose result differs from the last one's in both words."""
    for n in itertools.count(1):
        part = n * 40503 % (1 << 18)
        dut.s_axis_tdata.value, dut.s_axis_tvalid.value = part | part << 18 | 30000 << 36, 1
        await RisingEdge(dut.clk)
        assert dut.s_axis_tready.value
        if dut.m_axis_tvalid.value:
            results.append(int(dut.m_axis_tdata.value))


@cocotb.test(timeout_time=1, timeout_unit="ms")
async def reads_whole_results(dut):
    dut.rst.value, dut.s_axis_tvalid.value, dut.m_axis_tready.value = 1, 0, 1
    Clock(dut.clk, 10, "ns").start()
    await ClockCycles(dut.clk, 2)
    bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk)
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0
    assert await bus.read_dwords(STATUS, 5) == [0] * 5
    for address in STATUS, DATA, DATA + 8:
        assert (await bus.write(address, b"\1\0\0\0")).resp == AxiResp.SLVERR
    assert (await bus.read(DATA + 8, 4)).resp == AxiResp.SLVERR

    results, read = [], []
    cocotb.start_soon(stream(dut, results))
    await ClockCycles(dut.clk, 10)
    for _ in range(2 * DEPTH):
        low = await bus.read_dword(DATA)
        await ClockCycles(dut.clk, 7)
        read.append(low | await bus.read_dword(DATA + 4) << 32)
        await bus.write_dword(COMMAND, 1)
    assert read[:DEPTH] == results[:DEPTH]
    later = iter(results)
    assert all(result in later for result in read)  # each is whole, and they keep their order
    assert await bus.read_dword(STATUS) == OVERFLOW | DEPTH
