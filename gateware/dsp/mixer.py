"""The complex mixer: a sample turned by a phasor, in four multipliers."""

from collections.abc import Mapping

from amaranth import signed

from wavelock.gateware.dsp.fixed import saturate
from wavelock.gateware.dsp.multiply import addend
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, PipelineCore, Timed, apply
from wavelock.golden.dsp.mixer import PHASOR_FRACTION


def rounded(product: Timed) -> Timed:
    """A product with a part of a phasor, in the other factor's steps. Ties go up."""
    return (product + (1 << (PHASOR_FRACTION - 1))).shift_right(PHASOR_FRACTION)


def mixer(
    m: Pipeline,
    sample: IQ,
    phasor: IQ,
    up: bool = False,
    guard_bits: int = 1,
    relaxed: bool = False,
) -> IQ:
    """`sample` turned back by `phasor`, or forward with `up`, and `guard_bits` wider.

    One more bit holds the product with any phasor that is at most 1 long. `relaxed` takes a clock
    more for the same result, in less logic.
    """
    m = m.block("mixer")
    i, q, cos, sin = m.align(*sample, *phasor)
    i_cos, q_sin, q_cos, i_sin = (
        product.stage("product") for product in (i * cos, q * sin, q * cos, i * sin)
    )
    sums = (
        IQ(i_cos - q_sin, q_cos + addend(i_sin)) if up else IQ(i_cos + addend(q_sin), q_cos - i_sin)
    )
    width = len(i) + guard_bits
    if relaxed:
        halves = sums.each(lambda part: part[PHASOR_FRACTION - 1 :]).stage("halves", width + 1)
        return halves.each(lambda part: part[1:] + part[0]).stage("mixed", signed(width))
    return sums.each(rounded).stage("mixed", signed(width))


def saturated(sample: IQ, width: int) -> IQ:
    """Each part limited to `width` bits, in a register."""
    return sample.each(lambda part: apply(saturate, part, width)).stage("saturated", signed(width))


class Mixer(PipelineCore):
    """`i` + j`q` times `cos` - j`sin`, or `cos` + j`sin` with `up`. The result saturates."""

    def datapath(self, m: Pipeline, inputs: Mapping[str, Timed]) -> Mapping[str, Timed]:
        sample = IQ(inputs["i"], inputs["q"]).stage("sample")
        phasor = IQ(inputs["cos"], inputs["sin"]).stage("phasor")
        mixed = mixer(m, sample, phasor, self.config.up, guard_bits=2)
        return saturated(mixed, self.config.width)._asdict()
