"""What `wavelock words spot` makes of a run of the spotter."""

from dataclasses import asdict
from pathlib import Path
from typing import Any

from wavelock.golden.mfcc.config import RATE_HZ
from wavelock.host.common.following import Following
from wavelock.host.words.spotter import FORMATS, Spotting, columns

MOST_LISTED = 200  # words in the summary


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
        from wavelock.host.words.spotter_report import SpottingView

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
