"""The decisions of mode `precise`: which loop runs, at what bandwidth, and when to start again.

A frequency-locked loop (FLL) acquires, and a phase-locked loop (PLL) tracks. The PLL's bandwidth is
set by its gain on frequency, 2^-gain_shift.

Both models share them. They see an error only as its sign and its size in eighths of a turn,
so they work alike at every level. The arithmetic that acts on them is each model's own.
"""

from typing import Any, NamedTuple

import numpy as np

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.integrate_dump import integrate_dump
from wavelock.golden.dsp.polar import LEVEL_FRACTION
from wavelock.golden.frequency.config import FrequencyConfig

# Stages. In all but the last the FLL runs: it measures the turn from one sum to the next.
WIDE, UNFOLD, MEDIUM, NARROW, TRACK = range(5)
SUM_SHIFTS = (0, 0, 2, 4, 4)  # log2 of the strides in a sum
RESTART = 8  # flag beside the stage, on the first sample whose control word came from a new stage

TURN_GUARD = 7  # the FLL's least gain is 2^-7, and its turn has as many guard bits

# What the model is to do with its estimate.
NOTHING, JUMP, FOLD, PRESET, CORRECT = range(5)

# Acquisition. Evidence is a coarse cosine of the error, which on noise has a deviation of
# 1.58 sqrt(n). Each octave of n asks for four deviations.
EVIDENCE = (2, 1, -1, -2)
THRESHOLDS = (22, 22, 22, 22, 31, 44, 62, 88, 124, 175, 175)
GIVE_UP_AFTER, SLOW_AFTER = 64, 32  # sums
TIMEOUTS = (1024, 256, 128, 128)  # sums in each stage of acquisition

# Tracking.
# The lock score moves by an error's size. PSK is noisier after its M-th power, and gets leeway.
SCORES, PSK_SCORES = (1, -1, -3, -3), (1, 0, -1, -2)
SCORE_LOCKED, SCORE_FULL, SCORE_LOST = 14, 31, -8
FADED, ABSENT = 3 << LEVEL_FRACTION >> 1, 7 << LEVEL_FRACTION >> 1  # 9 dB and 21 dB down
# `bias` is a leaky sum of the errors' signs, in which those beyond an eighth count twice.
# On a steady carrier its deviation is 4 BIAS_STEP.
BIAS_STEP, BIAS_LEAK, BIAS_LIMIT, BIAS_AFTER = 16, 5, 320, 224

STATE = [
    (name, np.int64)
    for name in (
        *("stage", "announce", "waiting", "sums", "evidence"),
        *(
            "gain_shift",
            "dwell",
            "lock_score",
            "locked",
            "bias",
            "level",
            "faded_run",
            "idle",
            "fresh",
        ),
    )
]


class Plan(NamedTuple):
    """What the decisions take from the config."""

    min_gain_shift: int
    max_gain_shift: int
    modulated: bool
    scores: tuple[int, int, int, int]
    unfolds: bool  # a band that is narrow enough for a stride holds one alias at most
    settle_blocks: int  # more at the widest bandwidth, while what the FLL left dies away
    gap_blocks: int  # faded ones in a row, after which the phase is measured afresh
    # How long to wait for a faded carrier. Where it may have hopped out of the sums' sight, not
    # long; in a narrow band it cannot have, so the loop sits out a keyed carrier's gaps.
    hold_blocks: int

    @classmethod
    def of(cls, config: FrequencyConfig) -> "Plan":
        modulated, wide = config.order > 1, config.stride == 1
        return cls(
            min_gain_shift=config.min_gain_shift,
            max_gain_shift=config.max_gain_shift,
            modulated=modulated,
            scores=PSK_SCORES if modulated else SCORES,
            unfolds=modulated and wide,
            settle_blocks=16 if modulated else 8,
            gap_blocks=8 if modulated else 3,
            hold_blocks=16 if wide or modulated else 1024,
        )


@kernel
def enter(state: Any, stage: int) -> None:
    """Go to `stage`, and ignore all sums until the NCO has been told."""
    state.stage, state.announce, state.waiting = stage, RESTART, 1


@kernel
def read_stage(state: Any, flags: int) -> int:
    """The stage of this sample's control word. A restart begins the sums and the FLL afresh."""
    if flags & RESTART:
        state.waiting = state.fill = state.sums = state.evidence = 0
        state.turn = 0
    return flags & ~RESTART


@kernel
def gather(state: Any, stage: int, stride_shift: int, i: float, q: float) -> bool:
    """Add a sample to the sum. True if that completes a sum which counts."""
    complete = integrate_dump(state, 1 << (SUM_SHIFTS[stage] + stride_shift), i, q)
    return complete and not state.waiting


