"""The quality of a recording or an array, against its clean reference."""

from numpy.typing import ArrayLike

from wavelock.golden.errors import WavelockError
from wavelock.golden.speech.framing import RATE_HZ
from wavelock.golden.speech.quality import Meter, Quality
from wavelock.host.recordings import Recording
from wavelock.host.speech.audio import checked_audio


def check_reference(reference: Recording, noisy: Recording) -> None:
    checked_audio(reference)
    if (reference.rate_hz, reference.frames) != (noisy.rate_hz, noisy.frames):
        raise WavelockError(
            "the reference must have the same rate and length as what it is compared with, but"
            f" has {reference.frames} samples at {reference.rate_hz:g} Hz, against"
            f" {noisy.frames} at {noisy.rate_hz:g} Hz"
        )
    if reference.channels not in (1, noisy.channels):
        raise WavelockError(
            f"the reference has {reference.channels} channels, against {noisy.channels}"
        )
    if not reference.peak:
        raise WavelockError("the reference is silent, so there is no SNR to measure")


def quality(clean: ArrayLike, other: ArrayLike, rate_hz: float = RATE_HZ) -> Quality:
    reference, signal = (Recording.from_array(x, rate_hz) for x in (clean, other))
    check_reference(reference, checked_audio(signal))
    meter = Meter(rate_hz)
    for pair in zip(reference.blocks(), signal.blocks(), strict=True):
        meter.add(*pair)
    return meter.result()
