"""The cocotb driver and monitor that all cores share. It runs inside the simulator.

`wavelock.sim.verify` writes a job: the cases of `wavelock.sim.verification.regression`.
 The bench stops at the first fault and writes it to `outcome.json`.
"""

import json
import random
from pathlib import Path
from typing import Any

import cocotb
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, First, RisingEdge, Timer
from cocotb.utils import get_sim_time

PERIOD_NS = 10
SETTLE_CLOCKS = 4  # from a register write to the next sample
PATIENCE_CLOCKS = 32  # idle clocks that are stepped through before the bench sleeps


class Fault(Exception):
    def __init__(self, kind: str, **details: int) -> None:
        super().__init__(kind, details)
        self.record = {"kind": kind, **details}


class Stalls:
    """Whether to offer and whether to accept, in spells of changing pressure."""

    def __init__(self, rng: random.Random) -> None:
        self._rng = rng
        self._left = 0

    def draw(self, output_waits: bool) -> tuple[bool, bool]:
        rng = self._rng
        if not self._left:
            self._left = rng.randint(8, 120)
            self._offer, self._accept = rng.choices([1.0, 0.7, 0.15], [4, 3, 1], k=2)
            self._lazy = rng.random() < 0.1  # AXI lets a sink wait for valid
        self._left -= 1
        accept = rng.random() < self._accept and (output_waits or not self._lazy)
        return rng.random() < self._offer, accept


class Bench:
    def __init__(self, dut: Any, latency: int, seed: int) -> None:
        self.dut = dut
        self.latency = latency
        self.rng = random.Random(seed)
        self.stalls = Stalls(self.rng)
        self.edge = RisingEdge(dut.clk)
        self.received = 0  # output beats since the last reset

    async def reset(self) -> None:
        dut = self.dut
        dut.s_axis_tvalid.value = dut.m_axis_tready.value = dut.cfg_we.value = 0
        dut.rst.value = 1
        await self.edge
        dut.rst.value = 0
        self.received = 0

    async def write(self, writes: list[list[int]]) -> None:
        dut = self.dut
        for address, value, enable in writes:
            dut.cfg_we.value, dut.cfg_addr.value, dut.cfg_data.value = enable, address, value
            await self.edge
        dut.cfg_we.value, dut.cfg_data.value = 0, self.rng.getrandbits(len(dut.cfg_data))
        await ClockCycles(dut.clk, SETTLE_CLOCKS)

    async def stream(self, words: list[int], expected: list[int], drain: bool = True) -> None:
        """Send `words` and check what comes out. Without `drain`, leave samples in flight."""
        dut = self.dut
        in_bits, first = len(dut.s_axis_tdata), self.received
        sent = quiet = 0
        offering = waiting = False
        while drain or sent < len(words):
            offer, accept = self.stalls.draw(waiting)
            if not offering:
                offering = offer and sent < len(words)
                dut.s_axis_tvalid.value = offering
                dut.s_axis_tdata.value = words[sent] if offering else self.rng.getrandbits(in_bits)
            dut.m_axis_tready.value = accept
            await self.edge

            valid = bool(dut.m_axis_tvalid.value)
            if waiting and not valid:
                raise Fault("withdrawn", beat=self.received)
            if valid:
                self._check(expected, self.received - first, int(dut.m_axis_tdata.value))
                self.received += accept
            waiting = valid and not accept
            if offering and dut.s_axis_tready.value:
                sent, offering, quiet = sent + 1, False, 0
            elif valid:
                quiet = 0
            elif offering or sent == len(words):  # the next move is the core's
                quiet += 1
                if quiet > self.latency:
                    break
                if quiet >= PATIENCE_CLOCKS:
                    quiet += await self._sleep(self.latency - quiet)
        dut.s_axis_tvalid.value = 0
        if drain and (sent < len(words) or self.received - first < len(expected)):
            raise Fault("stuck", beat=self.received)

    def _check(self, expected: list[int], index: int, actual: int) -> None:
        if index >= len(expected):
            raise Fault("extra", beat=self.received)
        if actual != expected[index]:
            raise Fault("mismatch", beat=self.received, expected=expected[index], actual=actual)

    async def _sleep(self, clocks: int) -> int:
        """Skip up to `clocks` idle clocks without running Python. Returns how many passed."""
        dut, start = self.dut, get_sim_time("ns")
        stirs = RisingEdge(dut.m_axis_tvalid), RisingEdge(dut.s_axis_tready)
        await First(*stirs, Timer(clocks * PERIOD_NS + 1, "ns"))
        return int(get_sim_time("ns") - start) // PERIOD_NS

    async def run(self, case: dict[str, Any]) -> None:
        for step in case["steps"]:
            if "reset" in step:
                await self.reset()
            elif "writes" in step:
                await self.write(step["writes"])
            else:
                await self.stream(step["words"], step["expected"], step["drain"])


@cocotb.test()
async def regression(dut: Any) -> None:
    job = json.loads(Path("job.json").read_text())
    Clock(dut.clk, PERIOD_NS, "ns", impl="gpi").start(start_high=False)
    bench = Bench(dut, job["latency"], job["seed"])
    outcome = Path("outcome.json")
    for case in job["cases"]:
        try:
            await bench.run(case)
        except Fault as fault:
            outcome.write_text(json.dumps({"case": case["name"], **fault.record}))
            raise
    outcome.write_text("{}")