@kernel
def octave(count: int) -> int:
    """floor(log2(count)), and 0 for 0."""
    shift = 0
    while count >> (shift + 1):
        shift += 1
    return shift


@kernel
def fll_shift(sums: int) -> int:
    """The FLL's gain is 2^-shift, which falls about as 1.5 / sums."""
    return min(octave(sums), TURN_GUARD)


@kernel
def acquire(state: Any, plan: Plan, size: int, quiet: bool) -> int:
    """Weigh the error of the FLL's latest sum."""
    stage, sums = state.stage, state.sums
    if sums:  # the first sum only gives an angle to turn from
        state.evidence += EVIDENCE[size]
    state.sums += 1
    found = state.evidence >= THRESHOLDS[octave(sums)]
    timed_out = sums >= TIMEOUTS[stage] or (sums >= GIVE_UP_AFTER and state.evidence < 0)
    if quiet or (timed_out and not found and stage != UNFOLD):
        enter(state, WIDE)
        return NOTHING
    if not (found or timed_out):
        return NOTHING
    if stage == WIDE:
        enter(state, UNFOLD if plan.unfolds else MEDIUM)
    elif stage == UNFOLD:
        enter(state, MEDIUM)
    elif stage == MEDIUM and (plan.modulated or sums >= SLOW_AFTER):
        enter(state, NARROW)
    else:
        enter(state, TRACK)
        state.gain_shift, state.dwell, state.fresh = plan.min_gain_shift, -plan.settle_blocks, 1
        state.lock_score = state.bias = state.faded_run = state.idle = 0
    return JUMP if found else FOLD


@kernel
def _weigh(state: Any, plan: Plan, size: int, faded: bool) -> None:
    """The lock detector. A faded block can take away lock, but does not prove it wrong."""
    floor = min(state.lock_score, 0) if faded else SCORE_LOST
    state.lock_score = min(max(state.lock_score + plan.scores[size], floor), SCORE_FULL)
    state.locked = state.lock_score >= SCORE_LOCKED or (state.locked and state.lock_score > 0)


@kernel
def _schedule(state: Any, plan: Plan, final_shift: int, size: int, negative: bool) -> None:
    """The bandwidth narrows as a least-squares fit's would, and widens while errors are biased."""
    step = 2 * BIAS_STEP if size else BIAS_STEP
    state.bias += (-step if negative else step) - (state.bias >> BIAS_LEAK)
    state.dwell += 1
    if not -BIAS_LIMIT <= state.bias < BIAS_LIMIT:
        state.bias = -BIAS_AFTER if state.bias < 0 else BIAS_AFTER
        state.gain_shift, state.dwell = max(state.gain_shift - 2, plan.min_gain_shift), 0
    elif state.dwell >= 1 << (state.gain_shift // 2):
        state.gain_shift, state.dwell = state.gain_shift + 1, 0
    state.gain_shift = min(
        state.gain_shift, max(final_shift, plan.min_gain_shift), plan.max_gain_shift
    )


@kernel
def track(
    state: Any, plan: Plan, final_shift: int, size: int, negative: bool, level: int, quiet: bool
) -> int:
    """Weigh a block of the PLL. CORRECT uses the gain that held before this call."""
    if state.fresh:
        state.fresh, state.level = 0, level
        enter(state, TRACK)
        return PRESET
    drop = state.level - level
    absent = quiet or drop >= ABSENT
    faded = absent or drop >= FADED
    if not faded and state.faded_run == plan.gap_blocks:
        state.faded_run = 0
        enter(state, TRACK)
        return PRESET

    given_up = faded and state.idle == plan.hold_blocks
    if drop < 0 or (state.locked and not absent):
        state.level += 1 if drop < 0 else -1
    state.idle = 0 if state.locked else min(state.idle + 1, plan.hold_blocks)
    state.faded_run = min(state.faded_run + 1, plan.gap_blocks) if faded else 0
    _weigh(state, plan, 3 if absent else size, faded)
    if given_up or state.lock_score == SCORE_LOST:
        state.locked = 0
        enter(state, WIDE)
        return NOTHING
    if faded:
        return NOTHING
    _schedule(state, plan, final_shift, size, negative)
    return CORRECT


@kernel
def phase_gain(gain_shift: int) -> tuple[int, int]:
    """The gain on phase that goes with 2^-gain_shift on frequency: (quarters, shift) of it.

    A least-squares line wants 1.63 * 2^(-gain_shift / 2). Powers of two alone cost 2.5 dB.
    """
    return 4 if gain_shift & 1 else 3, (gain_shift - 1) // 2
