"""The cocotb regression: a core's exported Verilog against its bit-true model."""

import contextlib
import importlib.util
import json
import shutil
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wavelock.golden.core import DATA_BITS, Block, Field, Stimulus, Write
from wavelock.golden.errors import WavelockError
from wavelock.sim.catalogue import C, Core
from wavelock.sim.engines import Engine
from wavelock.sim.packing import pack, unpack, word_bytes
from wavelock.sim.verilator import OLDEST_FOR_COCOTB, Harness, build_simulation, installation
from wavelock.sim.verilog import verilog

_PROTOCOL_FAULTS = {
    "withdrawn": "m_axis_tvalid fell before the sample was taken",
    "extra": "the core gave more output than the model",
    "stuck": "the core was quiet for longer than its latency, with work left",
}


@dataclass(frozen=True)
class Verdict:
    samples: int  # output beats in the cases
    fault: str | None  # the first difference, in words


def _check_tools() -> None:
    if not importlib.util.find_spec("cocotb_tools"):
        raise WavelockError("verify needs cocotb: run `pip install cocotb`, which may compile it")
    if (found := installation()).is_older_than(OLDEST_FOR_COCOTB):
        raise WavelockError(
            f"verify needs Verilator {OLDEST_FOR_COCOTB} or newer, not {found.version}"
        )


def _harness(top: str, waves: bool) -> Harness:
    import cocotb_tools.config

    libs = cocotb_tools.config.libs_dir
    ports = ["clk", "rst", "s_axis_*", "m_axis_*", "cfg_*"]
    return Harness(
        main=cocotb_tools.config.share_dir / "lib" / "verilator" / "verilator.cpp",
        verilator_flags=("--vpi", "--timescale", "1ns/1ns", *(["--trace"] if waves else [])),
        control="\n".join(f'public_flat_rw -module "{top}" -var "{port}"' for port in ports),
        runtime=("verilated_vpi", "verilated_dpi", *(["verilated_vcd_c"] if waves else [])),
        compile_flags=("-O0", f"-DVM_TRACE={int(waves)}"),
        link_flags=(f"-Wl,-rpath,{libs}", f"-L{libs}", "-lcocotbvpi_verilator"),
    )


def run_cocotb(source: str, top: str, test_module: str, folder: Path, waves: bool = False) -> Path:
    """Run the cocotb tests of `test_module` on Verilog, in `folder`. Returns the log's path."""
    _check_tools()
    from cocotb_tools.runner import get_runner

    (folder / top).symlink_to(build_simulation(source, top, _harness(top, waves)))
    log = folder / "simulation.log"
    runner = get_runner("verilator")
    runner.log.disabled = True
    # The runner raises for a failed test too; callers read what their bench wrote.
    with contextlib.suppress(SystemExit, RuntimeError):
        runner.test(
            test_module,
            top,
            hdl_toplevel_lang="verilog",
            build_dir=folder,
            waves=waves,
            log_file=log,
        )
    return log


def _words(fields: Sequence[Field], block: Block) -> list[int]:
    data, size = pack(fields, block), word_bytes(fields)
    return [int.from_bytes(data[n : n + size], "little") for n in range(0, len(data), size)]


def _pairs(writes: Sequence[Write]) -> list[tuple[int, int]]:
    return [(write.address, int(write.value) % (1 << DATA_BITS)) for write in writes]


def _case(core: Core[C], config: C, stimulus: Stimulus) -> dict[str, Any]:
    model = Engine(core, config)
    steps: list[dict[str, Any]] = []
    written = set()
    for step in stimulus.steps:
        if isinstance(step, Write):
            model.write(step.address, step.value)
            written.add(step.address)
            if not steps or "writes" not in steps[-1]:
                steps.append({"writes": []})
            steps[-1]["writes"] += _pairs([step])
        else:
            expected = _words(config.outputs, model.process(step))
            steps.append({"words": _words(config.inputs, step), "expected": expected})
    # A reset leaves memories as they are, so the bench loads them again for the next case.
    memories = [register for register in config.registers if len(register.initial) > 1]
    restore = [write for r in memories for write in r.writes() if write.address in written]
    return {"name": stimulus.name, "steps": steps, "restore": _pairs(restore)}


def _describe(outcome: dict[str, Any], fields: Sequence[Field]) -> str:
    place = f"stimulus {outcome['case']!r}, sample {outcome['beat']}"
    if outcome["kind"] != "mismatch":
        return f"{place}: {_PROTOCOL_FAULTS[outcome['kind']]}"
    model, rtl = (
        unpack(fields, outcome[side].to_bytes(word_bytes(fields), "little"))
        for side in ("expected", "actual")
    )
    for name in model:
        if model[name][0] != rtl[name][0]:
            return f"{place}, field {name}: RTL gave {rtl[name][0]}, the model {model[name][0]}"
    return f"{place}: the padding of m_axis_tdata is not zero"


def verify(core: Core[C], config: C, seed: int = 1, waves: Path | None = None) -> Verdict:
    """Run the core's stimuli with random stalls and resets. `waves` names a VCD file to write."""
    stimuli = core.stimuli(config, np.random.default_rng(seed))
    cases = [_case(core, config, stimulus) for stimulus in stimuli]
    job = {"seed": seed, "latency": config.latency_clocks, "cases": cases}
    with tempfile.TemporaryDirectory(prefix="wavelock-") as scratch:
        folder = Path(scratch)
        (folder / "job.json").write_text(json.dumps(job))
        log = run_cocotb(
            verilog(core, config), core.module, "wavelock.sim.bench", folder, waves is not None
        )
        if not (folder / "outcome.json").exists():
            tail = log.read_text(errors="replace")[-3000:] if log.exists() else "it did not start"
            raise WavelockError(f"the cocotb simulation did not finish:\n{tail}")
        outcome = json.loads((folder / "outcome.json").read_text())
        if waves:
            shutil.copyfile(folder / "dump.vcd", waves)
    samples = sum(len(step.get("expected", ())) for case in cases for step in case["steps"])
    return Verdict(samples, _describe(outcome, config.outputs) if outcome else None)
