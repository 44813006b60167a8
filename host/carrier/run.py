"""What `wavelock carrier` makes of a run: trace, corrected signal, report and result."""

import math
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from wavelock.golden.carrier.signals import Signal
from wavelock.host.carrier.api import Listening, strongest
from wavelock.host.carrier.report import KINDS, ReceptionView
from wavelock.host.common.following import Following
from wavelock.host.recordings import Recording
from wavelock.host.recordings.writer import iq_writer

TRACE_FORMATS = {
    "time_s": "%.12g",
    "frequency_hz": "%.12g",
    "drift_hz_s": "%.7g",
    "power": "%.7g",
    "order": "%d",
    "locked": "%d",
}
MOST_LISTED = 10  # signals in the summary


def _known(value: Any) -> Any:
    return None if math.isnan(value) else value


def _described(signal: Signal, recording: Recording) -> dict[str, Any]:
    facts = asdict(signal)
    if recording.is_tuned:
        starts = np.array([capture.start for capture in recording.captures])
        middle_s = (signal.start_s + signal.end_s) / 2
        start = starts[np.searchsorted(recording.time_s(starts[1:]), middle_s, "right")]
        facts["rf_hz"] = _known(float(recording.centre_hz(start)) + signal.frequency_hz)
    return facts


def _in_words(signal: dict[str, Any]) -> str:
    return (
        f"{signal['start_s']:.3f} to {signal['end_s']:.3f} s, {signal['frequency_hz']:.1f} Hz,"
        f" {signal['drift_hz_s']:+.1f} Hz/s, {KINDS[signal['order']]},"
        f" {signal['cn0_db_hz']:.1f} dB-Hz"
    )


def summary(result: dict[str, Any], most: int = MOST_LISTED) -> dict[str, str]:
    """The result in words, with the `most` signals that have the most energy."""
    facts, signals = {"Carrier": "none found"}, result["signals"]
    if signals:
        facts["Carrier"] = f"{result['frequency_hz']:.1f} Hz, {KINDS[result['order']]}"
    if result.get("rf_hz") is not None:
        facts["RF"] = f"{result['rf_hz']:.1f} Hz"
    listed = sorted(range(len(signals)), key=lambda n: -signals[n]["energy"])[:most]
    facts |= {f"Signal {n + 1}": _in_words(signals[n]) for n in sorted(listed)}
    if 0 < most < len(signals):
        facts["Others"] = f"{len(signals) - most} weaker signals; --json lists them all"
    return facts | {
        "Input": f"{result['samples']} samples at {result['rate_hz']:.10g} Hz",
        "Core": f"decimation {result['decimation']}, engine {result['engine']}",
    }


def _save(path: Path, run: Listening, view: ReceptionView, result: dict[str, Any]) -> None:
    from wavelock.host.reports.page import Page

    page = Page(f"Carriers in {Path(run.recording.name).name}", view.opening())
    view.draw(page)
    facts = summary(result, most=0)
    del facts["Carrier"]  # the table has every signal
    page.facts({k.replace("RF", "Radio frequency of the strongest"): v for k, v in facts.items()})
    page.engine(result["engine"])
    page.settings(run.config)
    page.save(path)


def run_job(
    run: Listening, job: Following, engine: str, corrected: Path | None, report_file: Path | None
) -> dict[str, Any]:
    """`report_file` is a draft that has been claimed; `corrected` is not."""
    recording, rate_hz, frames = run.recording, run.recording.rate_hz, run.recording.total_frames
    formats = TRACE_FORMATS | ({"rf_hz": "%.15g"} if recording.is_tuned else {})
    add_rows, last = job.table(formats), {}
    view = ReceptionView(run.config, run.units, rate_hz, frames) if report_file else None
    with ExitStack() as files:
        if corrected:
            from wavelock.golden.carrier.correction import Derotator

            write = files.enter_context(iq_writer(job.outputs, corrected, rate_hz, frames))
            derotator = Derotator()
        pieces = job.progress(run.pieces(engine), "Listening", frames, lambda p: len(p.samples))
        for samples, trace, ends in pieces:
            columns = dict(vars(trace))
            if recording.is_tuned:
                columns["rf_hz"] = recording.centre_hz(ends) + trace.frequency_hz
            add_rows(columns)
            if len(ends):
                last = {name: _known(columns[name][-1].item()) for name in formats}
            if view:
                view.add(samples, trace)
            if corrected:
                derotator.add(samples)
                cycles, drift = trace.frequency_hz / rate_hz, trace.drift_hz_s / rate_hz**2
                write(derotator.corrected(ends, cycles, drift))
    signals = run.units.log.signals()
    best = _described(signal, recording) if (signal := strongest(signals)) else {}
    keys = ("frequency_hz", "order", "rf_hz")[: 2 + recording.is_tuned]
    result = {key: best.get(key) for key in keys} | {
        "last": last,
        "signals": [_described(signal, recording) for signal in signals],
        "samples": run.samples,
        "rate_hz": rate_hz,
        "decimation": run.config.decimation,
        "engine": engine,
    }
    if view and report_file:
        _save(report_file, run, view, result)
    return result
