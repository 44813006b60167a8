"""Sources that move, come and go, for the tests of `array` and `array_iq`."""

import numpy as np

from wavelock.golden.array import scenarios
from wavelock.golden.array.config import HOP, RATE_HZ


def walking_talker(config, rng, rate_deg_s=30, seconds=3):
    """It passes 0 degrees after a second."""
    piece = 8 * HOP
    sound = scenarios.syllables(rng, seconds * RATE_HZ)
    heard = [
        scenarios.plane_wave(config, sound[at : at + piece], rate_deg_s * (at / RATE_HZ - 1))
        for at in range(0, len(sound), piece)
    ]
    noise = rng.normal(size=(len(sound), config.sensors))
    return scenarios.audio_block(0.1 * np.concatenate(heard) + 0.002 * noise)


def transmissions(config, rng, azimuths_deg):
    """A block for each list of azimuths. An empty list gives noise alone."""
    blocks = [
        scenarios.transmitters(config, azimuths or [0], 10 if azimuths else -99, config.block, rng)
        for azimuths in azimuths_deg
    ]
    return scenarios.radio_block(np.concatenate(blocks))
