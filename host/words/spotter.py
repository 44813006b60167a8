"""The chain `mfcc+spotter` on any engine, its beats as words, and a run over a recording."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from wavelock.golden.chain import ChainConfig
from wavelock.golden.core import Block
from wavelock.golden.mfcc.config import RATE_HZ, SAMPLE, MfccConfig, frame_start_s
from wavelock.golden.spotter.config import LIMIT, SpotterConfig
from wavelock.host.mfcc.sound import sound_blocks
from wavelock.host.recordings import Recording

if TYPE_CHECKING:
    from wavelock.sim.engines import Engine

CHAIN = "mfcc+spotter"
FORMATS = {"label": "%s", "start_s": "%.12g", "end_s": "%.12g", "score": "%.6g"}


@dataclass(frozen=True)
class Word:
    label: str
    start_s: float
    end_s: float
    score: float  # minus its cost, so the highest fits best


def chain_config(spotter: SpotterConfig) -> ChainConfig:
    return ChainConfig(tuple(CHAIN.split("+")), (MfccConfig(), spotter))


def chain_engine(spotter: SpotterConfig, name: str) -> "Engine":
    from wavelock.sim.catalogue import get_core
    from wavelock.sim.engines import Engine

    return Engine(get_core(CHAIN), chain_config(spotter), name)


def words_of(beats: Block, labels: Sequence[str], accepted: bool = True) -> list[Word]:
    """Those that the core accepted, or else those that it turned away."""
    chosen = (beats["length"] > 0) & (beats["accepted"] == accepted)
    word, start, length, cost = (
        beats[name][chosen] for name in ("word", "start", "length", "cost")
    )
    rows = np.column_stack(
        [frame_start_s(start), frame_start_s(start + length), -cost * LIMIT.step]
    )
    return [Word(labels[n], *row) for n, row in zip(word.tolist(), rows.tolist(), strict=True)]


def within(words: Sequence[Word], duration_s: float) -> list[Word]:
    """The frames that drain the core reach past the sound's end."""
    return [replace(word, end_s=min(word.end_s, duration_s)) for word in words]


def columns(words: Sequence[Word]) -> dict[str, np.ndarray]:
    return {name: np.array([getattr(word, name) for word in words]) for name in FORMATS}


class Spotting:
    """Checks the recording at once; `pieces` then does the work, and fills the two lists."""

    def __init__(
        self, recording: Recording, config: SpotterConfig, labels: Sequence[str], engine: str
    ) -> None:
        self.recording, self.config, self.labels, self.engine = recording, config, labels, engine
        self._blocks, self._engine = sound_blocks(recording), chain_engine(config, engine)
        self.words: list[Word] = []
        self.rejected: list[Word] = []
        self.samples = 0  # at the core's rate

    @property
    def duration_s(self) -> float:
        return self.samples / RATE_HZ if self.recording.rest else self.recording.duration_s

    @property
    def least_score(self) -> float | None:
        """Of an accepted word, if any can be turned away."""
        return -self.config.limit if self.config.limit < LIMIT.high * LIMIT.step else None

    def pieces(self) -> Iterator[tuple[np.ndarray, list[Word]]]:
        """The sound as the core takes it, and the words that were decided meanwhile."""
        for block in self._blocks:
            beats = self._engine.process(block)
            self.samples += len(block["sample"])
            words = within(words_of(beats, self.labels), self.duration_s)
            self.words += words
            self.rejected += within(words_of(beats, self.labels, False), self.duration_s)
            yield block["sample"] * SAMPLE.step, words
