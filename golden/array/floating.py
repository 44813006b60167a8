"""The float models: they cut beats into frames or blocks for the trackers in `reference`."""

import math
from abc import abstractmethod
from collections.abc import Iterator
from typing import Generic, TypeVar

import numpy as np

from wavelock.golden.array.config import (
    FFT,
    HOP,
    LAST_BIN,
    OUTPUTS,
    ArrayConfig,
    ArrayIqConfig,
    BearingConfig,
)
from wavelock.golden.array.reference import emitters, talkers
from wavelock.golden.array.reference.settings import RadioSettings, Settings, SoundSettings
from wavelock.golden.array.reference.tracks import Tracks
from wavelock.golden.core import LAST, Block, Model, cut
from wavelock.golden.dsp.fixed import wrap

S = TypeVar("S", bound=Settings)
_CHUNK_FRAMES = 256  # that are transformed at once, which bounds the memory in use


def spectra(snapshots: np.ndarray) -> np.ndarray:
    """Of every whole frame, as [frame, bin, sensor]."""
    frames = np.lib.stride_tricks.sliding_window_view(snapshots, FFT.points, axis=0)[::HOP]
    return np.fft.rfft(frames * FFT.weights)[..., : LAST_BIN + 1].transpose(0, 2, 1)


class _FloatTracker(Model, Generic[S]):
    """What both models share: the registers, the end of a signal, and the output beats."""

    def __init__(self, config: BearingConfig, settings: type[S]) -> None:
        self._sensors, self._registers = config.sensors, config.registers
        self._settings = settings(
            {r.field.name: r.field.step * np.array(r.initial) for r in self._registers}
        )
        self._restart()

    def write(self, address: int, value: int) -> None:
        for register in self._registers:
            field, index = register.field, address - register.address
            if 0 <= index < len(register.initial):
                word = int(value) % (1 << field.width)
                values = self._settings.registers[field.name].copy()
                values[index] = field.step * (wrap(word, field.width) if field.signed else word)
                changed = self._settings.registers | {field.name: values}
                self._settings = type(self._settings)(changed)

    def process(self, block: Block) -> Block:
        rows, start = [], 0
        for end in (np.flatnonzero(block[LAST.name]) + 1).tolist():
            for tracks in self._follow(cut(block, start, end)):
                rows += self._result(tracks)
            rows += self._result(self._tracks, is_last=True)
            self._restart()
            start = end
        for tracks in self._follow(cut(block, start)):
            rows += self._result(tracks)
        return {f.name: np.array([row.get(f.name, 0) for row in rows]) / f.step for f in OUTPUTS}

    def _result(self, tracks: Tracks, is_last: bool = False) -> list[dict[str, float]]:
        """A beat for each track, in physical units. The fields that are left out are zero."""
        rows: list[dict[str, float]] = [{"track": number} for number in range(len(tracks))]
        for row, track in zip(rows, tracks, strict=True):
            if track:
                row["azimuth"] = (track.azimuth_deg + self._settings.axis_deg) % 360
                row["rate"], row["std"] = track.rate_deg_s, track.std_deg
                row["alive"], row["confident"] = True, track.is_confident
        rows[-1][LAST.name] = is_last
        return rows

    @property
    @abstractmethod
    def _tracks(self) -> Tracks: ...

    @abstractmethod
    def _restart(self) -> None:
        """Make ready for a new signal."""

    @abstractmethod
    def _follow(self, block: Block) -> Iterator[Tracks]:
        """Take beats of one signal, and give the tracks after each frame or block of it."""


class FloatArray(_FloatTracker[SoundSettings]):
    def __init__(self, config: ArrayConfig) -> None:
        super().__init__(config, SoundSettings)

    @property
    def _tracks(self) -> Tracks:
        return self._state.tracks

    def _restart(self) -> None:
        self._state, self._waiting = talkers.State(), np.zeros(0)

    def _follow(self, block: Block) -> Iterator[Tracks]:
        samples, sensors = np.concatenate([self._waiting, block["sample"]]), self._sensors
        while (whole := len(samples) // sensors) >= FFT.points:
            taken = min(whole, FFT.points + (_CHUNK_FRAMES - 1) * HOP)
            for spectrum in spectra(samples[: taken * sensors].reshape(taken, sensors)):
                talkers.step(self._state, self._settings, spectrum)
                samples = samples[HOP * sensors :]
                yield self._tracks
        self._waiting = samples.copy()


class FloatArrayIq(_FloatTracker[RadioSettings]):
    def __init__(self, config: ArrayIqConfig) -> None:
        super().__init__(config, RadioSettings)

    @property
    def _tracks(self) -> Tracks:
        return self._state.tracks

    def _restart(self) -> None:
        self._state, self._waiting = emitters.State(), np.zeros(0, complex)
        self._length = self._settings.block_snapshots  # of the block that is being gathered

    def _follow(self, block: Block) -> Iterator[Tracks]:
        sensors = self._sensors
        # A write to `block` applies to this block too, unless its final snapshot has begun.
        begun = math.ceil(len(self._waiting) / sensors)
        if begun < self._length:
            self._length = max(self._settings.block_snapshots, begun + 1)
        samples = np.concatenate([self._waiting, block["i"] + 1j * block["q"]])
        while len(samples) >= (beats := self._length * sensors):
            emitters.step(self._state, self._settings, samples[:beats].reshape(-1, sensors))
            samples, self._length = samples[beats:], self._settings.block_snapshots
            yield self._tracks
        self._waiting = samples.copy()
