"""A core or a chain between a live input and a trace. Its last core's stem has the last word."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from wavelock.boards.live.source import Source
from wavelock.golden.chain import ChainConfig
from wavelock.golden.core import Block, Config
from wavelock.golden.dsp import ddc
from wavelock.golden.dsp.ddc import DdcConfig
from wavelock.golden.errors import WavelockError
from wavelock.golden.join import data_fields
from wavelock.host.common.live import Columns, Live, LiveSignal, Pace, Readout, Setup
from wavelock.host.common.stems import stem_function, stems_with
from wavelock.sim.catalogue import Core
from wavelock.sim.catalogue.chain import Chain


def _plain_setup(
    default: Config, signal: LiveSignal, flags: dict[str, Any], settings: dict[str, Any]
) -> Setup:
    if signal.channels != 1:
        raise WavelockError(f"this core takes one signal, and the input has {signal.channels}")
    derived = _ddc_settings(signal, flags.get("band")) if isinstance(default, DdcConfig) else {}
    if "decimation" in settings:
        derived = {key: value for key, value in derived.items() if "decimation" not in key}
    return Setup(default.changed(**derived | settings))


def _plain_readout(config: Config, signal: LiveSignal, notes: dict[str, Any]) -> Readout:
    """Each field in its own unit."""
    fields = data_fields(config.outputs)
    is_regular = config.beat_for_beat or isinstance(config, DdcConfig)

    def rows(results: Block, samples: np.ndarray) -> Columns:
        values = {field.name: results[field.name] * field.step for field in fields}
        return {"time_s": samples / signal.rate_hz} | values

    regular = Pace(samples=round(1 / config.output_ratio))
    return Readout(
        formats=dict.fromkeys(["time_s", *(field.name for field in fields)], "%.12g"),
        rows=rows,
        pace=regular if is_regular else Pace(burst=config.burst_beats),
    )


_PLAIN = Live(setup=_plain_setup, readout=_plain_readout)


def stem_of(core: Core[Any]) -> Live:
    return stem_function(core.stem, "live") if core.stem in stems_with("live") else _PLAIN


def _ddc_settings(signal: LiveSignal, band_hz: tuple[float, float] | None) -> dict[str, Any]:
    """The greatest even decimation whose passband holds the band."""
    if not band_hz:
        return {"real": not signal.is_complex}
    low, high = signal.band(band_hz)
    default = DdcConfig()
    most = 2 * math.floor(2 * ddc.PASSBAND / (high - low) * (1 + 1e-9))
    decimation = min(max(most, 1), default.max_decimation)
    built = max(decimation, default.min_decimation)
    return {"real": not signal.is_complex, "centre": (low + high) / 2} | {
        "decimation": decimation,
        "min_decimation": built,
        "max_decimation": built,
    }


def signal_behind(config: Config, signal: LiveSignal) -> LiveSignal:
    if not isinstance(config, DdcConfig):
        return replace(signal, rate_hz=signal.rate_hz * config.output_ratio)
    centre = config.registers[ddc.CENTRE]
    return LiveSignal(
        rate_hz=signal.rate_hz / config.decimation,
        channels=1,
        is_complex=True,
        centre_hz=signal.centre_hz + centre.initial[0] * centre.field.step * signal.rate_hz,
        is_filtered=True,
    )


def _at_the_pins(source: Source, rate_hz: float) -> LiveSignal:
    return LiveSignal(rate_hz=rate_hz, channels=source.beats, is_complex=source.is_complex)


def takes_iq(core: Core[Any]) -> bool:
    """Whether two channels can only mean I and Q to it."""
    names = [field.name for field in data_fields(core.config.inputs)]
    return names == ["i", "q"]


def _check_fit(name: str, config: Config, source: Source) -> None:
    fields = data_fields(config.inputs)
    names = [field.name for field in fields]
    are_samples = all(f.signed and f.fraction == f.width - 1 and not f.unit for f in fields)
    if not are_samples or (names != ["i", "q"] and (source.is_complex or len(names) > 1)):
        raise WavelockError(f"{name} takes {', '.join(names)}, which {source.text} does not give")


def set_up(
    core: Core[Any], source: Source, rate_hz: float, flags: dict[str, Any], settings: dict[str, Any]
) -> Setup:
    """The config for this input. --band goes to a `ddc` too."""
    live, signal = stem_of(core), _at_the_pins(source, rate_hz)
    parts = core.parts if isinstance(core, Chain) else [core]
    has_ddc = any(isinstance(part.config, DdcConfig) for part in parts)
    if unknown := flags.keys() - {*live.flags, *["band"] * has_ddc}:
        known = ", ".join(f"--{flag}" for flag in live.flags)
        raise WavelockError(
            f"--{min(unknown)} is not for {core.name}, which takes {known or '--set'}"
        )
    if unknown := settings.keys() - core.config.values().keys():
        core.configure(**dict.fromkeys(unknown))  # which refuses them, with the known ones
    if not isinstance(core, Chain):
        setup = live.setup(core.config, signal, flags, settings)
    else:
        configs = []
        for part, label in zip(parts, core.config.labels, strict=True):
            stem = live if label == core.config.labels[-1] else _PLAIN
            own = {k: v for k, v in flags.items() if stem is _PLAIN or k in stem.flags}
            setup = stem.setup(part.config, signal, own, ChainConfig.settings_of(label, settings))
            configs.append(setup.config)
            signal = signal_behind(setup.config, signal)
        chain = replace(core.config, configs=tuple(configs), given=frozenset(settings))
        setup = replace(setup, config=chain)
    _check_fit(core.name, setup.config, source)
    return setup


def read_out(
    core: Core[Any],
    config: Config,
    source: Source,
    rate_hz: float,
    notes: dict[str, Any],
    retuned: float = 0.0,
) -> Readout:
    """For the whole chain: its samples are those at the pins.

    `retuned` is how far the last core's own mixer is from its config, in cycles per sample.
    """
    *front, last = config.configs if isinstance(config, ChainConfig) else [config]
    signal = _at_the_pins(source, rate_hz)
    for stage in front:
        signal = signal_behind(stage, signal)
    signal = replace(signal, centre_hz=signal.centre_hz + retuned * signal.rate_hz)
    own, decimation = stem_of(core).readout(last, signal, notes), round(rate_hz / signal.rate_hz)
    decimation = max(decimation, 1)
    stall_clocks = own.stall_clocks
    if stall_clocks is None:  # a pipeline never refuses a sample, however long it is
        is_pipeline = isinstance(last, DdcConfig) or (
            last.beat_for_beat and last.clocks_per_sample == 1
        )
        stall_clocks = 0 if is_pipeline else last.latency_clocks
    return replace(
        own,
        rows=lambda results, samples: own.rows(results, samples // decimation),
        pace=replace(own.pace, samples=own.pace.samples and own.pace.samples * decimation),
        stall_clocks=stall_clocks,
    )
