"""The decisions of mode `precise`: when to shift up, when down, and when to start again.

Both models share them. They see an error only as its sign and its size in eighths of a turn,
so they work alike at every level. The arithmetic that acts on them is each model's own.
"""

from typing import Any, NamedTuple

import numpy as np

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.dsp.polar import LEVEL_FRACTION
from wavelock.golden.frequency.config import FrequencyConfig

# Stages. All but the last hunt: they measure the turn from one sum to the next.
WIDE, UNFOLD, MEDIUM, NARROW, TRACK = range(5)
SUM_SHIFTS = (0, 0, 2, 4, 4)  # log2 of the strides in a sum
RESTART = 8  # flag beside the stage, on the first sample that a new stage steers

TURN_GUARD = 7  # the hunting loop's least gain is 2^-7, and its turn has as many guard bits

# What the model is to do with its estimate.
NOTHING, JUMP, FOLD, SNAP, STEER = range(5)

# Hunting. Evidence is a coarse cosine of the error, which on noise has a deviation of
# 1.58 sqrt(n). Each octave of n asks for four deviations.
EVIDENCE = (2, 1, -1, -2)
THRESHOLDS = (22, 22, 22, 22, 31, 44, 62, 88, 124, 175, 175)
HOPELESS_AFTER, SLOW_AFTER = 64, 32  # sums
PATIENCE = (1024, 256, 128, 128)  # sums in each hunting stage

# Tracking.
# Trust grows by an error's size. Stripped symbols are noisier, and get more leeway.
TRUST, STRIPPED_TRUST = (1, -1, -3, -3), (1, 0, -1, -2)
TRUST_LOCKED, TRUST_FULL, TRUST_LOST = 14, 31, -8
DIM, ABSENT = 3 << LEVEL_FRACTION >> 1, 7 << LEVEL_FRACTION >> 1  # 9 dB and 21 dB down
# `lean` is a leaky sum of the errors' signs, in which those beyond an eighth count twice.
# On a steady carrier its deviation is 4 LEAN_STEP.
LEAN_STEP, LEAN_LEAK, LEAN_LIMIT, LEAN_AFTER = 16, 5, 320, 224

STATE = [
    (name, np.int64)
    for name in (
        *("stage", "announce", "waiting", "sums", "evidence"),
        *("gear", "dwell", "trust", "locked", "lean", "level", "dim_run", "idle", "fresh"),
    )
]


class Plan(NamedTuple):
    """What the decisions take from the config."""

    first_gear: int
    last_gear: int
    stripped: bool
    trust: tuple[int, int, int, int]
    unfolds: bool  # a band that is narrow enough for a stride holds one alias at most
    settle_blocks: int  # more in the first gear, while what hunting left dies away
    gap_blocks: int  # dim ones in a row, after which the phase is no longer trusted
    # How long to wait for a faded carrier. Where it may have hopped out of the sums' sight, not
    # long; in a narrow band it cannot have, so the loop sits out a keyed carrier's gaps.
    hold_blocks: int

    @classmethod
    def of(cls, config: FrequencyConfig) -> "Plan":
        stripped, wide = config.order > 1, config.stride == 1
        return cls(
            first_gear=config.first_gear,
            last_gear=config.last_gear,
            stripped=stripped,
            trust=STRIPPED_TRUST if stripped else TRUST,
            unfolds=stripped and wide,
            settle_blocks=16 if stripped else 8,
            gap_blocks=8 if stripped else 3,
            hold_blocks=16 if wide or stripped else 1024,
        )


@kernel
def enter(state: Any, stage: int) -> None:
    """Go to `stage`, and ignore all sums until the NCO has been told."""
    state.stage, state.announce, state.waiting = stage, RESTART, 1


@kernel
def hear(state: Any, flags: int) -> int:
    """The stage that steered this sample. A restart begins the sums and the hunt afresh."""
    if flags & RESTART:
        state.waiting = state.fill = state.sums = state.evidence = 0
        state.turn = 0
    return flags & ~RESTART


@kernel
def gather(state: Any, stage: int, stride_shift: int, i: float, q: float) -> bool:
    """Add a sample to the sum. True if that completes a sum which counts."""
    if not state.fill:
        state.sum_i = state.sum_q = 0
    state.sum_i, state.sum_q = state.sum_i + i, state.sum_q + q
    state.fill = (state.fill + 1) & ((1 << (SUM_SHIFTS[stage] + stride_shift)) - 1)
    return not (state.fill or state.waiting)


