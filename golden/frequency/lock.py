"""The lock detector of modes `fast` and `paper`, which both models share."""

from typing import Any

import numpy as np

from wavelock.golden.dsp.fixed import kernel

# A score counts small errors up and large ones down. From NARROW up, `fast` uses its moving
# average, and a fall below NARROW starts again from zero. FULL sets `locked`.
NARROW, FULL = 64, 96
WIDE_PENALTY, NARROW_PENALTY = 2, 8

STATE = [(name, np.int64) for name in ("score", "locked", "primed", "was_narrow")]


@kernel
def weigh(state: Any, small: bool, penalty: int, quiet: bool) -> None:
    floor = NARROW if state.score >= NARROW else 0
    score = min(state.score + 1, FULL) if small else state.score - penalty
    state.score = 0 if quiet or score < floor else score
    state.locked = state.score == FULL or (state.locked and state.score >= NARROW)


@kernel
def weigh_turn(state: Any, small: bool, narrow: int, quiet: bool) -> bool:
    """Mode `fast`. True if the turn counts: both angles are of a signal, through one filter."""
    counts = state.primed and narrow == state.was_narrow and not quiet
    if counts or quiet:
        weigh(state, small, NARROW_PENALTY if narrow else WIDE_PENALTY, quiet)
    state.primed, state.was_narrow = not quiet, narrow
    return counts
