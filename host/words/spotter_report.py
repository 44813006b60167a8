"""The page of `wavelock words spot`."""

from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path

import numpy as np

from wavelock.golden.mfcc.config import FFT, RATE_HZ
from wavelock.host.reports.page import Page, figure
from wavelock.host.reports.phrases import counted
from wavelock.host.reports.pictures import SMALL_PT, Canvas
from wavelock.host.reports.waterfall import Waterfall
from wavelock.host.words.report import short_label
from wavelock.host.words.spotter import Spotting

MOST_ROWS = 2000
_MOST_WRITTEN = 80  # words that the plot has room to name
_MOST_QUOTED = 12  # words in the opening


class SpottingView:
    """`samples` is the sound's length at the core's rate, if that is known."""

    def __init__(self, run: Spotting, samples: int | None) -> None:
        self._run = run
        self._waterfall = Waterfall(samples and max(samples, FFT.points), 0, 0.5)

    def add(self, sound: np.ndarray) -> None:
        self._waterfall.add(sound)

    def _picture(self) -> Canvas:
        run = self._run
        canvas, (above, below) = figure(2, sharex=True)
        self._waterfall.draw(above, RATE_HZ)
        above.set(ylabel="Frequency (Hz)")
        below.set(xlabel="Time (s)", ylabel="Score")
        for words, colour, name in (run.words, "C0", "Word"), (run.rejected, "0.6", "Turned away"):
            if words:
                _, starts, ends, scores = zip(*map(astuple, words), strict=True)
                below.hlines(scores, starts, ends, colour, linewidth=4, label=name)
                below.plot(np.add(starts, ends) / 2, scores, ".", color=colour)
        for word in run.words if len(run.words) <= _MOST_WRITTEN else ():
            place, text = ((word.start_s + word.end_s) / 2, word.score), short_label(word.label)
            below.annotate(
                text, place, (0, 5), textcoords="offset points", ha="center", size=SMALL_PT
            )
        if run.least_score is not None:
            below.axhline(
                run.least_score,
                color="C3",
                linestyle="--",
                linewidth=1,
                label="Least score accepted",
            )
        below.margins(y=0.2)
        return canvas

    def _opening(self) -> str:
        run = self._run
        quoted = ", ".join(f"“{word.label}”" for word in run.words[:_MOST_QUOTED])
        link = ", beginning with " if len(run.words) > _MOST_QUOTED else ": " * bool(run.words)
        found = (
            f"The spotter heard {counted(len(run.words), 'known word')} in {run.duration_s:.1f} s"
            f" of sound{link}{quoted}."
        )
        if run.rejected:
            found += f" It turned away {counted(len(run.rejected), 'sound')} as too poor a match."
        return found

    def save(self, path: Path, facts: Mapping[str, object]) -> None:
        run = self._run
        page = Page(f"Words in {Path(run.recording.name).name}", self._opening())
        page.facts(facts)
        page.engine(run.engine)
        page.plot(
            self._picture(),
            "The upper plot is the sound's spectrogram, in which brighter is louder. In the lower"
            " plot, each bar spans one word. A higher score is a better match with the model.",
        )
        for title, words in ("Words", run.words), ("Turned away", run.rejected):
            if not words:
                continue
            page.heading(title)
            if len(words) > MOST_ROWS:
                page.paragraph(f"These are the first {MOST_ROWS} of {len(words)}.")
            rows = [
                (word.label, f"{word.start_s:.2f}", f"{word.end_s:.2f}", f"{word.score:.1f}")
                for word in words[:MOST_ROWS]
            ]
            page.table(
                ["Word" if words is run.words else "Nearest", "Start (s)", "End (s)", "Score"], rows
            )
        page.save(path)
