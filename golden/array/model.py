"""What all four models share: the registers, the end of a signal, and the output beats."""

from abc import abstractmethod

import numpy as np

from wavelock.golden.array import ekf
from wavelock.golden.array.config import MEMORY_WORDS, OUTPUTS, TRACKS, BearingConfig
from wavelock.golden.core import LAST, Block, Model, cut
from wavelock.golden.dsp.fixed import wrap


class BearingModel(Model):
    """`bits` is the fraction of the tracker's word, or zero for floats."""

    def __init__(self, config: BearingConfig, bits: int) -> None:
        self._bits, self._format, self._sensors = bits, config.memory, config.sensors
        # Words in their own units: the memory, and behind it the registers.
        self._memory = np.zeros(MEMORY_WORDS + 4)
        self._fields = {r.address: r.field for r in config.registers if r.address >= MEMORY_WORDS}
        self._tracks = np.zeros((TRACKS, ekf.TRACK_WORDS))
        for register in config.registers:
            for write in register.writes():
                self.write(write.address, write.value)
        self._begin()

    def write(self, address: int, value: int) -> None:
        if address < MEMORY_WORDS:
            word = wrap(int(value) & 0xFFFF_FFFF, self._format.width)
            self._memory[address] = word / (1 << self._format.fraction)
        elif field := self._fields.get(address):
            self._memory[address] = (int(value) & field.high) * field.step

    def process(self, block: Block) -> Block:
        results, start = [], 0
        for end in (np.flatnonzero(block[LAST.name]) + 1).tolist():
            final = np.zeros((1, TRACKS, len(OUTPUTS)))
            results += [self._run(cut(block, start, end)), final]
            ekf.give(self._tracks, self._memory, self._bits, final[0])
            final[0, -1, -1], self._tracks[:], start = 1, 0, end
            self._begin()
        rows = np.concatenate([*results, self._run(cut(block, start))]).reshape(-1, len(OUTPUTS))
        out = {field.name: rows[:, n] / field.step for n, field in enumerate(OUTPUTS)}
        return {k: np.floor(v).astype(np.int64) for k, v in out.items()} if self._bits else out

    @abstractmethod
    def _begin(self) -> None:
        """Make ready for a new signal."""

    @abstractmethod
    def _run(self, block: Block) -> np.ndarray:
        """The results that these beats complete, as [result, track, output]."""
