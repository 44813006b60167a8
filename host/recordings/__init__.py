"""Sampled signals in files: read in blocks, at full scale 1, whatever the container."""

from wavelock.host.recordings.formats import open_recording
from wavelock.host.recordings.recording import Recording

__all__ = ["Recording", "open_recording"]
