"""How far the bit-true estimator may lie from the float one. docs/frequency.md derives these."""

import math

import numpy as np

from wavelock.golden.core import Block, Budget
from wavelock.golden.dsp import coarse_angle, nco, polar
from wavelock.golden.frequency import control
from wavelock.golden.frequency.config import POWER_BITS, FrequencyConfig

WEAKEST = 32.768  # amplitude at -60 dBFS, the bottom of the range
LOCKED_ERROR = 1 / 8 / math.sqrt(3)  # turns RMS, of errors that fill the lock detector's window


def _frequency_limit(config: FrequencyConfig) -> float:
    """RMS, in cycles per sample."""
    step = 2.0**-config.frequency_bits
    if config.mode == "precise":
        # The models may change bandwidth on different blocks, and then differ by the loop's noise.
        # That is greatest at the widest bandwidth, with the largest errors that count as lock.
        gain_shift = config.min_gain_shift
        quarters, shift = control.phase_gain(gain_shift)
        noise_gain = 2.0**-gain_shift / math.sqrt(2 * quarters / 4 * 2.0**-shift)
        return step + LOCKED_ERROR * noise_gain / 2**config.block_shift
    # A linear loop: an angle's rounding errors pass through its difference and T(z).
    rounding = math.sqrt(2 / 12) / WEAKEST / (2 * math.pi)
    lookup = 2.0**-config.nco.lookup_bits / math.sqrt(12)
    noise_gain = config.mu * math.sqrt(2 / (2 - config.mu))
    angle = (coarse_angle if config.roms else polar).ANGLE_ERROR
    return step + math.hypot(rounding, lookup, angle) * noise_gain


def _below_full_scale(block: Block) -> np.ndarray:
    return np.hypot(block["i"], block["q"]) < nco.AMPLITUDE - 4


def budgets(config: FrequencyConfig) -> list[Budget]:
    turn, power_step = 2.0**config.frequency_bits, 2.0 ** (POWER_BITS - config.power_bits)

    def frequency(ours: Block, ideal: Block) -> np.ndarray:
        both = (ours["locked"] & ideal["locked"]) == 1
        return ((ours["frequency"] - ideal["frequency"])[both] / turn + 0.5) % 1 - 0.5

    def power(ours: Block, ideal: Block) -> np.ndarray:
        if config.mode != "paper":
            return ours["power"] - ideal["power"]
        # There it comes from the mixer, so its error grows with the amplitude.
        scale = np.maximum(1, np.sqrt(ideal["power"] * power_step) / power_step)
        # What the mixer clips depends on its phase, which the two models do not share.
        clipped = np.concatenate([np.ones(config.maf), ~_below_full_scale(ideal)]).cumsum()
        clean = clipped[config.maf :] == clipped[: -config.maf]
        return ((ours["power"] - ideal["power"]) / scale)[clean]

    def amplitude(ours: Block, ideal: Block) -> np.ndarray:
        error = np.hypot(ours["i"], ours["q"]) - np.hypot(ideal["i"], ideal["q"])
        return error[_below_full_scale(ideal)]

    # Half a step on I and on Q, for each rounding; and the NCO's length is 32767 / 32768.
    table = 0.5 + (nco.budgets(config.nco)[0].limit - 0.5) * config.interpolate
    size_limit = 1 + math.sqrt(2) * (table + (1 if config.mode == "paper" else 0.5))
    if config.mode == "paper":
        power_budget = Budget("power", "LSB/amplitude", 2 * size_limit + 1.5, power, "rms")
    else:
        power_budget = Budget(
            "power", "LSB", 0.5 if power_step == 1 and not config.roms else 1.5, power, "max"
        )
    return [
        Budget("frequency", "cycles/sample", _frequency_limit(config), frequency),
        power_budget,
        Budget(
            "locked", "share", 0.1, lambda ours, ideal: ours["locked"] != ideal["locked"], "mean"
        ),
        Budget("corrected", "LSB", size_limit, amplitude, "max"),
    ]
