"""A Kalman filter of phase, frequency and drift, with a fading memory and no process noise.

Its unit of time is the block. The NCO takes most of the line's frequency away, and the state holds
the rest, which is small enough for single precision.
"""

from wavelock.golden.carrier import tuning
from wavelock.golden.carrier.program.frequencies import squared
from wavelock.golden.carrier.program.part import Part
from wavelock.golden.machines.formulas import (
    Operand,
    Term,
    approximate_inverse_root,
    maximum,
    minimum,
)
from wavelock.golden.machines.language import Var


class PhaseFilter(Part):
    """The state holds at the middle of a block. p00 to p22 are its covariance's upper triangle."""

    phase = Var()
    frequency = Var()
    drift = Var()
    p00, p01, p02, p11, p12, p22 = Var(), Var(), Var(), Var(), Var(), Var()
    initial_p11, initial_p22 = Var(), Var()
    fade = Var()

    def start(self, frequency_sd: Term, drift_sd: Term, fade: Operand) -> None:
        self.phase = self.frequency = self.drift = self.p00 = self.p01 = self.p02 = self.p12 = 0
        self.p11, self.p22 = squared(frequency_sd), squared(drift_sd)
        self.initial_p11, self.initial_p22, self.fade = self.p11, self.p22, fade

    def predict(self) -> None:
        """x = F x and P = F P F', where F is [[1, 1, 1/2], [0, 1, 1], [0, 0, 1]]."""
        self.phase += self.frequency + self.drift / 2
        self.frequency += self.drift
        self.p00 += (self.p01 * 2 + self.p02) + (self.p11 + self.p12 + self.p22 / 4)
        self.p01 += (self.p02 + self.p11) + (self.p12 * 1.5 + self.p22 / 2)
        self.p02 += self.p12 + self.p22 / 2
        self.p11 += self.p12 * 2 + self.p22
        self.p12 += self.p22

    def per_innovation_sd(self, variance: Term) -> Term:
        return approximate_inverse_root(self.p00 + variance)

    def correct(self, innovation: Term, per_sd: Term) -> Term:
        """Returns the residual. The caller sets the phase, as the measured one less the residual.

        `per_sd` is never too large, so this is the exact update for a little more noise.
        """
        p = self.p
        gains = [p.let(cell * per_sd) for cell in (self.p00, self.p01, self.p02)]  # per sigma
        sigmas = p.let(innovation * per_sd)
        self.frequency += gains[1] * sigmas
        self.drift += gains[2] * sigmas
        rows = [self.p00, self.p01, self.p02], [self.p11, self.p12], [self.p22]
        for row, cells in enumerate(rows):
            for column, cell in enumerate(cells, row):
                cell.set((cell - gains[row] * gains[column]) * self.fade)
        return innovation - gains[0] * sigmas

    def reset_phase_variance(self, variance: Term) -> None:
        self.p00 = variance
        self.p01 = self.p02 = 0

    def drop_drift(self) -> None:
        self.drift = self.p02 = self.p12 = 0
        self.p22 = minimum(self.p22, self.initial_p22 * tuning.DROPPED_DRIFT_VARIANCE_SHARE)

    def inflate(self) -> None:
        """Forget much of the past. If a variance meets its limit, forget the correlations too."""
        p, is_free = self.p, []
        for variance, initial, faster in (
            (self.p11, self.initial_p11, tuning.FREQUENCY_INFLATION),
            (self.p22, self.initial_p22, tuning.DRIFT_INFLATION),
        ):
            wanted = p.let(
                maximum(variance * tuning.INFLATION, minimum(variance * faster, initial))
            )
            limit = p.let(initial * tuning.MOST_INFLATION)
            variance.set(minimum(wanted, limit))
            is_free.append(wanted < limit)
        self.p00 *= tuning.INFLATION
        factor = p.let(is_free[0] * tuning.INFLATION * is_free[1])
        for covariance in self.p01, self.p02, self.p12:
            covariance.set(covariance * factor)

    def estimate(self) -> tuple[Term, Term]:
        """The frequency, and 1 if the drift is significant. If not, the frequency assumes none."""
        is_steady = self.p.let(squared(self.drift) < self.p22 * tuning.DRIFT_SIGMAS**2)
        per_sd = approximate_inverse_root(self.p22)
        correction = (self.drift * per_sd) * (self.p12 * per_sd)
        return self.frequency - correction * is_steady, 1 - is_steady
