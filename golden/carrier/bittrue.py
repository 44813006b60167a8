"""The bit-true model: integers in the datapaths, and single precision in the program."""

import numpy as np

from wavelock.golden.carrier import config as addresses
from wavelock.golden.carrier.config import (
    FFT,
    FRAME,
    FRAME_BITS,
    ORDERS,
    SIZE_BITS,
    SIZE_FRACTION,
    WIDTH,
    CarrierConfig,
)
from wavelock.golden.carrier.datapaths import PERIPHERALS, Datapaths, Frames, rebuilt
from wavelock.golden.carrier.front import FrontEnd
from wavelock.golden.carrier.ports import HALF_BITS, SUM_SHIFT, WINDOW_SHIFTS, In
from wavelock.golden.carrier.program.receiver import program
from wavelock.golden.core import Block, beats, cut, join
from wavelock.golden.dsp.fft import fft
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.polar import magnitude, polar
from wavelock.golden.dsp.streams import RegisterModel
from wavelock.golden.machines.model import MachineModel

POWER_SHIFT = SUM_SHIFT + 2 * (FFT.word_bits - WIDTH)  # from a bin's square to a step of the sums
_SHIFTS = np.repeat(WINDOW_SHIFTS, FRAME // len(WINDOW_SHIFTS))
_SPECTRA, _WORD_BITS = len(ORDERS), FFT.word_bits
_PIECE = 8 * FRAME  # working samples at a time, which stay in the processor's cache
_PORTS = {
    In.ORDER: addresses.ORDER,
    In.FIRST_BIN: addresses.FIRST_BIN,
    In.MORE_BINS: addresses.MORE_BINS,
    In.ROW_SAMPLES: addresses.ROW_SAMPLES,
}


@kernel
def _polar(i: np.ndarray, q: np.ndarray) -> np.ndarray:
    """The parts are shifted up first, or the half step that `polar` adds would be a line at DC."""
    out = np.empty((2, len(i)))
    for n in range(len(i)):
        x, y = int(i[n]) << FRAME_BITS, int(q[n]) << FRAME_BITS
        size = magnitude(x, y) >> (FRAME_BITS - SIZE_FRACTION)
        out[0, n], out[1, n] = min(size, (1 << SIZE_BITS) - 1), polar(x, y)[0]
    return out


@kernel
def _analyse(
    sizes: np.ndarray, angles: np.ndarray, window: np.ndarray, cos: np.ndarray, sin: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each frame its spectra, and its sums: of squares windowed and plain, and of sizes."""
    spectra, sums = np.empty((len(sizes), _SPECTRA, FRAME)), np.empty((len(sizes), 3))
    i, q = np.empty(FRAME, np.int32), np.empty(FRAME, np.int32)
    for frame in range(len(sizes)):
        windowed = squares = total = 0
        whole_sizes, whole_angles = sizes[frame].astype(np.int32), angles[frame].astype(np.int32)
        for n in range(FRAME):
            size = whole_sizes[n]
            windowed += size * size >> _SHIFTS[n]
            squares, total = squares + size * size, total + size
        sums[frame, 0], sums[frame, 1], sums[frame, 2] = windowed, squares, total
        for spectrum in range(_SPECTRA):
            for n in range(FRAME):
                i[n], q[n] = rebuilt(whole_sizes[n], whole_angles[n], spectrum, 0)
            scale = 2.0 ** (2 * fft(i, q, _WORD_BITS, window, cos, sin) - POWER_SHIFT)
            powers = spectra[frame, spectrum]
            for k in range(FRAME):
                powers[k] = np.floor((float(i[k]) ** 2 + float(q[k]) ** 2) * scale)
    return spectra, sums


class BitTrueCarrier(RegisterModel):
    def __init__(self, config: CarrierConfig) -> None:
        super().__init__(config)
        self._config, self._front = config, FrontEnd(config)
        self.machine, self._datapaths = MachineModel(program(config), PERIPHERALS), Datapaths()
        self._waiting = np.zeros((2, FRAME))  # sizes and angles: the frame before, and a part

    def write(self, address: int, value: int) -> None:
        super().write(address, value)
        if address == addresses.CENTRE:
            self._front.tune(value)

    def _rows(self, block: Block) -> Block:
        """For working samples of which only the final one may have `last`."""
        i, q = (np.asarray(block[part], float) for part in "iq")
        held = np.concatenate([self._waiting, _polar(i, q)], axis=1)
        ends = block["last"][-1:].any()
        if ends:
            held = np.pad(held, ((0, 0), (0, -held.shape[1] % FRAME)))
        count = held.shape[1] // FRAME - 1
        sizes, angles = (row[: (count + 1) * FRAME].reshape(-1, FRAME) for row in held)
        self._waiting = held[:, count * FRAME :]
        spectra, totals = _analyse(sizes[1:], angles[1:], *FFT.tables)
        sums = np.zeros((count, In.ENDS + 1 - In.WINDOWED_HIGH))
        sums[:, 0:4:2], sums[:, 1:4:2] = np.divmod(totals[:, :2], 1 << HALF_BITS)
        sums[:, 4], sums[-1:, 5] = totals[:, 2], ends
        columns = self._datapaths.serve(self.machine, Frames(sizes, angles, spectra, sums))
        return {field.name: row for field, row in zip(self._config.outputs, columns, strict=True)}

    def process(self, block: Block) -> Block:
        for port, address in _PORTS.items():
            self.machine.inputs[port] = self.registers[address]
        working = self._front.process(block, bool(self.registers[addresses.DC_BLOCK]))
        size = beats(working)
        stops = sorted({*range(_PIECE, size, _PIECE), *(np.flatnonzero(working["last"]) + 1), size})
        spans = zip([0, *stops], stops, strict=False)
        return join([self._rows(cut(working, start, stop)) for start, stop in spans])
