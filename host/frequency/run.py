"""What `wavelock freq` does with a run: the trace, the corrected signal, the report, the result."""

import math
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from wavelock.golden.core import Block
from wavelock.host.common.console import progress
from wavelock.host.common.outputs import Outputs
from wavelock.host.common.writing import ColumnWriter
from wavelock.host.frequency.api import Estimation
from wavelock.host.frequency.report import TraceView
from wavelock.host.recordings.writer import iq_writer
from wavelock.host.reports.agreement import ErrorView

MOST_DEFAULT_ROWS = 1_000_000
TRACE_FORMATS = {"time_s": "%.12g", "frequency_hz": "%.12g", "power": "%.7g", "locked": "%d"}


class Report:
    def __init__(self, run: Estimation) -> None:
        self._run = run
        self.view = TraceView(run.scale, run.source.recording.frames)
        self._errors = ErrorView(run.core.budgets(run.config))

    def observe(self, block: Block, reference: Block, ours: Block) -> None:
        self.view.add_input(block)
        self._errors.observe(block, reference, ours)

    def save(self, path: Path, result: dict[str, Any]) -> None:
        from wavelock.host.reports.page import Page

        page = Page(f"Frequency and power of {Path(self._run.source.recording.name).name}")
        page.facts(summary(result))
        self.view.draw(page)
        self._errors.draw(page)
        page.heading("Config")
        page.facts(self._run.config.values())
        page.save(path)


def summary(result: dict[str, Any]) -> dict[str, str]:
    """The result in words."""
    level = f" ({10 * math.log10(2 * result['power']):.2f} dBFS)" if result["power"] else ""
    share = f"locked for {result['locked_share']:.1%} of the recording"
    return {
        "Frequency": f"{result['frequency_hz']:.10g} Hz",
        "Power": f"{result['power']:.6g}{level}",
        "Locked": f"{'yes' if result['locked'] else 'no, not at the end'}; {share}",
        "Input": f"{result['samples']} samples at {result['rate_hz']:.10g} Hz",
        "Core": f"mode {result['mode']}, engine {result['engine']}",
    }


def run_job(
    run: Estimation,
    outputs: Outputs,
    *,
    trace_file: Path | None,
    every: int | None,
    corrected: Path | None,
    report_file: Path | None,
) -> dict[str, Any]:
    """`trace_file` and `report_file` are drafts that have been claimed; `corrected` is not."""
    recording = run.source.recording
    report = Report(run) if report_file else None
    sinks = [report.view.add_trace] if report else []
    locked_samples = 0
    with ExitStack() as files:
        if trace_file:
            every = every or 10 ** max(
                0, math.ceil(math.log10(recording.frames / MOST_DEFAULT_ROWS))
            )
            table = ColumnWriter(files.enter_context(trace_file.open("w")), TRACE_FORMATS, every)
            sinks.append(lambda trace: table.add(vars(trace)))
        write = corrected and files.enter_context(
            iq_writer(outputs, corrected, recording.rate_hz, recording.frames)
        )
        traces = run.traces(report.observe if report else None)
        for trace in progress(traces, "Estimating", recording.frames, lambda t: len(t.locked)):
            locked_samples += int(np.count_nonzero(trace.locked))
            for sink in sinks:
                sink(trace)
            if write:
                write(trace.corrected)
    result = {
        "frequency_hz": float(trace.frequency_hz[-1]),
        "power": float(trace.power[-1]),
        "locked": bool(trace.locked[-1]),
        "locked_share": locked_samples / recording.frames,
        "samples": recording.frames,
        "rate_hz": recording.rate_hz,
        "gain_db": 20 * math.log10(run.scale.gain),
        "mode": run.config.mode,
        "engine": run.engine_name,
    }
    if report and report_file:
        report.save(report_file, result)
    return result
