"""One signal, real or complex, from a recording of one or two channels."""

import numpy as np

from wavelock.golden.dsp.channels import moments, mono_weights
from wavelock.golden.errors import WavelockError, warn
from wavelock.host.recordings.recording import Recording


def one_signal(recording: Recording) -> Recording:
    """A recording of one channel. Two real ones are I and Q, unless they are mono saved twice."""
    if recording.channels > (1 if recording.is_complex else 2):
        raise WavelockError(
            f"{recording.name} has {recording.channels} channels; this takes one signal:"
            " one channel, or two as I and Q"
        )
    if recording.channels == 1:
        return recording
    weights = mono_weights(*moments(recording.blocks()))
    if weights is None:
        return recording.mapped(
            lambda block: np.ascontiguousarray(block).view(complex), channels=1, is_complex=True
        )
    how = "one channel is silent" if np.abs(weights).min() < 0.01 else "its channels are alike"
    warn(f"{recording.name}: {how}, so it is taken as one real signal, and not as I and Q")
    # Audio is demodulated, so the receiver's tuning is not its 0 Hz.
    untuned = tuple(capture._replace(centre_hz=None) for capture in recording.captures)
    return recording.mapped(lambda block: block @ weights[:, None], channels=1, captures=untuned)
