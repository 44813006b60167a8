"""The filters as a program for the multiply-accumulate machine.

A state ages at no cost: its corrected value goes into the next cell.
"""

from collections.abc import Sequence

from wavelock.gateware.machines.mac.expressions import Cell, Factor, Operand, dot, total
from wavelock.gateware.machines.mac.program import MacProgram
from wavelock.gateware.speech.functions import inverse_root, tanh
from wavelock.golden.dsp.mac import Post
from wavelock.golden.speech import config as ports
from wavelock.golden.speech.bittrue import B1, W2
from wavelock.golden.speech.config import SpeechConfig
from wavelock.golden.speech.filters import LAMBDA, SPEECH_ORDER, STATES
from wavelock.golden.speech.network import HIDDEN, ORDER, WEIGHTS

# Addresses of the words that the core supplies. Model slots and weights have their own numbers.
SAMPLE_PORT, R_PORT, Q_PORT = 61, 62, 63

Vector = Sequence[Cell]
Matrix = Sequence[Vector]


def _ports(code: MacProgram, first: int, count: int) -> list[Cell]:
    return [code.port(first + n) for n in range(count)]


def _start(code: MacProgram, size: int, diagonal: Operand) -> Matrix:
    matrix = code.symmetric(size)
    for i in range(size):
        for j in range(i + 1):
            code.set(matrix[i][j], diagonal if i == j else 0.0)
    return matrix


def _aged(p: Matrix, newest: dict[int, Vector]) -> Matrix:
    """Where the entries of A P A' are, given the rows of the states that are new."""
    span = range(len(p))
    return [
        newest.get(i) or [newest[j][i] if j in newest else p[i - 1][j - 1] for j in span]
        for i in span
    ]


def _correct(
    code: MacProgram,
    state: tuple[Vector, Matrix],
    prior: tuple[Vector, Matrix],
    v: Vector,
    z: Cell,
    keep: Factor = 1.0,
) -> None:
    """x = x + v z and P = keep P - v v'. The oldest go first, since the prior lies below them."""
    for i in reversed(range(len(v))):
        code.set(state[0][i], prior[0][i] + v[i] * z)
        for j in range(i + 1):
            code.set(state[1][i][j], prior[1][i][j] * keep - v[i] * v[j])


def _results(code: MacProgram, speech: Cell, z: Cell) -> None:
    for value, field in (speech, ports.SPEECH), (z, ports.INNOVATION):
        code.output(field.name, code.let(value * (code.lsb / field.step)), field.width)


def _framewise(code: MacProgram, config: SpeechConfig) -> None:
    x, p = [code.let(0.0) for _ in range(STATES)], _start(code, STATES, 0.0)
    code.begin_loop()
    n, floor = SPEECH_ORDER, config.variance_floor
    a, b = _ports(code, ports.A_SLOT, n), _ports(code, ports.B_SLOT, STATES - n)
    q, qn = (code.let(port, Post.POSITIVE) for port in _ports(code, ports.Q_SLOT, 2))
    ap = [code.let(dot(a, row[:n])) for row in p]
    bp = {j: code.let(dot(b, p[j][n:])) for j in range(n, STATES)}
    pss = code.let(dot(a, ap[:n]) + q + floor)
    pnn = code.let(dot(b, bp.values()) + qn + floor)
    psn = code.let(dot(b, ap[n:]))
    u = {0: code.let(pss + psn), n: code.let(psn + pnn)}
    s = code.let(u[0] + u[n])
    sound = code.let(s + s - q - qn - 2 * floor, Post.STEP)
    scale = code.let(inverse_root(code, s) * sound)

    bp |= {j: code.let(dot(b, p[j][n:])) for j in range(n - 1)}
    speech_row = [{0: pss, n: psn}.get(j) or ap[j - 1] for j in range(STATES)]
    noise_row = [{0: psn, n: pnn}.get(j) or bp[j - 1] for j in range(STATES)]
    u |= {j: code.let(speech_row[j] + noise_row[j]) for j in range(STATES) if j not in u}
    speech, noise = code.let(dot(a, x[:n])), code.let(dot(b, x[n:]))
    e = code.let(code.port(SAMPLE_PORT) - speech - noise)
    z = code.let(e.scaled(scale))
    v = [code.set(u[j], u[j].scaled(scale)) for j in range(STATES)]
    prior = [speech, *x[: n - 1], noise, *x[n:-1]], _aged(p, {0: speech_row, n: noise_row})
    _correct(code, (x, p), prior, v, z, sound)
    _results(code, x[config.lag], z)


