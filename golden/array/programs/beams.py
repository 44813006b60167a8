"""The beamformer of `array_iq`'s program, which is unrolled over the sensors.

A covariance is Hermitian, so it is packed into a real matrix. For m < n, [m, n] holds the real part
of that entry, and [n, m] its imaginary part. Phases are in turns, and the sensors' positions in
wavelengths.
"""

from itertools import combinations

from wavelock.golden.array.constants import emitters, scalings
from wavelock.golden.array.ports import In, Out
from wavelock.golden.array.programs.tracks import Track, is_set
from wavelock.golden.machines.formulas import Term, maximum, read, total
from wavelock.golden.machines.language import Program, State, Var
from wavelock.golden.machines.statements import Variable

Matrix = dict[tuple[int, int], Variable]


def new_matrix(p: Program, size: int) -> Matrix:
    return {(m, n): p.variable() for m in range(size) for n in range(size)}


class Beam(State):
    """What a steering vector of unit length finds, with the other track projected out."""

    power = Var()
    noise = Var()  # in each of the other dimensions
    slope = Var()  # half the power's derivative with respect to the azimuth
    curvature = Var()  # half the power's curvature, at a source of unit power


class Workspace(State):
    scale = Var()  # by which a covariance is multiplied, so that it fills the word
    trace = Var()
    cos = Var()  # of the azimuth that was last steered to
    sin = Var()
    inverse_norm = Var()  # 1 over a steering vector's squared length after the projection
    # The inner products of the other track's steering vector with ours, and with our derivative.
    overlap_real = Var()
    overlap_imag = Var()
    slope_overlap_real = Var()
    slope_overlap_imag = Var()


