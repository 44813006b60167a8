"""Automatic gain control, in two multipliers."""

from collections.abc import Mapping

from amaranth import Array, Const, Signal, signed

from wavelock.gateware.dsp.delay import Feedback
from wavelock.gateware.dsp.fixed import magnitude
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, PipelineCore, Timed, apply, cat, mux
from wavelock.gateware.dsp.rom import lookup
from wavelock.golden.dsp.agc import (
    DETECTOR_BITS,
    EXPONENT_BITS,
    GAIN_FRACTION,
    LOOP_DELAY,
    MANTISSA_BITS,
    SQUARES,
    UNITY,
    WIDTH,
)

_FINE_BITS = 3  # of the exponent, which go into the multiplier's factor
_START = UNITY << MANTISSA_BITS


def _scaled(part: Timed, factor: Timed, coarse: Timed) -> Timed:
    """`part` times `factor`, shifted up by `coarse`, rounded and saturated."""
    product = (part * factor).stage("product")
    coarse = coarse.at(product.time)
    # Yosys makes less logic of a choice among slices than of a shifter.
    choices = [product.shift_left(n << _FINE_BITS) for n in range(1 << len(coarse))]
    kept = [choice[GAIN_FRACTION - 1 :][: WIDTH + 1] for choice in choices]
    tops = [choice[GAIN_FRACTION + WIDTH - 1 :] for choice in choices]

    def chosen(values: list[Timed]) -> Timed:
        return apply(lambda n, *options: Array(options)[n], coarse, *values)

    halves = chosen(kept).stage("halves")
    fits = chosen([top.all() | ~top.any() for top in tops]).stage("fits")
    rounded = (halves[1:].as_signed() + halves[0]).stage("rounded")
    negative = product[-1].at(rounded.time)
    rail = cat((~negative).replicate(WIDTH - 1), negative)
    return mux(fits & (rounded[-1] == rounded[-2]), rounded[:WIDTH], rail).stage(
        "scaled", signed(WIDTH)
    )


def _power(m: Pipeline, sample: IQ) -> Timed:
    """I^2 + Q^2 from the top bits of each part. That is enough, as the loop holds their level."""
    sizes = (
        apply(magnitude, part[-DETECTOR_BITS - 1 :]) for part in m.block("detector").align(*sample)
    )
    i, q = (lookup(m, SQUARES, size.stage("size"), "square_rom") for size in sizes)
    return (i + q).stage("power")


class Agc(PipelineCore):
    """Holds the output's mean power at `level`, and gives with each sample the gain that it got.

    The gain starts at 1, and runs from 1/8 to 2,048. It falls up to 30 times faster than it rises.
    """

    def datapath(self, m: Pipeline, inputs: Mapping[str, Timed]) -> Mapping[str, Timed]:
        config = self.config
        level, ceiling, hold = (self.register(self.top, r) for r in config.registers)
        # A delay line starts with zeros, so it holds the bits that differ from the first gain.
        loop = Feedback(m, {"gain": EXPONENT_BITS + MANTISSA_BITS}, LOOP_DELAY)
        word = loop["gain"] ^ _START
        exponent = word[MANTISSA_BITS:]
        factor = (cat(word[:MANTISSA_BITS], Const(1)) << exponent[:_FINE_BITS]).stage("factor")
        coarse = exponent[_FINE_BITS:]
        scaler = m.block("scaler")
        scaled = IQ(inputs["i"], inputs["q"]).each(
            lambda part: _scaled(*scaler.align(part, factor, coarse))
        )
        gain = (factor << coarse.shift_left(_FINE_BITS)).stage("gain")

        error = m.take(_power(m, scaled))
        error = (error.beside(level) - error).stage("error")
        state = Signal(EXPONENT_BITS + config.state_fraction, init=UNITY << config.state_fraction)
        octave = state[-EXPONENT_BITS:]
        moves = mux(error[-1], octave != 0, octave < ceiling) & ~hold
        moved = (error + state).update(state, moves)
        loop.close(gain=moved[-EXPONENT_BITS - MANTISSA_BITS :] ^ _START)
        return {"i": scaled.i, "q": scaled.q, "gain": gain, "last": inputs["last"]}