@kernel
def octave(count: int) -> int:
    """floor(log2(count)), and 0 for 0."""
    shift = 0
    while count >> (shift + 1):
        shift += 1
    return shift


@kernel
def hunting_shift(sums: int) -> int:
    """The hunting loop's gain is 2^-shift, which falls about as 1.5 / sums."""
    return min(octave(sums), TURN_GUARD)


@kernel
def hunt(state: Any, plan: Plan, size: int, quiet: bool) -> int:
    """Weigh the error of a hunting stage's latest sum."""
    stage, sums = state.stage, state.sums
    if sums:  # the first sum only gives an angle to turn from
        state.evidence += EVIDENCE[size]
    state.sums += 1
    found = state.evidence >= THRESHOLDS[octave(sums)]
    hopeless = sums >= PATIENCE[stage] or (sums >= HOPELESS_AFTER and state.evidence < 0)
    if quiet or (hopeless and not found and stage != UNFOLD):
        enter(state, WIDE)
        return NOTHING
    if not (found or hopeless):
        return NOTHING
    if stage == WIDE:
        enter(state, UNFOLD if plan.unfolds else MEDIUM)
    elif stage == UNFOLD:
        enter(state, MEDIUM)
    elif stage == MEDIUM and (plan.stripped or sums >= SLOW_AFTER):
        enter(state, NARROW)
    else:
        enter(state, TRACK)
        state.gear, state.dwell, state.fresh = plan.first_gear, -plan.settle_blocks, 1
        state.trust = state.lean = state.dim_run = state.idle = 0
    return JUMP if found else FOLD


@kernel
def _weigh(state: Any, plan: Plan, size: int, dim: bool) -> None:
    """The lock detector. A dim block can take away lock, but does not prove it wrong."""
    floor = min(state.trust, 0) if dim else TRUST_LOST
    state.trust = min(max(state.trust + plan.trust[size], floor), TRUST_FULL)
    state.locked = state.trust >= TRUST_LOCKED or (state.locked and state.trust > 0)


@kernel
def _shift(state: Any, plan: Plan, top_gear: int, size: int, negative: bool) -> None:
    """Up as a least-squares fit would; down while the errors lean to one side."""
    step = 2 * LEAN_STEP if size else LEAN_STEP
    state.lean += (-step if negative else step) - (state.lean >> LEAN_LEAK)
    state.dwell += 1
    if not -LEAN_LIMIT <= state.lean < LEAN_LIMIT:
        state.lean = -LEAN_AFTER if state.lean < 0 else LEAN_AFTER
        state.gear, state.dwell = max(state.gear - 2, plan.first_gear), 0
    elif state.dwell >= 1 << (state.gear // 2):
        state.gear, state.dwell = state.gear + 1, 0
    state.gear = min(state.gear, max(top_gear, plan.first_gear), plan.last_gear)


@kernel
def track(
    state: Any, plan: Plan, top_gear: int, size: int, negative: bool, level: int, quiet: bool
) -> int:
    """Weigh a block of the phase loop. STEER uses the gear that held before this call."""
    if state.fresh:
        state.fresh, state.level = 0, level
        enter(state, TRACK)
        return SNAP
    drop = state.level - level
    absent = quiet or drop >= ABSENT
    dim = absent or drop >= DIM
    if not dim and state.dim_run == plan.gap_blocks:
        state.dim_run = 0
        enter(state, TRACK)
        return SNAP

    given_up = dim and state.idle == plan.hold_blocks
    if drop < 0 or (state.locked and not absent):
        state.level += 1 if drop < 0 else -1
    state.idle = 0 if state.locked else min(state.idle + 1, plan.hold_blocks)
    state.dim_run = min(state.dim_run + 1, plan.gap_blocks) if dim else 0
    _weigh(state, plan, 3 if absent else size, dim)
    if given_up or state.trust == TRUST_LOST:
        state.locked = 0
        enter(state, WIDE)
        return NOTHING
    if dim:
        return NOTHING
    _shift(state, plan, top_gear, size, negative)
    return STEER


@kernel
def phase_gain(gear: int) -> tuple[int, int]:
    """The gain on phase that goes with 2^-gear on frequency: (quarters, shift) of it.

    A least-squares line wants 1.63 * 2^(-gear / 2). Powers of two alone cost 2.5 dB.
    """
    return 4 if gear & 1 else 3, (gear - 1) // 2
