"""The bit-true model of a core that is a fixed-point machine between its two streams."""

import numba
import numpy as np

from wavelock.golden.core import Block, Config, beats
from wavelock.golden.dsp.streams import RegisterModel
from wavelock.golden.machines.fixed_assembler import FixedAssembly
from wavelock.golden.machines.fixed_point import Handshake
from wavelock.golden.machines.model import MachineModel
from wavelock.golden.machines.translation import Peripherals

_TAKEN, _GIVEN = range(2)
_inlined = numba.njit(forceinline=True)  # A call would copy every array's descriptor.


# (fields, results, counts). `fields` has an array for each input field. `results` has a row for
# each output port, and a last row with the number of the input beat that gave each result.
# `counts` has the beats taken and given so far. It is a plain tuple because a call into Numba with
# a named one is much slower, which matters when blocks are short.
Streams = tuple[tuple[np.ndarray, ...], np.ndarray, np.ndarray]


@_inlined
def _take(inputs: np.ndarray, outputs: np.ndarray, streams: Streams) -> bool:
    fields, _, counts = streams
    beat = np.uint64(counts[_TAKEN])
    if beat == len(fields[0]):
        return False
    for port, field in enumerate(fields):
        inputs[port] = field[beat]
    counts[_TAKEN] += 1
    return True


@_inlined
def _give(inputs: np.ndarray, outputs: np.ndarray, streams: Streams) -> bool:
    _, results, counts = streams
    result = np.uint64(counts[_GIVEN])
    for port in range(len(results) - 1):
        results[port, result] = outputs[port]
    results[-1, result] = counts[_TAKEN] - 1
    counts[_GIVEN] += 1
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
        ports = {port.name.lower(): int(port) for port in assembly.machine.outputs}
        self._outputs = {field.name: ports.get(field.name) for field in config.outputs}
        self._rows = max(port for port in self._outputs.values() if port is not None) + 2

    def process(self, block: Block) -> Block:
        fields = tuple(np.ascontiguousarray(block[name], np.int64) for name in self._inputs)
        if not all(field.flags.writeable for field in fields):  # Numba needs them all of one type.
            fields = tuple(field.copy() for field in fields)
        self.machine.inputs[len(fields) : len(fields) + len(self.registers)] = self.registers
        results, counts = np.empty((self._rows, beats(block)), np.int64), np.zeros(2, np.int64)
        self.machine.run((fields, results, counts))
        results = results[:, : counts[_GIVEN]]
        return {
            name: block[name][results[-1]] if port is None else results[port]
            for name, port in self._outputs.items()
        }
