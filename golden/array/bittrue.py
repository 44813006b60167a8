"""The bit-true models: each tracker's program on its machine, with the models of its engines."""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np

from wavelock.golden.array import covariance, scan, tables
from wavelock.golden.array.config import (
    DIRECTIONS,
    FFT,
    HOP,
    MEMORY_WORDS,
    OUTPUTS,
    TRACKS,
    ArrayConfig,
    ArrayIqConfig,
    BearingConfig,
)
from wavelock.golden.array.engines import ENDING, GIVEN
from wavelock.golden.array.ports import ROWS, In
from wavelock.golden.array.programs import emitters, talkers
from wavelock.golden.array.spectra import polar_spectra
from wavelock.golden.core import LAST, Block, Model, beats, cut
from wavelock.golden.dsp.fixed import wrap
from wavelock.golden.machines.model import MachineModel

_CHUNK_FRAMES = 256  # that are transformed at once, which bounds the memory in use


class _BearingModel(Model):
    """The registers, the end of a signal, and the output beats."""

    def __init__(self, config: BearingConfig, machine: MachineModel, counts: int) -> None:
        self._machine, self._sensors, self._word_bits = machine, config.sensors, config.memory.width
        self._memory, self._counts = np.zeros(MEMORY_WORDS, np.int64), np.zeros(counts, np.int64)
        self._fields = {r.address: r.field for r in config.registers if r.address >= MEMORY_WORDS}
        for register in config.registers:
            for write in register.writes():
                self.write(write.address, write.value)

    def write(self, address: int, value: int) -> None:
        if address < MEMORY_WORDS:
            self._memory[address] = wrap(int(value) & 0xFFFF_FFFF, self._word_bits)
            self._machine.inputs[In.STALE] = 1
        elif field := self._fields.get(address):
            self._machine.inputs[In[field.name.upper()]] = int(value) & field.high

    def process(self, block: Block) -> Block:
        parts, start = list[np.ndarray](), 0
        for stop in (np.flatnonzero(block[LAST.name]) + 1).tolist():
            parts += self._results(cut(block, start, stop), ends=True)
            start = stop
        columns = np.concatenate([*parts, *self._results(cut(block, start), ends=False)], axis=1)
        return {field.name: row for field, row in zip(OUTPUTS, columns, strict=True)}

    def _run(self, engines: type, steps: int, ends: bool, *own: object) -> np.ndarray:
        """Run the machine on at most `steps` frames or blocks. `own` is the rest of `engines`."""
        results = np.empty((len(OUTPUTS), TRACKS * (steps + 1)), np.int64)
        self._counts[ENDING], self._counts[GIVEN] = ends, 0
        self._machine.run(engines(self._memory, self._counts, results, *own))
        return results[:, : self._counts[GIVEN]]

    @abstractmethod
    def _results(self, block: Block, ends: bool) -> Iterator[np.ndarray]:
        """A row for each output field. With `ends`, the block's final beat ends the signal."""


class BitTrueArray(_BearingModel):
    def __init__(self, config: ArrayConfig) -> None:
        super().__init__(
            config, MachineModel(talkers.program(config), scan.PERIPHERALS), scan.COUNTS
        )
        self._waiting = np.zeros(0, np.int64)
        delays = np.zeros((ROWS, scan.MOST_SENSORS), np.int64)
        squares = tables.squares(config.sensors), tables.beam_shift(config.sensors)
        self._scan = delays, *np.zeros((2, DIRECTIONS), np.int64), *squares

    def _results(self, block: Block, ends: bool) -> Iterator[np.ndarray]:
        samples, sensors = np.concatenate([self._waiting, block["sample"]]), self._sensors
        snapshots = samples[: len(samples) // sensors * sensors].reshape(-1, sensors)
        frames = max(0, (len(snapshots) - FFT.points) // HOP + 1)
        self._waiting = samples[len(samples) if ends else frames * HOP * sensors :].copy()
        for first in range(0, frames + 1, _CHUNK_FRAMES):
            count = min(_CHUNK_FRAMES, frames - first)
            spectra = polar_spectra(snapshots[first * HOP :], count, *FFT.tables)
            self._counts[scan.FRAMES_TAKEN] = 0
            is_final = ends and count < _CHUNK_FRAMES
            yield self._run(scan.ScanEngines, count, is_final, *spectra, *self._scan)


class BitTrueArrayIq(_BearingModel):
    def __init__(self, config: ArrayIqConfig) -> None:
        machine = MachineModel(emitters.program(config), covariance.PERIPHERALS)
        super().__init__(config, machine, covariance.COUNTS)
        self._sums = np.zeros((config.sensors, 2), np.int64), np.zeros((config.pairs, 2), np.int64)

    def _results(self, block: Block, ends: bool) -> Iterator[np.ndarray]:
        blocks = beats(block) // (self._sensors * (self._machine.inputs[In.BLOCK] + 1)) + 2
        self._counts[covariance.BEAT] = 0
        i, q = (np.ascontiguousarray(block[part], np.int64) for part in "iq")
        yield self._run(covariance.CovarianceEngines, blocks, ends, i, q, *self._sums)
        if ends:
            self._counts[[covariance.SENSOR, covariance.SNAPSHOTS]] = 0
