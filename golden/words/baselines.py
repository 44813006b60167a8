"""The peer of the maps: the nearest training word by dynamic time warping."""

from collections.abc import Sequence

import numpy as np

from wavelock.golden.dsp.fixed import kernel


@kernel
def _warped(squares: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """The distance to each template, whose frames are the columns from one edge to the next."""
    found = np.empty(len(edges) - 1)
    for n in range(len(found)):
        length = edges[n + 1] - edges[n]
        row = np.full(length + 1, np.inf)
        for i in range(len(squares)):
            diagonal = 0.0 if i == 0 else np.inf
            for j in range(length):
                cost = np.sqrt(max(squares[i, edges[n] + j], 0.0))
                above = row[j + 1]
                row[j + 1] = min(diagonal + 2 * cost, min(above, row[j]) + cost)
                diagonal = above
        found[n] = row[length] / (length + len(squares))
    return found


def warped_distances(templates: Sequence[np.ndarray], words: Sequence[np.ndarray]) -> np.ndarray:
    """[word, template]. Diagonal steps count twice, and the sum is divided by both lengths."""
    frames, edges = np.concatenate(templates), np.cumsum([0, *map(len, templates)])
    norms = (frames**2).sum(axis=1)
    return np.stack(
        [
            _warped((word**2).sum(axis=1)[:, None] + norms - 2 * word @ frames.T, edges)
            for word in words
        ]
    )
