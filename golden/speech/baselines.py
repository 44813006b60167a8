"""The peers of the Kalman filters: the Wiener and the log-MMSE filter on short-time spectra."""

from collections.abc import Iterable, Iterator

import numpy as np

from wavelock.golden.speech.framing import Frames, synthesise
from wavelock.golden.speech.gains import Gains


def spectral_filter(
    batches: Iterable[Frames], start: np.ndarray, log_mmse: bool = False
) -> Iterator[np.ndarray]:
    """The Wiener or the log-MMSE filter, with the noise spectrum starting at `start`."""
    gains = Gains(start, log_mmse)
    return synthesise(Frames(b.samples, b.spectra * gains(b.power)[0]) for b in batches)
