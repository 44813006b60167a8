"""One run of the spotter over a recording, and what `wavelock words spot` makes of it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from wavelock.golden.mfcc.config import RATE_HZ, SAMPLE
from wavelock.golden.spotter.config import LIMIT, SpotterConfig
from wavelock.host.common.following import Following
from wavelock.host.mfcc.sound import sound_blocks
from wavelock.host.recordings import Recording
from wavelock.host.spotter.api import FORMATS, Word, chain_engine, columns, within, words_of

MOST_LISTED = 200  # words in the summary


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


def summary(run: Spotting, most: int = MOST_LISTED) -> dict[str, str]:
    facts = {
        f"{word.start_s:.2f} to {word.end_s:.2f} s": f"{word.label} (score {word.score:.1f})"
        for word in run.words[:most]
    }
    facts["Words"] = str(len(run.words) or "none")
    if 0 < most < len(run.words):
        facts["Words"] += f", of which these are the first {most}; -o writes them all"
    if run.least_score is not None:
        facts["Turned away"] = f"{len(run.rejected)}, for a score below {run.least_score:.1f}"
    return facts | {
        "Input": f"{run.duration_s:.2f} s at {run.recording.rate_hz:.10g} Hz",
        "Core": f"{len(run.labels)} words, engine {run.engine}",
    }


def run_job(run: Spotting, job: Following, report_file: Path | None) -> dict[str, Any]:
    """`report_file` is a draft that has been claimed."""
    add_rows, view = job.table(FORMATS), None
    total = None if run.recording.rest else round(run.duration_s * RATE_HZ)
    if report_file:
        from wavelock.host.spotter.report import SpottingView

        view = SpottingView(run, total)
    for sound, words in job.progress(run.pieces(), "Listening", total, lambda p: len(p[0])):
        add_rows(columns(words))
        if view:
            view.add(sound)
    if view and report_file:
        view.save(report_file, summary(run, most=0))
    return {
        "words": [asdict(word) for word in run.words],
        "rejected": len(run.rejected),
        "duration_s": run.duration_s,
        "engine": run.engine,
    }
