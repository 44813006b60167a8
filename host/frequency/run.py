"""What `wavelock freq` does with a run: the trace, the corrected signal, the report, the result."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from wavelock.golden.core import Block
from wavelock.golden.frequency.evidence import LastLock
from wavelock.host.common.console import known_digits
from wavelock.host.common.following import Following
from wavelock.host.frequency.api import Estimation
from wavelock.host.frequency.report import TraceView
from wavelock.host.recordings import Recording
from wavelock.host.recordings.writer import iq_writer
from wavelock.host.reports.agreement import ErrorView

MOST_DEFAULT_ROWS = 1_000_000
MOST_LIVE_ROWS_PER_S = 1000
TRACE_FORMATS = {"time_s": "%.12g", "frequency_hz": "%.12g", "power": "%.7g", "locked": "%d"}


class Report:
    def __init__(self, run: Estimation) -> None:
        self._run = run
        self.view = TraceView(run.scale, run.source.recording.total_frames)
        self._errors = ErrorView(run.core.budgets(run.config))

    def observe(self, block: Block, reference: Block, ours: Block) -> None:
        self.view.scale = self._run.scale
        self.view.add_input(block)
        self._errors.observe(block, reference, ours)

    def save(self, path: Path, result: dict[str, Any]) -> None:
        from wavelock.host.reports.page import Page

        name = Path(self._run.source.recording.name).name
        page = Page(f"Frequency and power of {name}", _opening(result, self.view.locked_range_hz()))
        facts = summary(result)
        facts["Power"] += "; half the squared amplitude, where full scale is an amplitude of 1"
        page.facts(facts)
        page.engine(result["engine"])
        self.view.draw(page)
        self._errors.draw(page)
        page.settings(self._run.config)
        page.save(path)


def _opening(result: dict[str, Any], locked_range_hz: tuple[float, float] | None) -> str:
    share = f"{result['locked_share']:.1%} of the recording"
    if result["last_lock_s"] is None or not locked_range_hz:
        lock = (
            f"locked for {share}, but perhaps on noise"
            if result["locked_share"]
            else "never locked"
        )
        return f"No carrier was found, so its frequency is unknown. The estimator {lock}."
    uncertainty_hz = result["uncertainty_hz"]
    low, high = (known_digits(hz, uncertainty_hz) for hz in locked_range_hz)
    span = f", mostly between {low} and {high} Hz" * (low != high)
    when = (
        "At the end" if result["locked"] else f"When it was lost, at {result['last_lock_s']:.6g} s,"
    )
    return (
        f"A carrier was found and followed for {share}{span}. {when} its frequency was"
        f" {known_digits(result['frequency_hz'], uncertainty_hz)} Hz."
    )


def summary(result: dict[str, Any]) -> dict[str, str]:
    """The result in words."""
    level = f" ({10 * math.log10(2 * result['power']):.2f} dBFS)" if result["power"] else ""
    share = f"locked for {result['locked_share']:.1%} of the recording"
    if result["last_lock_s"] is None:
        facts, locked = {"Frequency": "unknown: there was no lock on a carrier"}, "never"
        locked = f"perhaps on noise; {share}" if result["locked_share"] else locked
    else:
        when = "" if result["locked"] else f", at the last lock ({result['last_lock_s']:.6g} s)"
        named = {"Frequency": result["frequency_hz"], "RF": result.get("rf_hz")}
        facts = {
            label: f"{known_digits(hz, result['uncertainty_hz'])} Hz{when}"
            for label, hz in named.items()
            if hz is not None
        }
        locked = f"{'yes' if result['locked'] else 'no, not at the end'}; {share}"
    return facts | {
        "Power": f"{result['power']:.4g}{level}",
        "Locked": locked,
        "Input": f"{result['samples']} samples at {result['rate_hz']:.10g} Hz",
        "Core": f"mode {result['mode']}, engine {result['engine']}",
    }


def _default_spacing(recording: Recording, job: Following) -> tuple[int, int | None]:
    """Samples for each row, and after how many rows that grows."""
    if job.is_live_to_stdout:
        excess = recording.rate_hz / MOST_LIVE_ROWS_PER_S
    elif recording.total_frames:
        excess = recording.total_frames / MOST_DEFAULT_ROWS
    else:
        return 1, MOST_DEFAULT_ROWS
    return 10 ** max(0, math.ceil(math.log10(excess))), None


def run_job(
    run: Estimation,
    job: Following,
    *,
    every: int | None,
    corrected: Path | None,
    report_file: Path | None,
) -> dict[str, Any]:
    """`report_file` is a draft that has been claimed; `corrected` is not."""
    recording = run.source.recording
    report = Report(run) if report_file else None
    formats = TRACE_FORMATS | ({"rf_hz": "%.15g"} if recording.is_tuned else {})
    add_rows = job.table(formats, *((every, None) if every else _default_spacing(recording, job)))
    last_lock = LastLock(run.config, recording.rate_hz / 2**run.config.frequency_bits)
    samples = locked_samples = 0
    with ExitStack() as files:
        write = corrected and files.enter_context(
            iq_writer(job.outputs, corrected, recording.rate_hz, recording.total_frames)
        )
        traces = run.traces(report.observe if report else None)
        for trace in job.progress(
            traces, "Estimating", recording.total_frames, lambda t: len(t.locked)
        ):
            start, samples = samples, samples + len(trace.locked)
            locked_samples += int(np.count_nonzero(trace.locked))
            # What is only held, where the filter runs off the end, would look steadier than it is.
            if (clean := run.source.clean_frames - start) > 0:
                last_lock.add(trace.frequency_hz[:clean], trace.power[:clean], trace.locked[:clean])
            columns = dict(vars(trace))
            if recording.is_tuned:
                columns["rf_hz"] = (
                    recording.centre_hz(np.arange(start, samples)) + trace.frequency_hz
                )
            add_rows(columns)
            if report:
                report.view.add_trace(trace)
            if write:
                write(trace.corrected)
    reading = None if run.is_doubtful else last_lock.reading()
    result: dict[str, Any] = {
        "frequency_hz": reading.frequency if reading else float(trace.frequency_hz[-1]),
        "power": reading.power if reading else float(trace.power[-1]),
        "locked": bool(trace.locked[-1]),
        "locked_share": locked_samples / samples,
        "last_lock_s": float(recording.time_s(reading.sample)) if reading else None,
        "uncertainty_hz": reading.uncertainty if reading else None,
        "samples": samples,
        "rate_hz": recording.rate_hz,
        "gain_db": 20 * math.log10(run.scale.gain),
        "mode": run.config.mode,
        "engine": run.engine_name,
    }
    if recording.is_tuned:
        rf_hz = (
            float(recording.centre_hz(reading.sample)) + reading.frequency if reading else math.nan
        )
        result["rf_hz"] = None if math.isnan(rf_hz) else rf_hz
    if report and report_file:
        report.save(report_file, result)
    return result
