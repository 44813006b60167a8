"""Integrate and dump, a sample at a time, for use inside a loop."""

from typing import Any

from wavelock.golden.dsp.fixed import kernel


@kernel
def integrate_dump(state: Any, length: int, i: float, q: float) -> bool:
    """Add a sample to `state.sum_i` and `state.sum_q`. True if that completes `length` samples.

    `state.fill` counts the block's samples; set it to zero to begin a block early.
    """
    if not state.fill:
        state.sum_i = state.sum_q = 0
    state.sum_i, state.sum_q = state.sum_i + i, state.sum_q + q
    state.fill = state.fill + 1 if state.fill + 1 < length else 0
    return state.fill == 0
