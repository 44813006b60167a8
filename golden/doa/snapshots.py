"""What the float and the bit-true model share: beats into snapshots, and the delay lines."""

from abc import abstractmethod

import numpy as np

from wavelock.golden.core import Block, Model
from wavelock.golden.doa import tables
from wavelock.golden.doa.config import DRIFT_ADDRESS, DoaConfig
from wavelock.golden.doa.tuning import Tuning

# Places in the tracker's state.
SINE, INFORMATION, NOISE, SETTLE, SHARE, HOLD, TRACKED, TOTAL, BEST, CANDIDATE = range(10)
# Places in the leveller's state: the mean magnitude, how full its window is, how lately sensor 0
# changed, and its last sample.
MEAN, FILLED, ALIVE, LAST = range(4)
CHUNK = 2048  # snapshots that go through both kernels while they are in the cache


class SnapshotModel(Model):
    """Gives one output beat for each whole snapshot, and keeps the beats that are left over."""

    def __init__(self, config: DoaConfig, tuning: Tuning, dtype: type) -> None:
        self._config, self._tuning, self._dtype = config, tuning, dtype
        (self._register,) = config.registers
        (self._drift,) = self._register.initial
        self._spare = np.zeros(0, np.int64)
        # The pre-filter's memory, with a column for each sensor and one for the whitener's own.
        self._memory: np.ndarray = np.zeros((8 + config.stages, config.sensors + 1), dtype)
        self._coefficients: np.ndarray = np.zeros((config.stages, 2), dtype)  # adapting, and in use
        self._level: np.ndarray = np.zeros(4, dtype)
        self._lines: np.ndarray = np.zeros((config.history + CHUNK, config.sensors), dtype)
        self._ages = tables.beam_ages(config)
        self._powers: np.ndarray = np.zeros(config.beams, dtype)
        self._state: np.ndarray = np.zeros(CANDIDATE + 1, dtype)
        self._state[[SINE, NOISE, SETTLE]] = tuning.start_sine, tuning.start_noise, tuning.settle

    def write(self, address: int, value: int) -> None:
        if address == DRIFT_ADDRESS:
            self._drift = int(value) & self._register.field.high

    def process(self, block: Block) -> Block:
        sensors, history = self._config.sensors, self._config.history
        samples = np.concatenate([self._spare, block["sample"]])
        count = len(samples) // sensors
        snapshots = samples[: count * sensors].reshape(count, sensors)
        self._spare = samples[count * sensors :].copy()
        out: np.ndarray = np.empty((count, 3), self._dtype)
        for start in range(0, count, CHUNK):
            chunk = snapshots[start : start + CHUNK]
            lines = self._lines[: history + len(chunk)]
            self._run(chunk, lines, out[start : start + CHUNK])
            lines[:history] = lines[-history:].copy()
        return dict(zip(("angle", "std", "locked"), out.T.copy(), strict=True))

    @abstractmethod
    def _run(self, snapshots: np.ndarray, lines: np.ndarray, out: np.ndarray) -> None:
        """Pre-filter `snapshots` into the end of `lines`, and fill a row of `out` for each."""
