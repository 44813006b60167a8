"""What the models of both cores' engines share: the loadable memory, requests and results."""

from typing import Any

import numpy as np

from wavelock.golden.array.config import MEMORY_WORDS, OUTPUTS
from wavelock.golden.array.ports import In, Out
from wavelock.golden.dsp.fixed import kernel

# Indices in an engine's `counts`: whether the program waits for a frame or block, whether the
# input at hand ends the signal, and the results given so far. Its own begin at SHARED_COUNTS.
REQUESTED, ENDING, GIVEN, SHARED_COUNTS = range(4)
_FIELDS = len(OUTPUTS)


@kernel
def read_word(inputs: np.ndarray, outputs: np.ndarray, engines: Any) -> int:
    return engines.memory[outputs[Out.INDEX.value] & (MEMORY_WORDS - 1)]


@kernel
def request(inputs: np.ndarray, outputs: np.ndarray, engines: Any) -> None:
    engines.counts[REQUESTED] = 1


@kernel
def answer(inputs: np.ndarray, counts: np.ndarray, is_ready: bool) -> bool:
    """Answer a request with the frame or block that `is_ready`, or with the end of the signal."""
    if not is_ready and not counts[ENDING]:
        return False
    inputs[In.ENDED.value], counts[REQUESTED] = not is_ready, 0
    counts[ENDING] &= is_ready
    return True


@kernel
def give(inputs: np.ndarray, outputs: np.ndarray, engines: Any) -> bool:
    for field in range(_FIELDS):
        engines.results[field, engines.counts[GIVEN]] = outputs[field]
    engines.counts[GIVEN] += 1
    return True
