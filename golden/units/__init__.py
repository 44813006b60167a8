"""What a core's outputs and registers mean in physical units.

One description serves the datasheet, the C driver and `Device`, which runs it in Python.
"""

import math

from wavelock.golden.array.config import ArrayConfig, ArrayIqConfig
from wavelock.golden.carrier.config import CarrierConfig
from wavelock.golden.chain import ChainConfig
from wavelock.golden.core import Config
from wavelock.golden.doa.config import DoaConfig
from wavelock.golden.dsp.agc import AgcConfig
from wavelock.golden.dsp.ddc import DdcConfig
from wavelock.golden.dsp.fft import FftConfig
from wavelock.golden.dsp.pdm import PdmConfig
from wavelock.golden.dsp.power import PowerConfig
from wavelock.golden.frequency.config import FrequencyConfig
from wavelock.golden.fsk.config import FskConfig
from wavelock.golden.kalman.config import KalmanConfig
from wavelock.golden.mfcc.config import RATE_HZ as SPEECH_RATE_HZ
from wavelock.golden.mfcc.config import MfccConfig
from wavelock.golden.speech.config import SpeechConfig
from wavelock.golden.spotter.config import SpotterConfig
from wavelock.golden.units import front_end, receivers, sensors
from wavelock.golden.units.description import Description
from wavelock.golden.units.part import Describer, Part, Signal

_DESCRIBERS: dict[type, Describer] = {
    AgcConfig: front_end.agc,
    ArrayConfig: sensors.array,
    ArrayIqConfig: sensors.array_iq,
    CarrierConfig: receivers.carrier,
    DdcConfig: front_end.ddc,
    DoaConfig: sensors.doa,
    FftConfig: front_end.fft,
    FrequencyConfig: receivers.frequency,
    FskConfig: receivers.fsk,
    KalmanConfig: sensors.kalman,
    MfccConfig: sensors.mfcc,
    PdmConfig: front_end.pdm,
    PowerConfig: front_end.power,
    SpotterConfig: sensors.spotter,
}


def designed_rate_hz(config: Config) -> float | None:
    """The input rate that a core's tables or settings are made for, if there is one."""
    if isinstance(config, ChainConfig):
        for n, own in enumerate(config.configs):
            if rate_hz := designed_rate_hz(own):
                return rate_hz / math.prod(earlier.output_ratio for earlier in config.configs[:n])
        return None
    if isinstance(config, MfccConfig | SpeechConfig):
        return SPEECH_RATE_HZ
    if isinstance(config, ArrayConfig):
        return sensors.ARRAY_RATE_HZ
    return config.rate_hz if isinstance(config, DoaConfig | ArrayIqConfig) else None


def describe(config: Config, rate_hz: float | None = None) -> Description:
    """`rate_hz` is the input's sample rate, where that is known."""
    description = Description(config, rate_hz or designed_rate_hz(config))
    stages = [("", config)]
    if isinstance(config, ChainConfig):
        stages = [(f"{stage.label}_", stage.config) for stage in config.stages]
    signal = Signal()
    for n, (prefix, own) in enumerate(stages):
        part = Part(description, own, prefix, signal, is_last=n == len(stages) - 1)
        if describer := _DESCRIBERS.get(type(own)):
            describer(part, own)
        part.describe_the_rest()
        signal = part.behind
    return description
