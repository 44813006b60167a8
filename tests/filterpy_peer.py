"""filterpy's IMM on unevenly spaced fixes: the peer that the tracker is held against."""

import numpy as np
from filterpy.kalman import IMMEstimator, KalmanFilter


def filterpy_imm(imm, steps, fixes):
    """The positions that filterpy finds with the settings of `imm`."""
    first, accels = steps[1], (imm.quiet_accel, imm.agile_accel)
    filters = [KalmanFilter(4, 2) for _ in accels]
    for f in filters:
        f.x = np.concatenate([fixes[1], (fixes[1] - fixes[0]) / first])
        f.R, f.H = imm.sigma**2 * np.eye(2), np.eye(2, 4)
        f.P = np.kron([[1, 1 / first], [1 / first, 2 / first**2]], f.R)
    changes = np.array([[1 - imm.enter, imm.enter], [imm.leave, 1 - imm.leave]])
    peer, positions = IMMEstimator(filters, np.array([0.9, 0.1]), changes), list(fixes[:2])
    for step, fix in zip(steps[2:], fixes[2:], strict=True):
        push = np.kron([[step**2 / 2], [step]], np.eye(2))
        for f, accel in zip(filters, accels, strict=True):
            f.F, f.Q = np.eye(4) + step * np.eye(4, k=2), accel**2 * push @ push.T
        peer.predict()
        peer.update(fix)
        positions.append(peer.x[:2].copy())
    return np.array(positions)
