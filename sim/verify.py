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

from wavelock.golden.core import Field
from wavelock.golden.errors import WavelockError
from wavelock.sim.catalogue import C, Core
from wavelock.sim.packing import unpack, word_bytes
from wavelock.sim.tools.verilator import OLDEST_FOR_COCOTB, Harness, build_simulation, installation
from wavelock.sim.verification.player import Player
from wavelock.sim.verification.regression import long_cases, regression_cases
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


def _on_cocotb(source: str, top: str, job: dict[str, Any], waves: Path | None) -> dict[str, Any]:
    with tempfile.TemporaryDirectory(prefix="wavelock-") as scratch:
        folder = Path(scratch)
        (folder / "job.json").write_text(json.dumps(job))
        log = run_cocotb(source, top, "wavelock.sim.verification.bench", folder, waves is not None)
        if not (folder / "outcome.json").exists():
            tail = log.read_text(errors="replace")[-3000:] if log.exists() else "it did not start"
            raise WavelockError(f"the cocotb simulation did not finish:\n{tail}")
        if waves:
            shutil.copyfile(folder / "dump.vcd", waves)
        return dict(json.loads((folder / "outcome.json").read_text()))


def verify(
    core: Core[C], config: C, seed: int = 1, waves: Path | None = None, *, quick: bool = False
) -> Verdict:
    """Run the core's stimuli with random stalls and resets. `waves` names a VCD file to write.

    Its long stimuli come last, and are not in that file. `quick` leaves them out.
    """
    source, cases = verilog(core, config), regression_cases(core, config, seed)
    job = {"seed": seed, "latency": config.latency_clocks, "cases": cases}
    outcome = _on_cocotb(source, core.module, job, waves)
    if not outcome and not quick and (longer := long_cases(core, config, seed)):
        outcome = Player(source, core.module, config, longer).play(seed)
        cases = cases + longer
    samples = sum(len(s["expected"]) for case in cases for s in case["steps"] if s.get("drain"))
    return Verdict(samples, _describe(outcome, config.outputs) if outcome else None)
