"""The baseline: an interacting multiple model filter with two constant-velocity models."""

import math
from dataclasses import dataclass

import numpy as np

from wavelock.golden.dsp.fixed import kernel

FIRST_CHANCE = 0.1  # that a track starts in the agile model


@dataclass(frozen=True)
class Imm:
    """Its settings, in the units of the fixes and their times."""

    sigma: float
    quiet_accel: float = 0.01
    agile_accel: float = 1.5
    enter: float = 0.001  # chance per fix of changing to the agile model
    leave: float = 0.02
    gate: float = math.inf  # skip a lone fix whose d2 is above this in both models

    def run(self, steps: np.ndarray, fixes: np.ndarray, firsts: np.ndarray) -> np.ndarray:
        """A row per fix: x, y, vx, vy, the agile model's chance, skipped, and the surprise.

        `steps[k]` is the time since the fix before, and `firsts[k]` starts a new track. The
        surprise is minus the log of the fix's density under the prediction.
        """
        accels = np.array([self.quiet_accel, self.agile_accel], float)
        chances = np.array([[1 - self.enter, self.enter], [self.leave, 1 - self.leave]])
        return _run(steps, fixes, firsts, float(self.sigma) ** 2, accels, chances, float(self.gate))


# Mixing couples the axes, so each model keeps a full 4 x 4 covariance.


@kernel
def _mix(
    means: np.ndarray, covs: np.ndarray, weight: float, mean: np.ndarray, cov: np.ndarray
) -> None:
    """The Gaussian that matches the two models, with `weight` on the second."""
    for i in range(4):
        mean[i] = means[0, i] + weight * (means[1, i] - means[0, i])
        for j in range(4):
            spread = (means[1, i] - means[0, i]) * (means[1, j] - means[0, j])
            cov[i, j] = (1 - weight) * (covs[0, i, j] + weight * spread) + weight * covs[1, i, j]


@kernel
def _predict(mean: np.ndarray, cov: np.ndarray, step: float, accel: float) -> None:
    for i in range(2):
        mean[i] += step * mean[i + 2]
        for j in range(4):
            cov[i, j] += step * cov[i + 2, j]
    push = accel * step
    shift = push * step / 2
    for j in range(2):
        for i in range(4):
            cov[i, j] += step * cov[i, j + 2]
    for i in range(2):
        cov[i, i] += shift * shift
        cov[i, i + 2] += shift * push
        cov[i + 2, i] += shift * push
        cov[i + 2, i + 2] += push * push


@kernel
def _test(mean: np.ndarray, cov: np.ndarray, fix: np.ndarray, noise: float) -> tuple[float, float]:
    """d2, and the log of the fix's density."""
    xx, xy, yy = cov[0, 0] + noise, cov[0, 1], cov[1, 1] + noise
    ex, ey = fix[0] - mean[0], fix[1] - mean[1]
    determinant = max(xx * yy - xy * xy, noise * noise)
    d2 = (yy * ex * ex - 2 * xy * ex * ey + xx * ey * ey) / determinant
    return d2, -0.5 * (d2 + math.log(determinant)) - math.log(2 * math.pi)


@kernel
def _correct(mean: np.ndarray, cov: np.ndarray, fix: np.ndarray, noise: float) -> None:
    """The axes' noises are independent, so they are taken one after the other."""
    for axis in range(2):
        row = cov[axis, 0], cov[axis, 1], cov[axis, 2], cov[axis, 3]
        total, error = max(row[axis], 0.0) + noise, fix[axis] - mean[axis]
        for i in range(4):
            mean[i] += row[i] * error / total
            for j in range(4):
                cov[i, j] -= row[i] * row[j] / total


@kernel
def _start(
    means: np.ndarray, covs: np.ndarray, pair: np.ndarray, step: float, noise: float
) -> None:
    covs[:] = 0
    for model in range(2):
        for i in range(2):
            means[model, i], means[model, i + 2] = pair[1, i], (pair[1, i] - pair[0, i]) / step
            covs[model, i, i], covs[model, i + 2, i + 2] = noise, 2 * noise / step**2
            covs[model, i, i + 2] = covs[model, i + 2, i] = noise / step


@kernel
def _run(
    steps: np.ndarray,
    fixes: np.ndarray,
    firsts: np.ndarray,
    noise: float,
    accels: np.ndarray,
    chances: np.ndarray,
    gate: float,
) -> np.ndarray:
    out = np.zeros((len(fixes), 7))
    means, covs = np.zeros((2, 4)), np.zeros((2, 4, 4))
    next_means, next_covs = np.zeros((2, 4)), np.zeros((2, 4, 4))
    agile, started, skipped = FIRST_CHANCE, False, False
    for k in range(len(fixes)):
        if firsts[k] or not started:
            agile, skipped = FIRST_CHANCE, False
            means[:, 0], means[:, 1] = fixes[k, 0], fixes[k, 1]
            started = k > 0 and not firsts[k] and steps[k] > 0
            if started:
                _start(means, covs, fixes[k - 1 : k + 1], steps[k], noise)
        else:
            for model in range(2):
                prior = (1 - agile) * chances[0, model] + agile * chances[1, model]
                weight = agile * chances[1, model] / prior
                _mix(means, covs, weight, next_means[model], next_covs[model])
                _predict(next_means[model], next_covs[model], steps[k], accels[model])
            means, covs, next_means, next_covs = next_means, next_covs, means, covs
            agile = prior
            quiet_d2, quiet_log = _test(means[0], covs[0], fixes[k], noise)
            agile_d2, agile_log = _test(means[1], covs[1], fixes[k], noise)
            quiet_log, agile_log = quiet_log + math.log(1 - agile), agile_log + math.log(agile)
            total = np.logaddexp(quiet_log, agile_log)
            skipped = min(quiet_d2, agile_d2) > gate and not skipped
            if not skipped:
                agile = min(math.exp(agile_log - total), 1.0)
                for model in range(2):
                    _correct(means[model], covs[model], fixes[k], noise)
            out[k, 6] = -total
        for i in range(4):
            out[k, i] = means[0, i] + agile * (means[1, i] - means[0, i])
        out[k, 4], out[k, 5] = agile, skipped
    return out
