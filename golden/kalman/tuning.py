"""Settings for a track, from the track alone: those under which it is best predicted.

Steps are in units of the usual step, and so is `accel`.
"""

import itertools
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from wavelock.golden.kalman.baselines import Imm
from wavelock.golden.kalman.config import MAX_AGILITY, MODES, KalmanConfig
from wavelock.golden.kalman.floating import STATE, filter_fixes

FREEDOM = 30  # of the Student's t that scores a prediction, so that wild fixes do not rule
AGILITIES = 2.0 ** np.arange(-14, 7)  # below these, the core's rounding sets the memory
KICKS = 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1.0
THRESHOLDS = 6.0, 9.0, 12.0
EVIDENCE = 2.0  # log likelihood that it takes to leave the detector's defaults
STRETCHES, STRETCH = 8, 1500  # of a long track, that are looked at
FEWEST_TO_TUNE = 8  # fixes
IMM_AGILITY = 0.15  # of the agile model, unless it is estimated


@dataclass(frozen=True)
class Tuning:
    sigma: float
    accel: float
    kick: float = KalmanConfig.kick
    soft_threshold: float = KalmanConfig.soft_threshold
    imm_agility: float = IMM_AGILITY

    @property
    def agility(self) -> float:
        return min(self.accel / self.sigma, MAX_AGILITY)

    def imm(self) -> Imm:
        return Imm(self.sigma, self.accel, max(self.accel, self.imm_agility * self.sigma))


def usual_move(fixes: np.ndarray) -> float:
    """A distance from fix to fix that a tenth of the moves exceed."""
    moves = np.hypot(*np.diff(fixes, axis=0).T)
    return float(np.quantile(moves[moves > 0], 0.9, method="lower")) if moves.any() else 0.0


def scatter(steps: np.ndarray, fixes: np.ndarray) -> float:
    """Sigma, were the track straight between each fix's neighbours."""
    if len(fixes) < 3:
        return 0.0
    late = ((steps[1:-1] + 1e-9) / (steps[1:-1] + steps[2:] + 2e-9))[:, None]
    miss = fixes[1:-1] - (1 - late) * fixes[:-2] - late * fixes[2:]
    lengths = np.hypot(*(miss / np.sqrt(1 + late**2 + (1 - late) ** 2)).T)
    return float(np.median(lengths[lengths > 0])) / 1.177 if lengths.any() else 0.0


def _cost(
    mode: str, steps: np.ndarray, fixes: np.ndarray, firsts: np.ndarray
) -> Callable[[Tuning], float]:
    """Minus the log likelihood of the fixes, as a function of the settings."""
    if len(fixes) > STRETCHES * STRETCH:
        starts = np.linspace(0, len(fixes) - STRETCH, STRETCHES).astype(int)
        picked = (starts[:, None] + np.arange(STRETCH)).ravel()
        steps, fixes, firsts = steps[picked], fixes[picked], firsts[picked]
        firsts[::STRETCH] = True
    points, tracks = fixes[:, 0] + 1j * fixes[:, 1], np.zeros(len(fixes), np.int64)
    restarts, default = firsts.astype(np.int64), KalmanConfig()

    def of_core(t: Tuning) -> float:
        detector = default.threshold, t.soft_threshold, default.gate, t.kick
        settings = float(MODES.index(mode)), 1 / t.sigma, t.agility, *detector
        out = filter_fixes(np.zeros(1, STATE), tracks, restarts, points, steps, settings, 1e300)
        variances = out["S"][out["S"] > 0] * t.sigma**2
        return np.log(variances).sum() + (FREEDOM / 2 + 1) * np.log1p(out["d2"] / FREEDOM).sum()

    def of_imm(t: Tuning) -> float:
        return t.imm().run(steps, fixes, firsts)[:, 6].sum()

    return of_imm if mode == "imm" else of_core


def tune(
    mode: str,
    steps: np.ndarray,
    fixes: np.ndarray,
    firsts: np.ndarray,
    sigma: float | None = None,
    accel: float | None = None,
) -> Tuning:
    """Estimate whichever of `sigma` and `accel` is None, and with it the detector's settings."""
    if sigma is not None and accel is not None:
        return Tuning(sigma, accel)
    cost = _cost(mode, steps, fixes, firsts)
    least = max(usual_move(fixes) / 2000, 1e-3)  # a track with no noise still needs a scale
    rough = max(scatter(steps, fixes), least)

    def at(base: Tuning, new_sigma: float, agility: float) -> Tuning:
        noise = max(new_sigma, least) if sigma is None else sigma
        push = noise * min(max(agility, AGILITIES[0]), AGILITIES[-1])
        return replace(base, sigma=float(noise), accel=float(push if accel is None else accel))

    def best(candidates: Iterable[Tuning]) -> Tuning:
        return min(dict.fromkeys(candidates), key=cost)

    def refined(t: Tuning) -> Tuning:
        for factor in 1.4, 1.4, 1.2, 1.1, 1.05, 1.02:
            moves = itertools.product((1, factor, 1 / factor), repeat=2)
            t = best(at(t, t.sigma * a, t.agility * b**2) for a, b in moves)
        return t

    grid = itertools.product(rough * 2.0 ** np.array([0, 1, -1, -2, -3]), AGILITIES[::2])
    found = refined(best(at(Tuning(1, 0), *point) for point in grid))
    if mode == "soft":
        others = [replace(found, kick=k, soft_threshold=t) for k in KICKS for t in THRESHOLDS]
    elif mode == "imm":
        others = [replace(found, imm_agility=float(agility)) for agility in AGILITIES[3:]]
    else:
        return found
    other = refined(best(at(t, t.sigma, agility) for t in others for agility in AGILITIES))
    return other if cost(other) < cost(found) - EVIDENCE else found
