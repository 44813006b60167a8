"""The config of a core or a chain for a converter's rate and a band in hertz."""

from dataclasses import replace
from typing import Any

from wavelock.golden.array.config import ArrayConfig
from wavelock.golden.carrier.config import CarrierConfig
from wavelock.golden.chain import ChainConfig
from wavelock.golden.core import Config
from wavelock.golden.doa.config import DoaConfig
from wavelock.golden.dsp.ddc import DdcConfig
from wavelock.golden.errors import WavelockError
from wavelock.golden.frequency.config import FrequencyConfig
from wavelock.golden.fsk.config import FskConfig
from wavelock.golden.units import designed_rate_hz
from wavelock.host.common.live import LiveSignal
from wavelock.host.monitor.stages import signal_behind, stem_of
from wavelock.host.recordings.band import Band
from wavelock.sim.catalogue import Core
from wavelock.sim.catalogue.chain import Chain

_TAKES_BAND = (CarrierConfig, DdcConfig, DoaConfig, FrequencyConfig, FskConfig)
_RATE_TOLERANCE = 0.02  # of a core whose tables are made for one rate, as on a board


def _with_own_rate(
    part: Core[Any], signal: LiveSignal, band_hz: Band | None, settings: dict[str, Any]
) -> Config:
    """For a core whose settings are in hertz already."""
    derived = {"rate_hz": signal.rate_hz}
    if band_hz and isinstance(part.config, DoaConfig):
        derived["low_hz"], derived["high_hz"] = band_hz
    if twice := derived.keys() & settings.keys():
        raise WavelockError(f"{min(twice)} follows from --rate and --band; leave out its --set")
    return part.configure(**derived | settings)


def _for_band(
    part: Core[Any], signal: LiveSignal, band_hz: Band, settings: dict[str, Any]
) -> Config:
    """As `wavelock build` sets the core up behind a converter."""
    if twice := settings.keys() & {"low", "high", "centre"}:
        raise WavelockError(f"{min(twice)} follows from --band; give one of the two")
    flags: dict[str, Any] = {"band": band_hz}
    own = {key: value for key, value in settings.items() if key != "real"}
    if isinstance(part.config, FskConfig):
        if settings.get("discriminator"):
            raise WavelockError("a discriminator's output has no --band")
        period = own.pop("samples_per_symbol", part.config.samples_per_symbol)
        flags["symbol-rate"] = signal.rate_hz / period
        own.pop("discriminator", None)
    signal = replace(signal, is_complex=not settings.get("real", False))
    return stem_of(part).setup(part.config, signal, flags, own).config


def _stage(
    part: Core[Any], signal: LiveSignal, band_hz: Band | None, settings: dict[str, Any]
) -> Config:
    if "rate_hz" in part.config.values():
        return _with_own_rate(part, signal, band_hz, settings)
    if band_hz and isinstance(part.config, _TAKES_BAND):
        return _for_band(part, signal, band_hz, settings)
    config = part.configure(**settings)
    if designed_hz := designed_rate_hz(config):
        if abs(signal.rate_hz / designed_hz - 1) > _RATE_TOLERANCE:
            raise WavelockError(
                f"{part.name} runs at {designed_hz:g} Hz, and this --rate gives it"
                f" {signal.rate_hz:g}"
            )
        if isinstance(config, ArrayConfig):  # it counts delays in samples
            return config.changed(speed_m_s=config.speed_m_s * designed_hz / signal.rate_hz)
    return config


def tuned(
    core: Core[Any], rate_hz: float | None, band_hz: Band | None, settings: dict[str, Any]
) -> Config:
    """The user's `settings`, with those that follow from the rate and the band."""
    if rate_hz is None:
        if band_hz:
            raise WavelockError("--band is in hertz, so it needs --rate")
        return core.configure(**settings)
    if unknown := settings.keys() - core.config.values().keys():
        core.configure(**dict.fromkeys(unknown))  # which refuses them, with the known ones
    parts = core.parts if isinstance(core, Chain) else [core]
    if band_hz and not any(isinstance(part.config, _TAKES_BAND) for part in parts):
        raise WavelockError(f"{core.name} has no band; a chain that begins with ddc has one")
    signal = LiveSignal(rate_hz=rate_hz, channels=1, is_complex=True)
    if not isinstance(core, Chain):
        return _stage(core, signal, band_hz, settings)
    configs = []
    for part, label in zip(parts, core.config.labels, strict=True):
        configs.append(_stage(part, signal, band_hz, ChainConfig.settings_of(label, settings)))
        signal = signal_behind(configs[-1], signal)
    return replace(core.config, configs=tuple(configs), given=frozenset(settings))
