"""The sample buffer of `array`, from which overlapping frames go to the FFT."""

from wavelock.gateware.dsp.framer import Framer
from wavelock.golden.array.config import FFT, HOP, ArrayConfig


class FrameBuffer(Framer):
    """It has a channel for each sensor, and holds a frame and the next two hops."""

    def __init__(self, config: ArrayConfig) -> None:
        super().__init__(config.inputs[0], FFT.points, HOP, FFT.points + 2 * HOP, config.sensors)
