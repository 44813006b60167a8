"""Listening top levels: all that `wavelock build --input` makes, but the bitstream."""

from dataclasses import replace

import numpy as np
import soundfile

from wavelock.boards.platforms import get_board
from wavelock.golden.core import cut
from wavelock.golden.dsp.fixed import quantise
from wavelock.golden.join import data_fields
from wavelock.host.common.outputs import Outputs
from wavelock.host.monitor import design
from wavelock.host.monitor.playing import Playback
from wavelock.host.monitor.stages import read_out
from wavelock.host.recordings import open_recording
from wavelock.sim.catalogue import get_core
from wavelock.sim.engines import Engine
from wavelock.sim.simulated_board.live import live_sources


def planned(name, board, source, baud=None, **asked):
    board = replace(get_board(board), baud=baud) if baud else get_board(board)
    return design.plan(get_core(name), board, design.Request(input=source, **asked))


def written(folder, plan):
    with Outputs() as outputs:
        design.write_papers(plan, outputs.folder(folder), outputs)
    for file, text in live_sources(get_core(plan.description.core), plan).items():
        (folder / file).write_text(text)
    return folder


def wav(path, samples, rate_hz):
    """16 bits; complex samples as two channels."""
    if np.iscomplexobj(samples):
        samples = np.column_stack([samples.real, samples.imag])
    soundfile.write(path, quantise(samples).astype(np.int16), round(rate_hz))
    return path


def _samples(plan, words):
    """What the pins' words stand for, by [time, channel], in 16 bits."""
    source = plan.source
    if source.kind == "pdm":
        decimator = Engine(get_core("pdm"), source.decimator(plan.description.decimation))
        return decimator.process({"bits": words})["sample"].reshape(-1, source.channels)
    if source.kind == "i2s":
        return np.minimum((words + 0x8000) >> 16, 0x7FFF).reshape(-1, source.channels)
    codes = words[:, None] >> 16 * np.arange(source.channels) & 0xFFFF
    top = 1 << source.bits - 1
    return ((codes if source.is_offset else codes ^ top) - top) << 16 - source.bits


def bittrue_trace(plan, folder, recording):
    """The text of the trace, from the words on the pins through the bit-true models."""
    playback, description = Playback(folder, open_recording(str(recording))), plan.description
    samples = _samples(plan, np.concatenate(list(playback.words())))
    fields, core = data_fields(plan.config.inputs), get_core(description.core)
    signals = samples.T if plan.source.is_complex else [samples.ravel()]
    block = {field.name: 0 * signals[0] for field in plan.config.inputs}
    block |= {field.name: signal for field, signal in zip(fields, signals, strict=False)}
    results = Engine(core, plan.config).process(block)
    readout = read_out(core, plan.config, plan.source, description.rate_hz, description.notes)
    pace = readout.pace
    results = cut(results, 0, -(-playback.samples // pace.samples) * pace.beats)
    index = np.arange(len(next(iter(results.values())))) // pace.beats
    kept = index % description.every == 0
    columns = readout.rows({k: v[kept] for k, v in results.items()}, index[kept] * pace.samples)
    rows = zip(*(columns[name].tolist() for name in readout.formats), strict=True)
    form = ",".join(readout.formats.values())
    return "".join(f"{line}\n" for line in [",".join(readout.formats), *(form % r for r in rows)])
