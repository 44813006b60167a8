from wavelock.gateware.frequency.core import Frequency
from wavelock.golden.frequency import scenarios
from wavelock.golden.frequency.bittrue import BitTrueFrequency
from wavelock.golden.frequency.budgets import budgets
from wavelock.golden.frequency.config import FrequencyConfig
from wavelock.golden.frequency.floating import FloatFrequency
from wavelock.sim.catalogue import Core

CORE = Core(
    name="frequency",
    stem="frequency",
    summary="Frequency and power of a carrier, and the signal with its offset removed",
    config=FrequencyConfig(),
    float_model=FloatFrequency,
    bittrue_model=BitTrueFrequency,
    gateware=Frequency,
    scenario=scenarios.doppler_pass,
    stimuli=scenarios.stimuli,
    budgets=budgets,
    regression={
        "default": FrequencyConfig(),
        "bpsk": FrequencyConfig(order=2, frequency_bits=24, power_bits=20, interpolate=False),
        "narrow": FrequencyConfig(low=0.1, high=0.14, start=0.12, stride=2, memory=1000),
        "fast": FrequencyConfig(mode="fast"),
        "fast-qpsk": FrequencyConfig(mode="fast", order=4, maf=1, mu=0.5, low=-0.1, high=0.3),
        "paper": FrequencyConfig(mode="paper"),
        "paper-bare": FrequencyConfig(mode="paper", maf=1, mu=0.6, frequency_bits=16),
    },
)