class Beamformer:
    """`load` takes a covariance. `look` and `measure` then leave their results in `beam`."""

    def __init__(self, program: Program, size: int, other: Track) -> None:
        self._program, self._size, self._other = program, size, other
        self._sensors, self._matrix = range(size), new_matrix(program, size)
        self.beam, self.work = Beam(program), Workspace(program)
        self.x, self.y, self.channel_phases = (self._new_vector() for _ in range(3))
        self._phases, self._slopes, self._other_phases = (self._new_vector() for _ in range(3))

    def _new_vector(self) -> list[Variable]:
        return [self._program.variable() for _ in self._sensors]

    def _phasor(self, turns: Term) -> tuple[Term, Term]:
        """The cosine and the sine. They hold until the next call."""
        self._program.write(Out.TURNS, turns)
        return read(In.COS), read(In.SIN)

    def _steer(self, azimuth: Variable) -> None:
        # The constant 1 / 360 would keep few significant bits in a word, so it is split in two.
        cos, sin = self._phasor(azimuth * (256 / 360) / 256)
        self.work.cos, self.work.sin = cos, sin
        for m, phase in enumerate(self._phases):
            phase.set(self.x[m] * cos + (self.y[m] * sin + self.channel_phases[m]))

    def load(self, covariance: Matrix) -> None:
        for entry, variable in self._matrix.items():
            variable.set(covariance[entry] * self.work.scale)
        self._program.call(self._prepare)

    def _prepare(self) -> None:
        with self._program.if_(is_set(self._other.alive)):
            self._project_out()
        self.work.trace = total(self._matrix[m, m] for m in self._sensors)

    def _project_out(self) -> None:
        """Take the other track, whose steering vector is o, out of the matrix R of M sensors.

        That leaves R - o v' - v o', where u = R o / M and v = u - o (o' u) / 2M.
        """
        p, matrix, size = self._program, self._matrix, self._size
        o_real, o_imag, v_real, v_imag = (self._new_vector() for _ in range(4))
        p.call(self._steer, self._other.azimuth)
        for m in self._sensors:
            self._other_phases[m].set(self._phases[m])
            cos, sin = self._phasor(self._phases[m])
            o_real[m].set(cos)
            o_imag[m].set(sin)
        for m in self._sensors:
            real, imag = matrix[m, m] * o_real[m], matrix[m, m] * o_imag[m]
            for n in (n for n in self._sensors if n != m):
                # The entry's real part is even in (m, n), and its imaginary part is odd.
                even, odd = matrix[min(m, n), max(m, n)], matrix[max(m, n), min(m, n)]
                real, imag = even * o_real[n] + real, even * o_imag[n] + imag
                turned = odd * o_imag[n], odd * o_real[n]
                real = real - turned[0] if m < n else turned[0] + real
                imag = turned[1] + imag if m < n else imag - turned[1]
            v_real[m].set(real * (1 / size))
            v_imag[m].set(imag * (1 / size))
        parts = list(zip(v_real + v_imag, o_real + o_imag, strict=True))
        half_power = p.let(total(v * o for v, o in parts) * (0.5 / size))
        for v, o in parts:
            v.set(v - o * half_power)

        def real_part(m: int, n: int) -> Term:
            return o_real[m] * v_real[n] + o_imag[m] * v_imag[n]

        def imag_part(m: int, n: int) -> Term:
            return o_imag[m] * v_real[n] - o_real[m] * v_imag[n]

        for m in self._sensors:
            matrix[m, m].set(matrix[m, m] - real_part(m, m) * 2)
        for m, n in combinations(self._sensors, 2):
            matrix[m, n].set(matrix[m, n] - (real_part(m, n) + real_part(n, m)))
            matrix[n, m].set(imag_part(n, m) - imag_part(m, n) + matrix[n, m])

    def _sum_pairs(self, with_slope: bool) -> None:
        """Half of what the pairs of sensors add to the beam's power, and the overlaps."""
        beam, work, matrix, slopes = self.beam, self.work, self._matrix, self._slopes
        beam.power = beam.slope = work.overlap_real = work.overlap_imag = 0
        work.slope_overlap_real = work.slope_overlap_imag = 0
        for m, n in combinations(self._sensors, 2):
            cos, sin = self._phasor(self._phases[n] - self._phases[m])
            beam.power += cos * matrix[m, n] - sin * matrix[n, m]
            if with_slope:
                beam.slope += (sin * matrix[m, n] + cos * matrix[n, m]) * (slopes[m] - slopes[n])
        with self._program.if_(is_set(self._other.alive)):
            for m in self._sensors:
                cos, sin = self._phasor(self._phases[m] - self._other_phases[m])
                work.overlap_real += cos
                work.overlap_imag += sin
                if with_slope:
                    work.slope_overlap_real += cos * slopes[m]
                    work.slope_overlap_imag += sin * slopes[m]

    def _normalise(self) -> None:
        p, beam, work, size = self._program, self.beam, self.work, self._size
        overlap = work.overlap_real * work.overlap_real + work.overlap_imag * work.overlap_imag
        work.inverse_norm = 1 / maximum(size - overlap * (1 / size), emitters.MIN_STEERING_NORM2)
        beam.power = (beam.power + beam.power + work.trace) * work.inverse_norm
        rest = p.let(maximum(work.trace - beam.power, scalings.SCALED_MIN_NOISE))
        beam.noise = rest * (1 / (size - 1))
        with p.if_(is_set(self._other.alive)):
            beam.noise = rest * (1 / (size - 2))

    def look(self, azimuth: Variable) -> None:
        """Find the beam's power and noise."""
        self._program.call(self._steer, azimuth)
        self._sum_pairs(with_slope=False)
        self._program.call(self._normalise)

    def measure(self, azimuth: Variable) -> None:
        """Find the beam's slope and curvature too."""
        p, beam, work = self._program, self.beam, self.work
        p.call(self._steer, azimuth)
        for slope, x, y in zip(self._slopes, self.x, self.y, strict=True):
            slope.set(y * work.cos - x * work.sin)
        self._sum_pairs(with_slope=True)
        p.call(self._normalise)
        real, imag = work.slope_overlap_real, work.slope_overlap_imag
        norm_slope = (work.overlap_real * imag - work.overlap_imag * real) * (1 / self._size)
        beam.slope = (beam.slope - norm_slope * beam.power) * work.inverse_norm
        projected_out = (real * real + imag * imag) * work.inverse_norm
        beam.curvature = maximum(total(s * s for s in self._slopes) - projected_out, 0)
        beam.curvature *= work.inverse_norm
