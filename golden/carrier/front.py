"""The front end: a DC block, and then a `ddc`, a half-band filter for real input, or nothing."""

import numpy as np

from wavelock.golden.carrier.config import DC_FIRST_SHIFT, DC_LAST_SHIFT, WIDTH, CarrierConfig
from wavelock.golden.core import Block
from wavelock.golden.dsp import ddc
from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.half_band import HalfBand

_RAIL = 1 << (WIDTH - 1)


@kernel
def _without_dc(x: np.ndarray, state: np.ndarray) -> None:
    """`state` is the DC, the last output, a count of the samples, and the gain's shift.

    The gain halves as the count doubles, so the DC is gone before the first frame ends.
    """
    level, output, count, shift = state[0], state[1], int(state[2]), int(state[3])
    for n in range(len(x)):
        late = output
        output = x[n] - np.floor(level)
        level += late * (1 / (1 << shift))
        x[n] = min(max(output, -_RAIL), _RAIL - 1)
        if shift < DC_LAST_SHIFT:
            count += 1
            shift += count == 2 << shift
    state[0], state[1], state[2], state[3] = level, output, count, shift


class FrontEnd:
    def __init__(self, config: CarrierConfig) -> None:
        self._dc = {field.name: self._fresh() for field in config.inputs[:-1]}
        self._ddc = config.ddc and ddc.BitTrueDdc(config.ddc)
        self._half_band = HalfBand() if config.real else None

    @staticmethod
    def _fresh() -> np.ndarray:
        return np.array([0.0, 0.0, 0.0, DC_FIRST_SHIFT])

    def tune(self, centre: int) -> None:
        if self._ddc:
            self._ddc.write(ddc.CENTRE, centre)

    def process(self, block: Block, blocks_dc: bool) -> Block:
        block = block | {name: block[name].astype(float) for name in self._dc}
        for name, state in self._dc.items():
            if blocks_dc:
                _without_dc(block[name], state)
            elif len(block[name]):
                state[:] = self._fresh()
        stage = self._ddc or self._half_band
        return stage.process(block) if stage else block
