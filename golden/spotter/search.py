"""One pass of dynamic programming over all words, with a trace back in every frame.

It only adds and compares, so it serves integers and floats alike.
"""

import numpy as np

from wavelock.golden.dsp.fixed import kernel
from wavelock.golden.spotter.config import DELAY_FRAMES, EXCESS_WEIGHT, HISTORY, LONGEST, STATES

_FRAME, _UNDECIDED = 0, 1  # in `counts`: frames so far, and since the last word that was given
_FINISHED, _NEAREST = 0, 1  # in `sums`: the best finished path, and each frame's lowest cost


@kernel
def _step(costs: np.ndarray, paths: np.ndarray, lengths: np.ndarray, entry: float) -> None:
    """A path stays in its state, or comes from the one before. A length of 0 means no path."""
    for n in range(len(paths) - 1, -1, -1):
        opens = n % STATES == 0
        behind, length = (entry, 0) if opens else (paths[n - 1], lengths[n - 1])
        moves = (opens or length > 0) and (lengths[n] == 0 or behind < paths[n])
        if moves:
            paths[n], lengths[n] = behind, length
        if moves or lengths[n]:
            paths[n] += costs[n]
            lengths[n] = (lengths[n] + 1) % (LONGEST + 1)


@kernel
def _cheapest(paths: np.ndarray, lengths: np.ndarray, bound: float) -> int:
    """The first lowest path that costs less than `bound`, or -1."""
    best = -1
    for n in range(len(paths)):
        if lengths[n] and paths[n] < bound:
            best, bound = n, paths[n]
    return best


@kernel
def _decide(
    history: np.ndarray, counts: np.ndarray, age: int, delay: int, found: np.ndarray
) -> bool:
    """Trace back from `age` frames ago, for the oldest word that is `delay` old and not given yet.

    The best path can change its mind about a word's ends, so a word is known by its middle.
    """
    frame, oldest = counts[_FRAME], -1
    while age < counts[_UNDECIDED]:
        length = int(history[(frame - age) % HISTORY, 1])
        if length and age >= delay and age + length // 2 < counts[_UNDECIDED]:
            oldest = age
        age += max(length, 1)
    if oldest < 0:
        return False
    word, length, total = history[(frame - oldest) % HISTORY]
    start = frame - oldest - int(length)
    found[0], found[1], found[2] = word, start, length
    found[3], found[4] = history[start % HISTORY, 2], total
    counts[_UNDECIDED] = oldest
    return True


@kernel
def _search(
    costs: np.ndarray,
    pauses: np.ndarray,
    penalty: int,
    ends: bool,
    paths: np.ndarray,
    lengths: np.ndarray,
    history: np.ndarray,
    sums: np.ndarray,
    counts: np.ndarray,
) -> np.ndarray:
    found, count = np.zeros((len(costs) + LONGEST, 5), paths.dtype), 0
    for frame in range(len(costs)):
        _step(costs[frame], paths, lengths, sums[_FINISHED] + penalty)
        counts[_FRAME] += 1
        counts[_UNDECIDED] = min(counts[_UNDECIDED] + 1, LONGEST)
        sums[_FINISHED] += pauses[frame]
        sums[_NEAREST] += costs[frame].min()
        entry = history[counts[_FRAME] % HISTORY]
        entry[:] = 0
        finals, final_lengths = paths[STATES - 1 :: STATES], lengths[STATES - 1 :: STATES]
        word = _cheapest(finals, final_lengths, sums[_FINISHED])
        if word >= 0:
            entry[0], entry[1], sums[_FINISHED] = word, final_lengths[word], finals[word]
        entry[2] = EXCESS_WEIGHT * sums[_FINISHED] - (EXCESS_WEIGHT - 1) * sums[_NEAREST]
        best = _cheapest(paths, lengths, sums[_FINISHED])
        age = lengths[best] if best >= 0 else 0
        count += _decide(history, counts, age, DELAY_FRAMES, found[count])
    while ends and _decide(history, counts, 0, 0, found[count]):
        count += 1
    return found[:count]


class Search:
    """The state of one signal. `history` has, for each frame, the word that the best finished path
    ends with (of length 0 for a pause), and a running total from which a word's cost follows.
    """

    def __init__(self, words: int, dtype: type) -> None:
        self._paths: np.ndarray = np.zeros(words * STATES, dtype)
        self._lengths = np.zeros(words * STATES, np.int64)
        self._history: np.ndarray = np.zeros((HISTORY, 3), dtype)
        self._sums: np.ndarray = np.zeros(2, dtype)
        self._counts = np.zeros(2, np.int64)

    @property
    def frames(self) -> int:
        return int(self._counts[_FRAME])

    def run(self, costs: np.ndarray, pauses: np.ndarray, penalty: int, ends: bool) -> np.ndarray:
        """A row for each word: its number, start and length, and the totals at both its ends.

        `costs` are by frame and state.
        """
        state = self._paths, self._lengths, self._history, self._sums, self._counts
        return _search(costs, pauses, penalty, ends, *state)
