"""A recording played to the parts on a simulated board's pins, with faults if they are wanted."""

import itertools
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

from wavelock.boards.board import Board
from wavelock.boards.live.inputs import parse_source
from wavelock.boards.live.source import Source
from wavelock.boards.live.stream import DESCRIPTION_FILE, Description
from wavelock.boards.shell import TOP
from wavelock.golden.errors import WavelockError
from wavelock.host.common.inputs import protect
from wavelock.host.common.quantities import parse_integer, parse_positive
from wavelock.host.monitor.design import WIRING_FILE
from wavelock.host.recordings import Recording
from wavelock.host.recordings.level import fitted
from wavelock.sim.simulated_board.live import (
    Faults,
    SimulatedListener,
    read_board,
    read_description,
)
from wavelock.sim.simulated_board.playback import pin_words

FAULTS = "stuck:CHANNEL, unlock:SECONDS or adc-clock:HZ"
_TAIL_S = 0.2  # of faint noise after the recording, in which its last results come out
_TAIL_SAMPLES = 4096
_FAINT = 2.0**-7  # the last bit of the coarsest converter


def _parse_faults(
    texts: Iterable[str], description: Description, board: Board
) -> tuple[Faults, list[int]]:
    source = parse_source(description.input)
    faults, stuck = Faults(), []
    for text in texts:
        name, _, value = text.partition(":")
        if name == "stuck" and 0 <= (channel := parse_integer(value)) < source.channels:
            stuck.append(channel)
        elif name == "stuck":
            raise WavelockError(f"--fault {text}: the channels are 0 to {source.channels - 1}")
        elif name == "unlock":
            if description.clock_hz == board.oscillator_hz and not board.has_pll:
                raise WavelockError(
                    f"--fault {text}: this build runs on the oscillator, with no PLL"
                )
            faults = replace(faults, unlock_s=parse_positive(value, "s"))
        elif name == "adc-clock":
            if not source.clock_port:
                raise WavelockError(f"--fault {text}: {source.text} has no clock of its own")
            faults = replace(faults, adc_clock_hz=parse_positive(value, "Hz"))
        else:
            raise WavelockError(f"--fault takes {FAULTS}, not {text!r}")
    return faults, stuck


def _as_channels(recording: Recording, source: Source) -> Iterator[np.ndarray]:
    channels = recording.channels * (1 + recording.is_complex)
    if channels != source.channels or (recording.is_complex and not source.is_complex):
        has = "I and Q" if recording.is_complex and channels == 2 else f"{channels} channel(s)"
        wants = "I and Q" if source.is_complex else f"{source.channels} real one(s)"
        raise WavelockError(
            f"{recording.name} has {has}, and the build's {source.text} takes {wants}"
        )
    return (np.ascontiguousarray(block).view(float) for block in fitted(recording).blocks())


class Playback:
    """`samples` is the recording's length, at the board's rate."""

    def __init__(self, folder: Path, recording: Recording, faults: Iterable[str] = ()) -> None:
        description = read_description(folder)
        for pattern in DESCRIPTION_FILE, WIRING_FILE, f"{TOP}.*", "*.v":
            for path in folder.glob(pattern):
                protect(path)
        self._source = parse_source(description.input)
        board = read_board(folder, description)
        self._faults, self._stuck = _parse_faults(faults, description, board)
        self._blocks = _as_channels(recording, self._source)
        self._ratio = description.rate_hz / recording.rate_hz
        self._decimation = description.decimation
        self._tail = math.ceil(_TAIL_S * recording.rate_hz + _TAIL_SAMPLES / self._ratio)
        self._folder, self.samples = folder, math.ceil(recording.frames * self._ratio - 1e-6)

    def words(self) -> Iterator[np.ndarray]:
        source, rng = self._source, np.random.default_rng(0)
        sizes = (min(1 << 16, self._tail - start) for start in range(0, self._tail, 1 << 16))
        tail = (rng.uniform(-_FAINT, _FAINT, (size, source.channels)) for size in sizes)
        working = np.isin(np.arange(source.channels), self._stuck, invert=True)
        blocks = (block * working for block in itertools.chain(self._blocks, tail))
        low = sum(1 << channel for channel in set(self._stuck)) if source.kind == "pdm" else 0
        return (words & ~low for words in pin_words(source, blocks, self._decimation, self._ratio))

    def board(self) -> SimulatedListener:
        return SimulatedListener(self._folder, self._faults)
