"""The last stage: it marks the sync word, and gathers bits into beats."""

import numpy as np

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.fsk.config import SYNC_BITS
from wavelock.golden.fsk.ports import Mark

_HISTORY, _SEEN, _BITS, _COUNT, _FIRST = range(5)
_ALL = (1 << SYNC_BITS) - 1


@kernel
def framed(
    bits: np.ndarray, marks: np.ndarray, word: int, mask: int, group: int, state: np.ndarray
) -> np.ndarray:
    """For each bit the fields `bits`, `count`, `first` and `sync`. `count` is 0 if no beat ends."""
    fields = np.zeros((4, len(bits)), np.int64)
    for n in range(len(bits)):
        if marks[n] & Mark.FIRST.value:
            state[_SEEN], state[_FIRST] = 0, 1
        state[_HISTORY] = (state[_HISTORY] << 1 | bits[n]) & _ALL
        state[_SEEN] = (state[_SEEN] << 1 | 1) & _ALL
        state[_BITS], state[_COUNT] = state[_BITS] << 1 | bits[n], state[_COUNT] + 1
        differs, sync = (state[_HISTORY] ^ word) & mask, 0
        if mask and not mask & ~state[_SEEN]:
            sync = (differs == 0) + 2 * (differs == mask)
        if sync or state[_COUNT] == group or marks[n] & Mark.FINAL.value:
            fields[:3, n], fields[3, n] = state[_BITS:], sync
            state[_BITS:] = 0
    return fields
