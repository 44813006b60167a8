"""The `doa` bit-true model beside pyroomacoustics' SRP-PHAT and MUSIC, for error and time.

    python benchmarks/doa.py [FOLDER]

FOLDER holds recordings and their `truth.json`. Without it, only the simulated rooms are run.
"""

import json
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyroomacoustics as pra
import soundfile

from wavelock.golden.doa.config import DoaConfig
from wavelock.host import doa
from wavelock.host.common.console import print_table

FRAME, HOP = 512, 256
TRACK_FRAMES = 4  # for each point of a peer's track: 64 ms at 16 kHz
AZIMUTHS = np.radians(np.arange(181.0))
SPEECH_BAND_HZ = (800.0, 4500.0)
COLUMNS = ("Method", "Band", "Mean error", "Largest error", "Static ms/s", "Track ms/s")


@dataclass(frozen=True)
class Case:
    samples: np.ndarray  # [snapshot, sensor]
    rate_hz: float
    spacing_m: float
    speed_m_s: float
    label_deg: float


def recordings(folder: Path) -> Iterator[Case]:
    for record in json.loads((folder / "truth.json").read_text()):
        samples, rate_hz = soundfile.read(folder / record["file"], dtype="int16")
        yield Case(samples, rate_hz, record["spacing_m"], record["speed_m_s"], record["label_deg"])


def rooms(rate_hz: int = 16_000) -> Iterator[Case]:
    """A second of low-pass noise in bursts, 1.5 m away in a room with an RT60 of 0.3 s."""
    rng, size_m = np.random.default_rng(1), [5, 4.4, 3]
    material = pra.Material(pra.inverse_sabine(0.3, size_m)[0])
    bursts = np.sin(2 * np.pi * 4 * np.arange(rate_hz) / rate_hz).clip(0)
    for sensors, spacing_m in (4, 0.035), (8, 0.03):
        for angle_deg in -80, -65, -40, -10, 25, 55, 70, 80:
            room = pra.ShoeBox(size_m, fs=rate_hz, materials=material, max_order=17)
            centre = np.array([2.4, 1.3, 1.3]) + rng.uniform(-0.2, 0.2, 3)
            offsets = np.outer(np.arange(sensors) - (sensors - 1) / 2, [spacing_m, 0, 0])
            room.add_microphone_array((centre + offsets).T)
            turn = np.radians(angle_deg)
            noise = np.convolve(rng.normal(size=rate_hz), 0.9 ** np.arange(64))[:rate_hz]
            place = centre + 1.5 * np.array([-np.sin(turn), np.cos(turn), 0])
            room.add_source(place, signal=bursts * noise)
            room.simulate()
            heard = room.mic_array.signals.T[:rate_hz]
            heard = 0.05 * (heard / heard.std() + 0.01 * rng.normal(size=heard.shape))
            yield Case(heard, rate_hz, spacing_m, pra.constants.get("c"), angle_deg)


def ours(band_hz: tuple[float, float] | None, case: Case, static: bool) -> float:
    options = {"speed_m_s": case.speed_m_s, "band_hz": band_hz, "static": static}
    return doa.estimate(case.samples, case.rate_hz, case.spacing_m, **options).angle_deg[-1]


def peer(name: str, band_hz: tuple[float, float] | None, case: Case, static: bool) -> float:
    """One estimate from all frames, or the last of a track. The locator is set up once."""
    array = DoaConfig(rate_hz=case.rate_hz, spacing_m=case.spacing_m, speed_m_s=case.speed_m_s)
    places = np.outer([-case.spacing_m, 0], np.arange(case.samples.shape[1]))
    locator = pra.doa.algorithms[name](
        places, case.rate_hz, FRAME, c=case.speed_m_s, azimuth=AZIMUTHS
    )
    frames = pra.transform.stft.analysis(case.samples, FRAME, HOP, win=pra.hann(FRAME)).T
    step = frames.shape[2] if static else TRACK_FRAMES
    for start in range(0, frames.shape[2] - step + 1, step):
        part = frames[:, :, start : start + step]
        locator.locate_sources(part, freq_range=list(band_hz or array.band_hz))
    return 90 - np.degrees(AZIMUTHS[np.argmax(locator.grid.values)])


def _timed(method: Callable[..., float], cases: list[Case], static: bool) -> tuple[list, float]:
    """The angles, and the best of three CPU times in milliseconds for a second of signal."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        angles = [method(case, static) for case in cases]
        seconds.append(time.process_time() - start)
    return angles, 1000 * min(seconds) / sum(len(c.samples) / c.rate_hz for c in cases)


def measure(cases: list[Case]) -> list[tuple[str, str, float, float, float, float]]:
    """A row of `COLUMNS` for each method and band. Errors are in degrees, of the static runs."""
    methods = {"wavelock beam": ours}
    methods |= {"SRP-PHAT": partial(peer, "SRP"), "MUSIC": partial(peer, "MUSIC")}
    rows = []
    for band, band_hz in ("wavelock's default", None), ("800-4500 Hz", SPEECH_BAND_HZ):
        for name, method in methods.items():
            angles, static_ms = _timed(partial(method, band_hz), cases, True)
            _, track_ms = _timed(partial(method, band_hz), cases, False)
            errors = np.abs(np.subtract(angles, [case.label_deg for case in cases]))
            rows.append((name, band, errors.mean(), errors.max(), static_ms, track_ms))
    return rows


def main(folders: list[str]) -> None:
    sets = {folder: recordings(Path(folder)) for folder in folders} | {"Simulated rooms": rooms()}
    for title, cases in sets.items():
        print(f"\n{title}")
        print_table(COLUMNS, measure(list(cases)))


if __name__ == "__main__":
    main(sys.argv[1:])
