"""The tracker's part of the program: a Kalman filter of phase, frequency and drift.

Phases are in turns and times in blocks, and both are those of the line, which lies at `order`
times the carrier. The NCO takes `step` off the line, so the filter's `phase` and `speed` are small
enough for single precision. p00 to p22 are the covariance of `phase`, `speed` and `drift`.
"""

import math

from wavelock.golden.carrier.config import (
    AMPLITUDE,
    DRIFT,
    FRAME,
    FREQUENCY,
    NOISE,
    SHORTEST_BLOCK,
    STEP_BITS,
    WIDTH,
    CarrierConfig,
)
from wavelock.golden.carrier.ports import LOW_BITS, Event, In, Out
from wavelock.golden.carrier.tuning import BLOCK_SNR, RADIAN2
from wavelock.golden.core import Field
from wavelock.golden.dsp.polar import ANGLE_BITS
from wavelock.golden.machines.former import (
    Program,
    Term,
    clip,
    inverse_root,
    maximum,
    minimum,
    rounded,
)

COVARIANCE = ("p00", "p01", "p02", "p11", "p12", "p22")
_COSINE = 0.99857, -19.5527, 61.1072, -59.5801  # of turns, in their square; within 0.002
_CLEARED = (
    *("phase", "speed", "drift", "estimate", "drifts", "p00", "p01", "p02", "p12"),
    *("lock", "locked", "lean", "gap", "age", "coherent", "restarts", "blocks", "left", "rough"),
)


def on_step_grid(cycles: Term) -> Term:
    return rounded(cycles * 2**STEP_BITS) / 2**STEP_BITS


def in_band(p: Program, cycles: Term) -> Term:
    off = p.let(p.wrap(cycles - p.variables.band_middle))
    return off * off < p.variables.band_reach2


