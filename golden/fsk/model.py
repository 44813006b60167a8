"""What the two models share: the `ddc`, the ring, the program and the framing."""

from typing import ClassVar

import numpy as np

from wavelock.golden.core import Block, beats, cut, join
from wavelock.golden.dsp import ddc
from wavelock.golden.dsp.streams import RegisterModel
from wavelock.golden.fsk import config as addresses
from wavelock.golden.fsk.config import PLACE, FskConfig
from wavelock.golden.fsk.datapaths import (
    BIT_PORTS,
    END,
    GIVEN,
    ORIGIN,
    PERIPHERALS,
    RESTARTED,
    Datapaths,
)
from wavelock.golden.fsk.framing import framed
from wavelock.golden.fsk.ports import STEP_BITS, In, Mark, Out
from wavelock.golden.fsk.program import program
from wavelock.golden.machines.model import MachineModel

_NO_END = 1 << 62
_HALF_TURN = 1 << (STEP_BITS - 1)
_PLACE = BIT_PORTS.index(Out.PLACE)


class Receiver(RegisterModel):
    exact: ClassVar[bool]

    def __init__(self, config: FskConfig) -> None:
        super().__init__(config)
        self._config = config
        self._ddc = config.ddc and (ddc.BitTrueDdc if self.exact else ddc.FloatDdc)(config.ddc)
        self._machine = MachineModel(program(config), PERIPHERALS, double=not self.exact)
        self._paths = Datapaths.first(config, self.exact)
        self._framing = np.zeros(5, np.int64)
        self._restart()

    def write(self, address: int, value: int) -> None:
        super().write(address, value)
        if address == addresses.CENTRE < len(self.registers) and self._ddc:
            self._ddc.write(ddc.CENTRE, value)

    def _restart(self) -> None:
        lead = self._config.lead
        self._ring = np.zeros((2, lead))
        self._dropped = -lead  # the number of the ring's first sample
        self._paths.counts[ORIGIN] += lead
        self._paths.counts[RESTARTED] = 0

    def _serve(self, end: int) -> tuple[np.ndarray, bool]:
        """Run until the ring is used up. Returns the bits, and whether the program restarted."""
        inputs, registers = self._machine.inputs, self.registers
        inputs[In.PERIOD] = registers[addresses.PERIOD]
        inputs[[In.LOW, In.HIGH]] = registers[[addresses.LOW, addresses.HIGH]] + _HALF_TURN
        paths, parts = self._paths._replace(ring=self._ring), list[np.ndarray]()
        while not parts or len(parts[-1]) == len(paths.bits):
            paths.counts[END], paths.counts[GIVEN] = end, 0
            self._machine.run(paths)
            parts.append(paths.bits[: paths.counts[GIVEN]].copy())
        rows = np.concatenate(parts)
        rows[:, _PLACE] += self._dropped
        return rows, bool(paths.counts[RESTARTED])

    def _take(self, i: np.ndarray, q: np.ndarray) -> None:
        spent = max(0, int(self._paths.counts[ORIGIN]) - self._config.ring_samples)
        fresh = np.array([i, q], self._ring.dtype)
        self._ring = np.concatenate([self._ring[:, spent:], fresh], axis=1)
        self._paths.counts[ORIGIN] -= spent
        self._dropped += spent

    def _rows(self, block: Block) -> np.ndarray:
        """For working samples of which only the final one may have `last`."""
        self._take(block["i"], block["q"])
        if not block["last"][-1:].any():
            return self._serve(_NO_END)[0]
        end, parts, restarts = self._dropped + self._ring.shape[1], [], False
        while not restarts:
            rows, restarts = self._serve(end - self._dropped)
            parts.append(rows)
            self._take(*np.zeros((2, self._config.ring_samples)))
        self._restart()
        return np.concatenate(parts)

    def _beats(self, rows: np.ndarray) -> Block:
        low, high, symbol, place, marks, soft = rows.T
        marks, registers = marks.astype(np.int64), self.registers
        sync = registers[addresses.SYNC_WORD], registers[addresses.SYNC_MASK]
        bits = (soft >= 0).astype(np.int64)
        fields = framed(bits, marks, *sync, self._config.group, self._framing)
        tones = ((tone + _HALF_TURN) % (2 * _HALF_TURN) - _HALF_TURN for tone in (low, high))
        final, *faults = (marks & mark > 0 for mark in list(Mark)[1:])
        place = place % 2**PLACE.width
        columns = *fields[:3], final, fields[3], *faults, soft, *tones, symbol, place
        kind = np.int64 if self.exact else float
        pairs = zip(self._config.outputs, columns, strict=True)
        return {field.name: column[fields[1] > 0].astype(kind) for field, column in pairs}

    def process(self, block: Block) -> Block:
        if self._config.is_real:
            block = block | {"i": block["sample"], "q": 0 * block["sample"]}
        if self._ddc:
            block = self._ddc.process(block)
        stops = sorted({*(np.flatnonzero(block["last"]) + 1), beats(block)})
        spans = zip([0, *stops], stops, strict=False)
        return join([self._beats(self._rows(cut(block, start, stop))) for start, stop in spans])
