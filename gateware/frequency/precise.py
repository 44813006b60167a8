"""Mode `precise`: a frequency-locked loop acquires, and a phase-locked loop tracks."""

from amaranth import Signal, signed

from wavelock.gateware.dsp.delay import Feedback
from wavelock.gateware.dsp.integrate_dump import integrate_dump
from wavelock.gateware.dsp.pipeline import IQ, Pipeline, Timed, mux
from wavelock.gateware.dsp.polar import Polar
from wavelock.gateware.dsp.rom import logic_lookup
from wavelock.gateware.frequency.control import Controller, Correction, Sums
from wavelock.gateware.frequency.front import Controls, Result, estimate_register, front, obey_load
from wavelock.golden.frequency.config import FrequencyConfig
from wavelock.golden.frequency.control import SUM_SHIFTS, TRACK, UNFOLD


def _scaled(m: Pipeline, correction: Correction, bits: int, name: str) -> Timed:
    """The correction with `bits` bits to the turn, through a shifter of two stages."""
    value, shift = m.align(correction.value, correction.shift)
    fine = (value.shift_left(bits - correction.turn_bits) >> shift[:2]).stage(f"{name}_fine")
    return (fine >> shift[2:].shift_left(2)).stage(name, signed(bits))


def _integrated(
    m: Pipeline, config: FrequencyConfig, controls: Controls, estimate: Signal, loop: Controller
) -> Timed:
    """The frequency word once the estimate has moved, or stopped at the band's edge."""
    change = _scaled(m, loop.frequency_correction, len(estimate), "change")
    guard = len(estimate) - config.frequency_bits
    moved = (change + estimate).stage("moved", estimate.shape())
    word = moved[guard:].as_signed()
    outside = (word < controls.low).stage("under") | (word > controls.high).stage("over")
    edge = mux(change[-1].at(outside.time), controls.low, controls.high)
    moves = m.take(loop.moves)
    while moves.time < outside.time:  # with a reset it needs no valid flag, on a critical path
        moves = moves.stage("moves", reset=True)
    m.always(estimate.eq(moved.at(moves.time).value), moves.value)
    m.always(estimate[guard:].eq(edge.value), (moves & outside).value)
    obey_load(m, config, controls, estimate)
    return moves.after(estimate[guard:].as_signed(), "word")


def precise(m: Pipeline, config: FrequencyConfig, controls: Controls, sample: IQ) -> Result:
    bits = config.frequency_bits
    fields = {"step": signed(bits), "stage": range(TRACK + 1), "restart": 1}
    control = Feedback(m, fields, config.loop_delay)
    stage, restart = control["stage"], control["restart"]
    start = front(m, config, controls, sample, control["step"], stage == UNFOLD)

    last_indices = [(config.stride << shift) - 1 for shift in SUM_SHIFTS]
    last_index = logic_lookup(last_indices, stage.at(start.carrier.i.time))
    totals, complete = integrate_dump(m, start.carrier, last_index, restart)
    polar = Polar(m, totals.each(lambda total: total.shift_right(config.stride_shift)))
    sums = Sums(*m.align(polar.angle, polar.level(), complete, restart, start.quiet))

    estimate = estimate_register(config)
    loop = Controller(m, config, controls.gain, estimate, sums)
    loop_filter = m.block("loop_filter")
    word = _integrated(loop_filter, config, controls, estimate, loop)
    step = word + _scaled(loop_filter, loop.phase_correction, bits, "phase_correction")
    control.close(step=step.stage("step", signed(bits)), stage=loop.stage, restart=loop.restart)
    return Result(*start.corrected, word.stage("frequency"), start.power, loop.locked)
