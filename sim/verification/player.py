"""A regression's cases, played by a C++ harness with the checks of the cocotb bench.

It is quick enough for stimuli of millions of clocks, and for hundreds of mutants.
"""

import json
import struct
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from wavelock.golden.core import ADDRESS_BITS, Config
from wavelock.golden.errors import WavelockError
from wavelock.sim.packing import word_bytes
from wavelock.sim.tools.verilator import Harness, build_simulation

# A mutant that trips one of Verilator's own assertions has not been caught by the regression.
_HARNESS = Harness(
    Path(__file__).with_name("player.cpp"), verilator_flags=("--no-assert",), compile_flags=("-O1",)
)
_STEP = struct.Struct("=3Q")
_RESET, _WRITE, _STREAM, _DRAIN = range(4)


class Player:
    """The Verilog `source`, ready to play `cases`."""

    def __init__(
        self, source: str, top: str, config: Config, cases: Sequence[dict[str, Any]]
    ) -> None:
        self._executable = build_simulation(source, top, _HARNESS)
        self._sizes = {"words": word_bytes(config.inputs), "expected": word_bytes(config.outputs)}
        self._latency = config.latency_clocks
        self._names = [case["name"] for case in cases]
        self._script = b"".join(
            part
            for number, case in enumerate(cases)
            for step in case["steps"]
            for part in self._encoded(number, step)
        )

    def _encoded(self, case: int, step: dict[str, Any]) -> Iterator[bytes]:
        if "reset" in step:
            yield _STEP.pack(_RESET, case, 0)
        elif "writes" in step:
            for address, value, enable in step["writes"]:
                yield _STEP.pack(_WRITE, enable << ADDRESS_BITS | address, value)
        else:
            counts = (len(step[key]) for key in self._sizes)
            yield _STEP.pack(_DRAIN if step["drain"] else _STREAM, *counts)
            for key, size in self._sizes.items():
                yield from (word.to_bytes(size, "little") for word in step[key])

    def play(self, seed: int, mutant: int = 0) -> dict[str, Any]:
        """The first fault, as the cocotb bench records it, or nothing.

        Each call is a process, since a mutant may spoil a memory that no reset restores.
        """
        arguments = seed % (1 << 32), f"+mutant={mutant}", *self._sizes.values(), self._latency
        command = [str(part) for part in (self._executable, *arguments)]
        done = subprocess.run(command, input=self._script, capture_output=True)
        if done.returncode:
            if mutant and b"did not converge" in done.stdout:  # the fault has closed a loop
                return {"kind": "oscillates"}
            reason = (done.stdout + done.stderr).decode(errors="replace").strip() or "it was killed"
            raise WavelockError(f"the RTL simulation stopped: {reason}")
        fault: dict[str, Any] = json.loads(done.stdout)
        words = {key: int(fault[key], 16) for key in ("expected", "actual") if key in fault}
        return fault and fault | words | {"case": self._names[fault["case"]]}
