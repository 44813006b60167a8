"""The paper's filter in matrix form, for any linear model. It is the reference for the rest."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike


@dataclass(frozen=True)
class LinearFilter:
    """x' = A x + B u + w and z = H x + n, where w and n have the covariances Q and R."""

    A: np.ndarray
    B: np.ndarray
    H: np.ndarray
    Q: np.ndarray
    R: np.ndarray

    @classmethod
    def constant_velocity(cls, noise: ArrayLike, accel: float, step: float = 1.0) -> Self:
        """Positions, then velocities, in as many dimensions as the covariance `noise` has."""
        R = np.atleast_2d(np.asarray(noise, float))
        one = np.eye(len(R))
        B = np.kron([[step**2 / 2], [step]], one)
        return cls(
            np.kron([[1, step], [0, 1]], one), B, np.kron([[1, 0]], one), accel**2 * B @ B.T, R
        )

    def step(
        self, x: np.ndarray, P: np.ndarray, z: np.ndarray, u: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """Predict, test and correct: the new x and P, and d2."""
        x = self.A @ x if u is None else self.A @ x + self.B @ u
        P = self.A @ P @ self.A.T + self.Q
        error, S = z - self.H @ x, self.H @ P @ self.H.T + self.R
        gain = np.linalg.solve(S, self.H @ P).T
        kept = np.eye(len(x)) - gain @ self.H
        P = kept @ P @ kept.T + gain @ self.R @ gain.T  # Joseph's form stays positive definite
        return x + gain @ error, P, float(error @ np.linalg.solve(S, error))


def follow(
    fixes: np.ndarray,
    noise: ArrayLike,
    accel: float,
    step: float = 1.0,
    threshold: float = math.inf,
    controls: np.ndarray | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """States and flags for evenly spaced fixes, a row each, in any number of dimensions.

    The filter restarts where d2 is above `threshold`: the paper has 9 in one dimension and 10
    in two. `controls[k]` is the known acceleration from fix k - 1 to fix k.
    """
    model = LinearFilter.constant_velocity(noise, accel, step)
    start = np.kron([[1, 1 / step], [1 / step, 2 / step**2]], model.R)
    states, flags = np.hstack([fixes, 0.0 * fixes]), np.zeros(len(fixes), bool)
    P = start
    for k in range(1, len(fixes)):
        if k > 1:
            u = None if controls is None else controls[k]
            states[k], P, d2 = model.step(states[k - 1], P, fixes[k], u)
            flags[k] = d2 > threshold
        if k == 1 or flags[k]:
            states[k], P = np.concatenate([fixes[k], (fixes[k] - fixes[k - 1]) / step]), start
    return states, flags
