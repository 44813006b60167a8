"""The rtl engine: a core's Verilog, run by Verilator in a process of its own."""

import contextlib
import struct
import subprocess
import weakref
from pathlib import Path
from typing import NoReturn

from wavelock.golden.core import DATA_BITS, Block, Model, beats
from wavelock.golden.errors import WavelockError
from wavelock.sim.catalogue import C, Core
from wavelock.sim.packing import pack, unpack, word_bytes
from wavelock.sim.tools.processes import start_simulator
from wavelock.sim.tools.verilator import Harness, build_simulation
from wavelock.sim.verilog import verilog

_HARNESS = Harness(Path(__file__).with_name("harness.cpp"))
_REQUEST, _ANSWER = struct.Struct("=3Q"), struct.Struct("=2Q")
_PROCESS, _WRITE = 0, 1


def _stop(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    with contextlib.suppress(OSError):
        process.communicate()


class RtlModel(Model):
    """Configs that differ only in registers share a build, and are told apart by writes.

    `clocks` counts, over all blocks, the clocks from the first beat in to the last beat out.
    """

    def __init__(self, core: Core[C], config: C) -> None:
        self._config = config
        self.clocks = 0
        hardware = config.hardware()
        executable = build_simulation(verilog(core, hardware), core.module, _HARNESS)
        sizes = word_bytes(config.inputs), word_bytes(config.outputs), config.latency_clocks
        pipe = subprocess.PIPE
        command = [str(executable), *map(str, sizes)]
        process = start_simulator(command, stdin=pipe, stdout=pipe, stderr=pipe)
        weakref.finalize(self, _stop, process)
        assert process.stdin and process.stdout and process.stderr
        self._stdin, self._stdout, self._stderr = process.stdin, process.stdout, process.stderr
        for wanted, built in zip(config.registers, hardware.registers, strict=True):
            if wanted != built:
                for write in wanted.writes():
                    self.write(write.address, write.value)

    def write(self, address: int, value: int) -> None:
        self._send(_REQUEST.pack(_WRITE, address, value % (1 << DATA_BITS)))

    def process(self, block: Block) -> Block:
        config = self._config
        self._send(_REQUEST.pack(_PROCESS, beats(block), 0) + pack(config.inputs, block))
        count, clocks = _ANSWER.unpack(self._receive(_ANSWER.size))
        self.clocks += clocks
        return unpack(config.outputs, self._receive(count * word_bytes(config.outputs)))

    def _send(self, data: bytes) -> None:
        try:
            self._stdin.write(data)
            self._stdin.flush()
        except BrokenPipeError:
            self._fail()

    def _receive(self, size: int) -> bytes:
        data = self._stdout.read(size)
        if len(data) < size:
            self._fail()
        return data

    def _fail(self) -> NoReturn:
        reason = self._stderr.read().decode(errors="replace").strip() or "it was killed"
        raise WavelockError(f"the RTL simulation stopped: {reason}")