def start(p: Program, config: CarrierConfig) -> None:
    """Begin at `line`, whose `power` stands over `floor` in each bin after `frames` frames."""
    v = p.variables
    for name in _CLEARED:
        setattr(v, name, 0)
    v.length, v.per_length, v.block_noise = 1, 1, v.floor * FRAME
    for factor in SHORTEST_BLOCK, *[2] * int(math.log2(FRAME // SHORTEST_BLOCK)):
        if factor == 2:
            p.jump("long enough", v.block_noise * BLOCK_SNR < v.power)
        v.length *= factor
        v.per_length /= factor
        v.block_noise /= factor
    p.label("long enough")
    one_bin = p.let(v.length / FRAME)
    spread = p.let(one_bin * clip(v.per_length * 64, 0.15, 2))
    slope = p.let(minimum(spread, one_bin) * one_bin * v.per_frames / 2)
    v.first_p11 = v.p11 = p.let(spread * spread)
    v.first_p22 = v.p22 = p.let(slope * slope)
    v.step = on_step_grid(v.line)
    v.amplitude = p.root(v.power)
    v.fade = 1 + minimum(v.length * (4 / config.memory), 0.25)


def _retune(p: Program) -> None:
    """Move the NCO to the line. It turns at its new step from the frame's first sample."""
    v = p.variables
    change = p.let(on_step_grid(v.speed * v.per_length))
    v.step = p.wrap((v.step + change) / 4) * 4  # whole cycles count until the order divides them
    v.phase -= change * ((v.length - 1) / 2)
    v.speed -= change * v.length
    v.estimate -= change * v.length


def _widen(p: Program) -> None:
    """The errors lean to one side, so the model is wrong: forget much of the past."""
    v = p.variables
    v.lean /= 2
    p11 = p.let(maximum(v.p11 * 4, minimum(v.p11 * 16, v.first_p11)))
    p22 = p.let(maximum(v.p22 * 4, minimum(v.p22 * 64, v.first_p22)))
    most11, most22 = p.let(v.first_p11 * 16), p.let(v.first_p22 * 16)
    v.p11, v.p22 = minimum(p11, most11), minimum(p22, most22)
    cross = p.let((p11 < most11) * 4 * (p22 < most22))
    v.p00 *= 4
    v.p01, v.p02, v.p12 = v.p01 * cross, v.p02 * cross, v.p12 * cross
    v.inverse_sd = inverse_root(v.p00 + v.variance)


def _correct(p: Program, error: Term, size: Term) -> None:
    v = p.variables
    v.lean = v.lean * (15 / 16) + clip(error / 16 * v.inverse_sd, -3 / 16, 3 / 16)
    jump = p.let(p.wrap(error - v.left))
    square = p.let(error * error)
    c0, c1, c2, c3 = _COSINE
    cosine = p.let(square * c1 + c0 + (square * c3 + c2) * (square * square))
    weight = p.let(minimum(size * size * p.inverse(v.amplitude * v.amplitude), 1) / 16)
    with p.when(v.lean * v.lean > 0.95**2):
        _widen(p)
    v.lock += (cosine - v.lock) * weight
    v.rough += (minimum(jump * jump / 4, RADIAN2) - v.rough) * ((v.gap < 1) / 32)
    # The table's root is never too large, so this is the exact update for a little more noise.
    scaled = [p.let(cell * v.inverse_sd) for cell in (v.p00, v.p01, v.p02)]
    surprise = p.let(error * v.inverse_sd)
    v.left = error - scaled[0] * surprise
    v.speed += scaled[1] * surprise
    v.drift += scaled[2] * surprise
    for name in COVARIANCE:
        row, column = scaled[int(name[1])], scaled[int(name[2])]
        setattr(v, name, (getattr(v, name) - row * column) * v.fade)


def _update(p: Program, angle: Term, error: Term, size: Term) -> None:
    """A block that holds the signal."""
    v = p.variables
    p.jump("seed", v.age < 1)
    with p.when(v.gap):
        missed = p.let(error * error > v.p00 * 12 + (v.variance * 12 + 0.05 * RADIAN2))
        v.restarts = v.restarts * (7 / 8) + missed / 8
        vague = (v.p00 > 0.6 * RADIAN2) * (v.gap > 1)
        p.jump("seed", v.restarts + (missed + vague) > 0.2)
    _correct(p, error, size)
    p.jump("updated")
    p.label("seed")  # the phase has not survived the gap
    v.p00 = v.variance
    v.p01 = v.p02 = v.coherent = v.left = 0
    p.label("updated")
    v.phase = angle - v.left
    v.amplitude += (size - v.amplitude) / 16
    v.energy += maximum(size * size - v.block_noise, size * size / 2)
    v.gap, v.age, v.coherent = 0, minimum(v.age + 1, FRAME), v.coherent + 1
    v.locked = v.lock > 0.5 - v.locked / 4
    # A drift within 4 sigma of none is taken to be none, which makes the frequency 4 times finer.
    steady = p.let(v.drift * v.drift < v.p22 * 16)
    per_sd = p.let(inverse_root(v.p22))
    v.estimate = v.speed - (v.drift * per_sd) * (v.p12 * per_sd) * steady
    v.drifts = 1 - steady


def _coast(p: Program, config: CarrierConfig) -> None:
    v = p.variables
    v.gap += 1
    with p.when(v.age, v.gap > v.coherent + 4):  # nothing vouches for the drift this far out
        v.drift = v.p02 = v.p12 = 0
        v.p22 = minimum(v.p22, v.first_p22 * 1e-6)
    v.estimate += v.drift * v.drifts
    v.phase = p.wrap(v.phase)
    with p.when(v.gap * v.length > config.hold):
        v.locked = v.lock = 0


def _predict(p: Program) -> None:
    v = p.variables
    v.phase += v.speed + v.drift / 2
    v.speed += v.drift
    v.p00 += (v.p01 * 2 + v.p02) + (v.p11 + v.p12 + v.p22 / 4)
    v.p01 += (v.p02 + v.p11) + (v.p12 * 1.5 + v.p22 / 2)
    v.p02 += v.p12 + v.p22 / 2
    v.p11 += v.p12 * 2 + v.p22
    v.p12 += v.p22


def _block(p: Program, config: CarrierConfig) -> None:
    v = p.variables
    p.wait(Event.BLOCK)
    size = p.let(p.read(In.SIZE) * v.per_sum)
    angle = p.let(p.read(In.ANGLE) / 2**ANGLE_BITS)
    error = p.let(p.wrap(angle - v.phase))
    v.blocks += 1
    v.due += v.length
    expected = p.let(v.amplitude * v.amplitude)
    firm = minimum(v.block_noise * 7, expected * 1.5) * (v.gap > 2)  # what ends a gap
    per_root = p.let(inverse_root(maximum(size * v.amplitude, size * size / 2)))
    thermal = per_root * (v.block_noise * (RADIAN2 / 2)) * per_root
    v.variance = maximum(thermal, maximum(v.rough, 1e-5 * RADIAN2))
    v.inverse_sd = inverse_root(v.p00 + v.variance)
    p.jump("present", size * size > maximum(expected / 4, firm))
    _coast(p, config)
    p.jump("predicted", v.age < 1)
    p.jump("predict")
    p.label("present")
    _update(p, angle, error, size)
    p.label("predict")
    _predict(p)
    p.label("predicted")


def _write_wide(p: Program, port: Out, field: Field, coarse: Term | None, fine: Term) -> None:
    """The sum of two numbers, of which `coarse` has no bits in the port's lower part."""
    scale = 2.0 ** (field.fraction - LOW_BITS)
    fine = p.let(fine * scale)
    high = p.let(rounded(fine))
    p.write(Out.HIGH, high if coarse is None else high + coarse * scale)
    p.write(port, (fine - high) * 2**LOW_BITS)


def _rows(p: Program) -> None:
    """The rows that end in this block: none, one, or several of a long block."""
    v = p.variables
    p.jump("rows given", v.due < v.row_samples)
    level = p.let(p.root(v.energy * v.block_share))
    v.energy = 0
    slope = p.let(v.drift * v.drifts * v.per_length)
    coarse = p.let(p.wrap((v.step + v.offset) * v.per_order))
    p.label("row")
    v.due -= v.row_samples
    v.remaining -= v.row_samples
    ahead = v.length / 2 - 0.5 - v.due  # from the block's middle to the row's last sample
    fine = p.let(p.wrap((v.estimate + slope * ahead) * (v.per_length * v.per_order)))
    most = (DRIFT.high - 2**LOW_BITS) * DRIFT.step
    drift = p.let(clip(slope * (v.per_length * v.per_order), -most, most))
    locked = p.let(v.locked * in_band(p, coarse + fine))
    p.wait(Event.ROOM)
    _write_wide(p, Out.FREQUENCY, FREQUENCY, coarse, fine)
    _write_wide(p, Out.DRIFT, DRIFT, None, drift)
    p.write(Out.AMPLITUDE, minimum(level / AMPLITUDE.step, AMPLITUDE.high))
    p.write(Out.NOISE, minimum(p.root(v.noise) / NOISE.step, NOISE.high))
    p.write(Out.ORDER, v.order)
    p.write(Out.LOCKED, locked)
    p.write(Out.GIVE, v.closing * (v.remaining < 1))
    p.jump("row", v.due > 0)
    p.label("rows given")


def track(p: Program, config: CarrierConfig) -> None:
    """The blocks and the rows of one frame."""
    v = p.variables
    _retune(p)
    p.write(Out.STEP, v.step * 2**STEP_BITS)
    p.write(Out.LENGTH, v.length - 1)
    p.write(Out.INTEGRATE, v.spectrum)
    wanted = p.read(In.ROW_SAMPLES)
    over_256, over_512 = p.let(wanted > 256), p.let(wanted > 512)
    v.row_samples = 256 + over_256 * 256 + over_512 * 512
    v.block_share = minimum(v.length * (1 / 256 - over_256 / 512 - over_512 / 1024), 1)
    v.per_sum = v.per_length / 2 ** (WIDTH - 1)
    v.remaining = FRAME
    v.due = v.energy = 0
    p.label("block")
    _block(p, config)
    _rows(p)
    p.jump("block", v.remaining)
