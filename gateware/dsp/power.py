"""The squared magnitude of a complex sample, in two multipliers."""

from collections.abc import Mapping

from wavelock.gateware.dsp.multiply import addend
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, PipelineCore, Timed


def power(m: Pipeline, sample: IQ) -> Timed:
    """I^2 + Q^2, exact: unsigned, and twice as wide as a part."""
    i, q = m.block("power").align(*sample)
    total = (i * i).stage("square_i") + addend((q * q).stage("square_q"))
    return total.stage("squared", 2 * len(i))


class Power(PipelineCore):
    """I^2 + Q^2, one sample per clock. It is exact, so it cannot overflow."""

    def datapath(self, m: Pipeline, inputs: Mapping[str, Timed]) -> Mapping[str, Timed]:
        return {"power": power(m, IQ(inputs["i"], inputs["q"]).stage("sample"))}
