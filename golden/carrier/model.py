"""What the two models share: the front end, the cutting into frames, and the program."""

from abc import abstractmethod
from typing import ClassVar

import numpy as np

from wavelock.golden.carrier import config as addresses
from wavelock.golden.carrier.config import FRAME, CarrierConfig
from wavelock.golden.carrier.datapaths import Frames, State, serve
from wavelock.golden.carrier.front import FrontEnd
from wavelock.golden.carrier.ports import HALF_BITS, In
from wavelock.golden.carrier.program import program
from wavelock.golden.core import Block, beats, cut, join
from wavelock.golden.dsp.streams import RegisterModel

_PIECE = 8 * FRAME  # working samples at a time, which stay in the processor's cache
_PORTS = {
    In.ORDER: addresses.ORDER,
    In.FIRST_BIN: addresses.FIRST_BIN,
    In.MORE_BINS: addresses.MORE_BINS,
    In.ROW_SAMPLES: addresses.ROW_SAMPLES,
}


class Receiver(RegisterModel):
    exact: ClassVar[bool]

    def __init__(self, config: CarrierConfig) -> None:
        super().__init__(config)
        self._config, self._front = config, FrontEnd(config, self.exact)
        self._code = program(config).table()
        self._state = State.first(program(config).registers(self.exact))
        self._waiting = np.zeros((2, FRAME))  # sizes and angles: the frame before, and a part

    @abstractmethod
    def _polar(self, i: np.ndarray, q: np.ndarray) -> np.ndarray:
        """Two rows: the sizes and the angles, as the frame store holds them."""

    @abstractmethod
    def _analyse(self, sizes: np.ndarray, angles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each frame its spectra, and its sums: of squares windowed and plain, and of sizes."""

    def write(self, address: int, value: int) -> None:
        super().write(address, value)
        if address == addresses.CENTRE:
            self._front.tune(value)

    def _rows(self, block: Block) -> Block:
        """For working samples of which only the final one may have `last`."""
        held = np.concatenate([self._waiting, self._polar(block["i"], block["q"])], axis=1)
        ends = block["last"][-1:].any()
        if ends:
            held = np.pad(held, ((0, 0), (0, -held.shape[1] % FRAME)))
        count = held.shape[1] // FRAME - 1
        sizes, angles = (row[: (count + 1) * FRAME].reshape(-1, FRAME) for row in held)
        self._waiting = held[:, count * FRAME :]
        spectra, totals = self._analyse(sizes[1:], angles[1:])
        sums = np.zeros((count, In.ENDS + 1 - In.WINDOWED_HIGH))
        sums[:, 0:4:2], sums[:, 1:4:2] = np.divmod(totals[:, :2], 1 << HALF_BITS)
        sums[:, 4], sums[-1:, 5] = totals[:, 2], ends
        rows = serve(self._code, self._state, Frames(sizes, angles, spectra, sums), self.exact)
        columns = rows.astype(np.int64) if self.exact else rows
        return {field.name: row for field, row in zip(self._config.outputs, columns, strict=True)}

    def process(self, block: Block) -> Block:
        for port, address in _PORTS.items():
            self._state.inputs[port] = self.registers[address]
        working = self._front.process(block, bool(self.registers[addresses.DC_BLOCK]))
        size = beats(working)
        stops = sorted({*range(_PIECE, size, _PIECE), *(np.flatnonzero(working["last"]) + 1), size})
        spans = zip([0, *stops], stops, strict=False)
        return join([self._rows(cut(working, start, stop)) for start, stop in spans])
