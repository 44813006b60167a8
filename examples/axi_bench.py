"""An exported core, driven by cocotbext-axi in Icarus Verilog.

    pip install cocotbext-axi
    python examples/axi_bench.py [CORE]

Run as a script, this exports the core and starts the simulator, which imports it as the bench.
"""

import itertools
import os
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import cocotb
import numpy as np
from cocotb.clock import Clock
from cocotb.triggers import ClockCycles, with_timeout
from cocotb_tools.runner import get_results, get_runner
from cocotbext.axi import AxiLiteBus, AxiLiteMaster, AxiStreamBus, AxiStreamSink, AxiStreamSource

from wavelock import Engine, get_core, verilog
from wavelock.golden.core import beats, cut
from wavelock.sim.packing import pack

warnings.filterwarnings("ignore", category=DeprecationWarning, module="cocotbext")


@cocotb.test()
async def equals_the_bittrue_model(dut: Any) -> None:
    core = get_core(os.environ["CORE"])
    config, model = core.config, Engine(core, core.config)
    dut.rst.value = 1
    Clock(dut.clk, 10, "ns").start()
    await ClockCycles(dut.clk, 2)
    source = AxiStreamSource(AxiStreamBus.from_prefix(dut, "s_axis"), dut.clk)
    sink = AxiStreamSink(AxiStreamBus.from_prefix(dut, "m_axis"), dut.clk)
    bus = AxiLiteMaster(AxiLiteBus.from_prefix(dut, "s_axil"), dut.clk)
    sink.set_pause_generator(itertools.cycle([0, 0, 1]))
    await ClockCycles(dut.clk, 2)
    dut.rst.value = 0

    # Change each one-word setting a little, in the core and in the model.
    for register in config.registers:
        if len(register.initial) == 1:
            value = register.initial[0] - (register.initial[0] > 1)
            await bus.write_dword(4 * register.address, value % 2**32)
            assert await bus.read_dword(4 * register.address) == value % 2**32
            model.write(register.address, value)

    samples = cut(core.scenario(config, np.random.default_rng(1)), 0, 1000)
    outputs = model.process(samples)
    await source.send(pack(config.inputs, samples))
    # There is no tlast, so each beat arrives as a frame of its own.
    frames = [await with_timeout(sink.recv(), 1, "ms") for _ in range(beats(outputs))]
    assert frames
    assert b"".join(frame.tdata for frame in frames) == pack(config.outputs, outputs)


def main(name: str = "frequency") -> int:
    core, runner = get_core(name), get_runner("icarus")
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder) / "core.v"
        source.write_text(verilog(core, core.config, axi_lite=True))
        runner.build(
            sources=[source], hdl_toplevel=core.module, build_dir=folder, timescale=("1ns", "1ps")
        )
        settings = {"CORE": name, "COCOTB_LOG_LEVEL": "WARNING"}
        tests, failed = get_results(runner.test("axi_bench", core.module, extra_env=settings))
    print(f"{name}: {tests - failed} passed, {failed} failed")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
