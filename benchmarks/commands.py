"""Whole commands: how soon they answer, and how time and memory grow with the input."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import soundfile

from wavelock.golden.frequency.scenarios import carrier, noise, noisy_carrier

WAVELOCK = Path(sys.executable).with_name("wavelock")
PIECE = 250_000  # samples; an input is one piece, repeated
Maker = Callable[[Path, int], Path]

# A child's peak memory starts at its parent's, so a small process stands in between.
_LAUNCHER = """import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"""


def _run(*arguments: object) -> tuple[float, float]:
    """Seconds by the wall clock, and the peak resident memory in MB."""
    command = [sys.executable, "-S", "-c", _LAUNCHER, WAVELOCK, *map(str, arguments)]
    start = time.perf_counter()
    kilobytes = subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout
    return time.perf_counter() - start, int(kilobytes) * 1024 / 1e6


def _raw(folder: Path, signal: np.ndarray, pieces: int) -> Path:
    path, piece = folder / "input_1000k.cs16", np.rint(signal.view(float) * 2**15).astype("<i2")
    with path.open("wb") as file:
        for _ in range(pieces):
            piece.tofile(file)
    return path


def _sound(folder: Path, signal: np.ndarray, rate_hz: int, pieces: int) -> Path:
    with soundfile.SoundFile(folder / "input.wav", "w", rate_hz, signal.shape[1]) as file:
        for _ in range(pieces):
            file.write(signal)
    return folder / "input.wav"


def _tone(folder: Path, pieces: int) -> Path:
    return _raw(folder, noisy_carrier(np.random.default_rng(1), 0.01, PIECE, 20), pieces)


def _bursts(folder: Path, pieces: int) -> Path:
    rng = np.random.default_rng(1)
    keyed = np.repeat(rng.choice([-0.02, 0.02], PIECE // 250), 25)
    burst = np.pad(carrier(keyed, len(keyed), 0.3), (PIECE - len(keyed)) // 2)
    return _raw(folder, burst + noise(rng, PIECE, 0.3, 20), pieces)


def _array(folder: Path, pieces: int) -> Path:
    source = np.random.default_rng(1).normal(0, 0.1, PIECE)
    return _sound(folder, np.stack([np.roll(source, n) for n in range(4)], 1), 16_000, pieces)


def _voiced(folder: Path, pieces: int) -> Path:
    n, rng = np.arange(PIECE), np.random.default_rng(1)
    voice = sum(np.sin(0.1 * k * n) / k for k in range(1, 9)) * np.sin(n / 700).clip(0) / 10
    return _sound(folder, (voice + rng.normal(0, 0.02, PIECE))[:, None], 8000, pieces)


def start_up() -> tuple[float, float]:
    """Seconds for `--help`, and for 250,000 samples through the rtl engine. Best of five."""
    with tempfile.TemporaryDirectory() as folder:
        commands = ["--help"], ["freq", _tone(Path(folder), 1), "--engine", "rtl"]
        help_s, rtl_s = (min(_run(*command)[0] for _ in range(5)) for command in commands)
    return help_s, rtl_s


def growth() -> Iterator[tuple[str, float, float, float]]:
    """Each command on an input and on ten times as much: its MB, seconds and peak memory in MB."""
    cases: list[tuple[str, Maker, int, list[object]]] = [
        ("freq", _tone, 100, ["-o", os.devnull]),
        ("carrier", _tone, 20, ["-o", os.devnull]),
        ("fsk", _bursts, 20, ["--baud", "40k"]),
        ("doa", _array, 8, ["--spacing", "0.035"]),
        ("enhance", _voiced, 4, ["-o", "{folder}/clean.wav"]),
    ]
    for command, make, pieces, flags in cases:
        with tempfile.TemporaryDirectory() as folder:
            flags = [str(flag).format(folder=folder) for flag in flags]
            _run(command, make(Path(folder), 1), *flags)  # warms the caches
            for count in pieces, 10 * pieces:
                path = make(Path(folder), count)
                yield command, path.stat().st_size / 1e6, *_run(command, path, *flags)