def _gradient(code: MacProgram, w: Vector, x: Vector) -> tuple[Vector, Vector]:
    """The hidden units h, and d, the output's gradient by their inputs."""
    h = [tanh(code, dot(w[j * ORDER :][:ORDER], x) + w[B1 + j]) for j in range(HIDDEN)]
    slopes = [code.let(1.0 - unit * unit) for unit in h]
    return h, [code.set(slope, w[W2 + j] * slope) for j, slope in enumerate(slopes)]


def _learn(code: MacProgram, w: Vector, pw: Matrix, c: Vector, e: Cell, s: Cell) -> None:
    room = float(WEIGHTS) - total(pw[i][i] for i in range(WEIGHTS))
    keep = code.let(code.let(room, Post.STEP) * (1 / LAMBDA - 1) + 1.0)
    u = [code.let(dot(row, c)) for row in pw]
    for entry in u:
        code.set(entry, entry * keep)
    scale = inverse_root(code, code.let(code.let(dot(c, u), Post.POSITIVE) + s))
    z = code.let(e.scaled(scale))
    v = [code.set(entry, entry.scaled(scale)) for entry in u]
    _correct(code, (w, pw), (w, pw), v, z, keep)


def _neural(code: MacProgram, config: SpeechConfig) -> None:
    learn, noise = config.mode == "dual", code.port(R_PORT) + config.variance_floor
    x, p = [code.let(0.0) for _ in range(ORDER)], _start(code, ORDER, noise)
    q, w = code.let(code.port(Q_PORT)), _ports(code, 0, WEIGHTS)
    if learn:
        w, one = [code.let(weight) for weight in w], code.let(1.0)
        pw = code.symmetric(WEIGHTS, states=True)  # statements to clear it would outgrow 4096 rows
        for i in range(WEIGHTS):
            code.set(pw[i][i], 1.0)
    code.begin_loop()
    h, d = _gradient(code, w, x)
    if learn:
        c = [*(code.let(slope * sample) for slope in d for sample in x), *d, *h, one]
    predicted = code.let(dot(w[W2:-1], h) + w[-1])
    g = [code.let(dot(w[i:B1:ORDER], d)) for i in range(ORDER)]
    gp = [code.let(dot(g, row)) for row in p]
    u = [code.let(code.let(dot(g, gp), Post.POSITIVE) + q), *gp[:-1]]
    r = code.let(noise)
    e, s = code.let(code.port(SAMPLE_PORT) - predicted), code.let(u[0] + r)
    if learn:
        _learn(code, w, pw, c, e, s)
        for i in reversed(range(WEIGHTS)):
            code.set(pw[i][i], pw[i][i] + config.leak)
    scale = inverse_root(code, s)
    z = code.let(e.scaled(scale))
    v = [code.set(spent, entry.scaled(scale)) for spent, entry in zip(g, u, strict=True)]
    _correct(code, (x, p), ([predicted, *x[:-1]], _aged(p, {0: u})), v, z)
    rate, least = config.track_q / 16, code.let(r * (config.track_q / 100))
    change = code.let(q * z) * code.let(z * rate) - q * rate
    code.set(q, code.set(q, q + change - least, Post.POSITIVE) + least)
    _results(code, x[config.lag], z)


def speech_program(config: SpeechConfig) -> MacProgram:
    """It reads all its input through ports, and its outputs are those of the core."""
    code = MacProgram(config.arithmetic)
    (_neural if config.neural else _framewise)(code, config)
    return code
