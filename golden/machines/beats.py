"""The bit-true model of a core that is a fixed-point machine between its two streams."""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from wavelock.golden.core import Block, Config, beats
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.streams import RegisterModel
from wavelock.golden.machines.fixed_assembler import FixedAssembly
from wavelock.golden.machines.fixed_point import Handshake
from wavelock.golden.machines.model import MachineModel
from wavelock.golden.machines.translation import Peripherals

_TAKEN, _GIVEN, _OFFERED = range(3)
_PIECE = 1024  # beats at a time, which stay in the processor's cache


class Streams(NamedTuple):
    beats: np.ndarray  # a row for each input field
    results: np.ndarray  # a row for each output port, and a last one with the input beat's number
    counts: np.ndarray  # _TAKEN, _GIVEN and _OFFERED


@kernel
def _take(inputs: np.ndarray, outputs: np.ndarray, streams: Streams) -> bool:
    beat = streams.counts[_TAKEN]
    if beat == streams.counts[_OFFERED]:
        return False
    for port in range(len(streams.beats)):
        inputs[port] = streams.beats[port, beat]
    streams.counts[_TAKEN] = beat + 1
    return True


@kernel
def _give(inputs: np.ndarray, outputs: np.ndarray, streams: Streams) -> bool:
    result = streams.counts[_GIVEN]
    for port in range(len(streams.results) - 1):
        streams.results[port, result] = outputs[port]
    streams.results[-1, result] = streams.counts[_TAKEN] - 1
    streams.counts[_GIVEN] = result + 1
    return True


HANDSHAKES = {Handshake.INPUT: _take, Handshake.OUTPUT: _give}


class BeatModel(RegisterModel):
    """The first input ports are the input fields, and the next ones the registers, in order.

    An output field comes from the port of its name. If there is none, it repeats the input field.
    Each beat gives one result at most.
    """

    def __init__(self, config: Config, assembly: FixedAssembly, peripherals: Peripherals) -> None:
        super().__init__(config)
        self.machine = MachineModel(assembly, peripherals)
        self._inputs = [field.name for field in config.inputs]
        ports: dict[str, IntEnum] = {port.name.lower(): port for port in assembly.machine.outputs}
        self._outputs = {field.name: ports.get(field.name) for field in config.outputs}
        self._rows = max(port for port in self._outputs.values() if port is not None) + 2

    def process(self, block: Block) -> Block:
        size, fields = beats(block), len(self._inputs)
        self.machine.inputs[fields : fields + len(self.registers)] = self.registers
        piece = np.empty((fields, min(size, _PIECE)), np.int64)
        results, counts = np.empty((self._rows, size), np.int64), np.zeros(3, np.int64)
        for start in range(0, size, _PIECE):
            first, counts[_TAKEN], counts[_OFFERED] = counts[_GIVEN], 0, min(_PIECE, size - start)
            for row, name in zip(piece, self._inputs, strict=True):
                row[: counts[_OFFERED]] = block[name][start : start + _PIECE]
            self.machine.run(Streams(piece, results, counts))
            results[-1, first : counts[_GIVEN]] += start
        results = results[:, : counts[_GIVEN]]
        return {
            name: block[name][results[-1]] if port is None else results[port]
            for name, port in self._outputs.items()
        }
