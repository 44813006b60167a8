"""Any method on any engine, block by block."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from wavelock.golden.core import Block
from wavelock.golden.doa.baselines import BASELINES, Spectra
from wavelock.golden.doa.config import ANGLE_FRACTION, DoaConfig
from wavelock.golden.doa.scenarios import beats_of
from wavelock.golden.errors import WavelockError, warn
from wavelock.host.doa.sensors import BLOCK_FRAMES, sensor_line
from wavelock.host.recordings import Recording
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines import Engine

METHODS = ("beam", "paper", *BASELINES)
_FROM_ARGUMENTS = {"sensors", "rate_hz", "low_hz", "high_hz"}


@dataclass(frozen=True)
class Track:
    """Arrays with an element for each snapshot or, from a baseline, for each batch of frames."""

    time_s: np.ndarray
    angle_deg: np.ndarray
    std_deg: np.ndarray
    locked: np.ndarray


def track_of(block: Block, first: int, rate_hz: float) -> Track:
    """Output beats of the core, from snapshot `first` on, in seconds and degrees."""
    step = 2.0**-ANGLE_FRACTION
    time_s = (first + np.arange(len(block["angle"]))) / rate_hz
    return Track(time_s, block["angle"] * step, block["std"] * step, block["locked"] > 0)


def line_config(line: Recording, **settings: Any) -> DoaConfig:
    """The config for a recording from `sensor_line`. Warns of a band that the spacing aliases."""
    config = get_core("doa").configure(
        **{"rate_hz": line.rate_hz, **settings, "sensors": line.channels}
    )
    warn_of_aliases(config)
    return config


def warn_of_aliases(config: DoaConfig) -> None:
    if config.band_hz[1] > 1.001 * config.alias_hz:
        warn(
            f"a spacing of {config.spacing_m:g} m aliases above {config.alias_hz:.4g} Hz, and the"
            f" band reaches {config.band_hz[1]:g} Hz: a source up there can appear at a wrong angle"
        )


class DoaTracker:
    """Checks a recording and the settings at once; `tracks` then does the work.

    `band_hz` defaults to a band that suits the array. `settings` are those of `DoaConfig`.
    """

    def __init__(
        self,
        recording: Recording,
        spacing_m: float,
        *,
        speed_m_s: float = 343.0,
        band_hz: tuple[float, float] | None = None,
        channels: Sequence[int] | None = None,
        method: str = "beam",
        engine: str = "bittrue",
        static: bool = False,
        **settings: Any,
    ) -> None:
        if method not in METHODS:
            raise WavelockError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
        if method in BASELINES and engine not in ("float", "bittrue"):
            raise WavelockError(
                f"{method} is a float reference with no gateware, so it cannot run on the engine"
                f" {engine!r}; the methods beam and paper can"
            )
        if fixed := _FROM_ARGUMENTS & set(settings):
            raise WavelockError(f"{min(fixed)} follows from the recording and the band")
        if static and settings.setdefault("drift_deg", 0):
            raise WavelockError("a static source has no drift_deg; give one of the two")
        if band_hz is not None:
            if np.shape(band_hz) != (2,) or not 0 <= band_hz[0] <= band_hz[1] or not band_hz[1]:
                raise WavelockError(f"a band is two frequencies from 0 up, not {band_hz}")
            settings.update(low_hz=band_hz[0], high_hz=band_hz[1])
        if method not in BASELINES:
            settings["method"] = method
        self.method, self.engine = method, "float" if method in BASELINES else engine
        self.line = sensor_line(recording, channels)
        self.config = line_config(self.line, spacing_m=spacing_m, speed_m_s=speed_m_s, **settings)

    def tracks(self, blocks: Iterable[np.ndarray] | None = None) -> Iterator[Track]:
        """The track in pieces, none empty. `blocks` default to those of `line`."""
        blocks = self.line.follow(BLOCK_FRAMES) if blocks is None else blocks
        tracks = self._search(blocks) if self.method in BASELINES else self._filter(blocks)
        return map(self._on_the_clock, tracks) if self.line.captures[-1].dropped else tracks

    def _on_the_clock(self, track: Track) -> Track:
        return replace(track, time_s=self.line.time_s(np.rint(track.time_s * self.line.rate_hz)))

    def _filter(self, blocks: Iterable[np.ndarray]) -> Iterator[Track]:
        engine, first = Engine(get_core("doa"), self.config, self.engine), 0
        for block in blocks:
            if len(block):
                yield track_of(engine.process(beats_of(block)), first, self.config.rate_hz)
                first += len(block)

    def _search(self, blocks: Iterable[np.ndarray]) -> Iterator[Track]:
        spectra = Spectra(self.config)

        def row() -> tuple[float, float, float, bool]:
            return (spectra.snapshots - 1) / self.config.rate_hz, *spectra.estimate(self.method)

        rows = []
        for block in blocks:
            rows += [row() for _ in spectra.add(block)]
            if len(rows) > 1:  # the last waits, in case the end of the signal replaces it
                yield Track(*map(np.array, zip(*rows[:-1], strict=True)))
                del rows[:-1]
        spectra.finish()
        last = row()
        rows = [earlier for earlier in rows if earlier[0] < last[0]]
        yield Track(*map(np.array, zip(*rows, last, strict=True)))


Tracker = DoaTracker  # its released name


def estimate(samples: ArrayLike, rate_hz: float, spacing_m: float, **options: Any) -> Track:
    """The track of `samples`, by [snapshot, sensor]. `options` are those of `DoaTracker`."""
    pieces = list(DoaTracker(Recording.from_array(samples, rate_hz), spacing_m, **options).tracks())
    return Track(*map(np.concatenate, zip(*(vars(p).values() for p in pieces), strict=True)))
