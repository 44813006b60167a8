"""A band in hertz, checked against a recording."""

from wavelock.golden.errors import WavelockError
from wavelock.golden.frequency.conditioning import NARROWEST
from wavelock.host.recordings.recording import Recording

Band = tuple[float, float]


def checked_band(recording: Recording, band_hz: Band | None) -> Band:
    """The band in cycles per sample: all that the recording can hold, unless one is given."""
    lowest, rate_hz = -0.5 if recording.is_complex else 0.0, recording.rate_hz
    if band_hz is None:
        return lowest, 0.5
    low, high = band_hz[0] / rate_hz, band_hz[1] / rate_hz
    name = f"the band {band_hz[0]:g}:{band_hz[1]:g}"
    if not lowest <= low < high <= 0.5:
        raise WavelockError(
            f"{name} must rise, and lie within {lowest * rate_hz:g} to {rate_hz / 2:g} Hz,"
            f" which is what {recording.name} holds"
        )
    if high - low < NARROWEST:
        raise WavelockError(f"{name} is too narrow; the least is {NARROWEST * rate_hz:.3g} Hz")
    return low, high
