"""The `kalman` bit-true model beside filterpy's plain Kalman filter."""

import numpy as np
from filterpy.kalman import KalmanFilter
from timing import best_s

from wavelock.golden.kalman import scenarios
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines import Engine

CORE = get_core("kalman")


def _filterpy(tracks: np.ndarray) -> None:
    """Constant velocity at a constant step, with the matrices made once for each track."""
    push = np.kron([[0.5], [1]], np.eye(2))
    for fixes in tracks:
        peer = KalmanFilter(4, 2)
        peer.F, peer.H = np.eye(4) + np.eye(4, k=2), np.eye(2, 4)
        peer.R = scenarios.SIGMA_M**2 * np.eye(2)
        peer.Q, peer.P = scenarios.ACCEL_M_S2**2 * push @ push.T, 1e4 * np.eye(4)
        for fix in fixes:
            peer.predict()
            peer.update(fix)


def rates(runs: int = 100) -> list[float]:
    """Fixes a second of the default mode, with its manoeuvre detector, and of the peer."""
    config, tracks = CORE.config, scenarios.noisy_fixes("corners", runs, np.random.default_rng(1))
    fixes = tracks.reshape(-1, 2) * config.sigma / scenarios.SIGMA_M
    firsts = np.arange(len(fixes)) % tracks.shape[1] == 0
    block = scenarios.as_block(config, fixes, np.ones(len(fixes)), firsts)
    times = best_s(lambda: Engine(CORE, config).process(block), lambda: _filterpy(tracks))
    return [len(fixes) / seconds for seconds in times]
